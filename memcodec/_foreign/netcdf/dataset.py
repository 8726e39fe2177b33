"""What a NetCDF file or a Zarr store holds, with none of its values loaded."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import Any, TypeAlias

import numpy as np

from memcodec._base.errors import InputError
from memcodec._base.printing import some_of
from memcodec._base.types import Array, DType
from memcodec._foreign import conventions
from memcodec._promise import Options

Shape: TypeAlias = tuple[int, ...]
Box: TypeAlias = tuple[slice, ...]
Attributes: TypeAlias = Mapping[str, object]


@dataclass(frozen=True)
class Variable:
    path: str  # "/name", or "/group/name"
    dtype: DType  # in the machine's byte order; object for strings
    dimensions: tuple[str, ...]
    shape: Shape
    attributes: Attributes
    read: Callable[[Box], Array]  # the stored values, neither masked nor unpacked
    chunks: Shape | None = None
    fill: int | float | None = None  # of numbers: what stands where nothing was written
    own_type: str = ""  # the name of an enum, a compound or a variable-length type
    coding: Options | None = None  # if memcodec codes it, with the promise about stored values
    size: int = 0  # in bytes, as stored
    handle: Any = None  # netCDF4's

    @property
    def name(self) -> str:
        """As it is shown: with its group, unless that is the root."""
        return self.path[1:]

    @property
    def kind(self) -> str:
        return self.own_type or {"O": "string", "S": "char"}.get(self.dtype.kind, self.dtype.name)

    @property
    def is_numeric(self) -> bool:
        return self.dtype.kind in "iuf" and not self.own_type

    def described(self) -> conventions.Variable:
        """NetCDF's default fill value marks a missing value too, except among bytes."""
        dtype = np.dtype(object) if self.own_type else self.dtype
        default = {"_FillValue": self.fill} if self.dtype.itemsize > 1 else {}
        is_coordinate = self.dimensions == (self.path.rpartition("/")[2],)
        return conventions.Variable(self.path, dtype, {**default, **self.attributes}, is_coordinate)


@dataclass(frozen=True)
class Group:
    path: str
    dimensions: Mapping[str, int | None] | None  # an unlimited one has no length; Zarr has none
    attributes: Attributes
    handle: Any = None


@dataclass(frozen=True)
class Dataset:
    name: str
    size: int  # in bytes, as stored
    groups: Sequence[Group]  # each before those inside it
    variables: Sequence[Variable]
    unread: Mapping[str, str] = field(default_factory=dict)  # by path, what could not be read

    def described(self) -> list[conventions.Variable]:
        return [variable.described() for variable in self.variables]

    def with_variables(self, variables: Iterable[Variable]) -> "Dataset":
        return replace(self, variables=list(variables))

    def picked(self, names: Collection[str] | None) -> "Dataset":
        """These variables, with the coordinates, bounds and map projections."""
        if names is None:
            return self
        paths = conventions.paths_named(about := self.described(), names)
        notes = [owner.attributes for owner in self.groups] + [one.attributes for one in about]
        linked = conventions.positions(notes)
        linked |= {
            word.rstrip(":") for note in notes for word in str(note.get("grid_mapping", "")).split()
        }
        paths |= {one.path for one in about if one.is_coordinate or one.name in linked}
        owners = paths | {group.path for group in self.groups}
        return replace(
            self,
            variables=[variable for variable in self.variables if variable.path in paths],
            unread={path: what for path, what in self.unread.items() if path in owners},
        )

    def whole(self) -> "Dataset":
        if self.unread:
            what = some_of(list(self.unread.values()))
            of_group = any(group.path in self.unread for group in self.groups)
            way = "remove it" if of_group else "pick the other variables with --columns"
            raise InputError(f"{self.name}: memcodec cannot carry over {what}; {way}")
        return self


def path_in(group: str, name: str) -> str:
    return f"{group.rstrip('/')}/{name}"


def shown(path: str) -> str:
    """A variable or a group, in a message."""
    return repr(path[1:]) if path != "/" else "the file"


def plain_value(attribute: object) -> object:
    """As JSON holds it."""
    if isinstance(attribute, bytes):
        return attribute.decode("latin-1")
    if isinstance(attribute, np.ndarray | np.generic):
        return plain_value(attribute.tolist())
    return list(map(plain_value, attribute)) if isinstance(attribute, list | tuple) else attribute


def is_same(attribute: object, other: object) -> bool:
    """By their spelling, in which NaN equals itself."""
    return repr(plain_value(attribute)) == repr(plain_value(other))


@contextmanager
def naming(variable: Variable) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"variable {variable.name!r}: {error}") from None
