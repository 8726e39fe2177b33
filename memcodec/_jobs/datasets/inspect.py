"""What a NetCDF file holds. The keys are those of `info --json`."""

import math
from typing import NamedTuple

from memcodec._base.errors import CorruptError, InputError
from memcodec._foreign import Listener
from memcodec._foreign.netcdf import cutting, rounding
from memcodec._foreign.netcdf.dataset import Variable
from memcodec._foreign.netcdf.reading import open_netcdf
from memcodec._jobs.coded import Column
from memcodec._jobs.datasets.convert import tracked


class Listed(NamedTuple):
    column: Column
    dimensions: tuple[str, ...]
    shape: tuple[int, ...]
    chunks: tuple[int, ...] | None
    level: str | None  # None without the filter

    def to_dict(self) -> dict[str, object]:
        column, *_ = self
        layout = {key: value for key, value in self._asdict().items() if value is not column}
        return {"name": column.name, "type": column.kind, **layout, **column.cost()}


class Listing(NamedTuple):
    size: int
    variables: list[Listed]
    faults: list[str] | None  # if they were looked for: the first of each variable

    @property
    def damaged(self) -> bool:
        return bool(self.faults)

    def to_dict(self) -> dict[str, object]:
        variables = [variable.to_dict() for variable in self.variables]
        found = {} if self.faults is None else {"intact": not self.faults, "faults": self.faults}
        return {"kind": "netcdf", "bytes": self.size, "variables": variables, **found}


def inspect_netcdf(path: str, check: bool, listener: Listener) -> Listing:
    with open_netcdf(path, CorruptError) as dataset:
        for what in dataset.unread.values():
            listener.note(f"memcodec cannot read {what}")
        variables = tracked(dataset, "Checking", listener).variables
        faults = [fault for variable in variables if check and (fault := _fault(variable))]
        return Listing(dataset.size, list(map(_listed, variables)), faults if check else None)


def _listed(variable: Variable) -> Listed:
    promise, values = rounding.recorded(variable), math.prod(variable.shape)
    column = Column(variable.name, variable.kind, promise, variable.size, values)
    level = variable.coding.level if variable.coding else None
    return Listed(column, variable.dimensions, variable.shape, variable.chunks, level)


def _fault(variable: Variable) -> str | None:
    try:
        for block in cutting.blocks(variable, cutting.chunks_for(variable.shape)):
            variable.read(block)
    except (CorruptError, InputError) as error:
        return str(error)
    return None
