"""The measurements in a NetCDF file, as columns to report on."""

from collections.abc import Iterator, Sequence

import numpy as np

from memcodec._base.printing import some_of
from memcodec._base.types import Array
from memcodec._chunk.buffers import kept_values
from memcodec._foreign import Listener, conventions
from memcodec._foreign.netcdf import cutting, rounding
from memcodec._foreign.netcdf.dataset import Variable
from memcodec._foreign.netcdf.reading import open_netcdf
from memcodec._promise import LOSSLESS, Options, Promise
from memcodec._report.columns import Column


def netcdf_columns(
    path: str, options: Options, names: Sequence[str] | None, listener: Listener
) -> Iterator[Column]:
    """Those that are named, or else those that a bound would round, or else all the numbers."""
    with open_netcdf(path) as dataset:
        promises = rounding.promises(dataset, options)
        reached = rounding.promises(dataset, options._replace(promise=Promise("accuracy", 1.0)))
        wanted = {path for path in reached if reached[path] != LOSSLESS}
        if names is not None:
            wanted = conventions.paths_named(dataset.described(), names)
        numeric = [one for one in dataset.variables if one.is_numeric and all(one.shape)]
        chosen = [one for one in numeric if one.path in wanted and (names or one.shape)]
        if not chosen and names is None:
            chosen = [one for one in numeric if one.shape]
        paths = {one.path for one in chosen}
        if names is None and (others := [v.name for v in dataset.variables if v.path not in paths]):
            listener.note(f"left out, unless --columns names them: {some_of(others)}")
        for variable in chosen:
            yield Column(variable.name, _physical(variable), promises[variable.path])


def _physical(variable: Variable) -> Array:
    """Unpacked. Missing values become NaN among floats, and are masked among integers."""
    about, values = variable.described(), variable.read(cutting.everything(variable.shape))
    missing = np.isin(values, kept_values(tuple(about.fills()), values.dtype))
    if values.dtype.kind == "i" and about.attributes.get("_Unsigned") == "true":
        values = values.view(f"u{values.itemsize}")
    if about.is_scaled:
        scale, offset = about.packing()
        values = values.astype(np.float64) * scale + offset
    if values.dtype.kind == "f":
        return np.where(missing, values.dtype.type(np.nan), values)
    return np.ma.MaskedArray(values, missing) if missing.any() else values
