"""Reads a box of a variable's values through netCDF4."""

import math

import numpy as np

from memcodec._base.errors import Error, InputError
from memcodec._base.types import Array
from memcodec._foreign.netcdf import cutting, stored
from memcodec._foreign.netcdf.dataset import Box, Variable
from memcodec._foreign.netcdf.library import FAULTS

_CHUNKS_A_READ = 2**12  # HDF5 takes some kilobytes for each, and a chunk may be one value


def read_box(file: str, variable: Variable, box: Box) -> Array:
    sides = list(shape := cutting.shape_of(box))
    while chunks := variable.chunks:
        counts = list(map(cutting.share, sides, chunks))
        if math.prod(counts) <= _CHUNKS_A_READ:
            break
        axis = counts.index(max(counts))
        sides[axis] = counts[axis] // 2 * chunks[axis]
    if tuple(sides) == shape:
        return _read_at_once(file, variable, box)
    values = np.empty(shape, variable.dtype)
    for part in cutting.boxes(box, tuple(sides)):
        values[cutting.within(box, part)] = _read_at_once(file, variable, part)
    return values


def _read_at_once(file: str, variable: Variable, box: Box) -> Array:
    try:
        values = variable.handle[box or ...]
    except FAULTS as error:
        fault = _explained(error, file, variable, box)
        raise type(fault)(f"{file}: variable {variable.name!r} cannot be read: {fault}") from None
    if variable.dtype.hasobject and getattr(values, "dtype", None) != variable.dtype:
        lone, values = values, np.empty(cutting.shape_of(box), object)  # netCDF4 unwraps one
        values[(0,) * values.ndim] = lone
    return np.asarray(values, variable.dtype)


def _explained(error: Exception, file: str, variable: Variable, box: Box) -> Error:
    if variable.coding:
        return stored.filters_complaint(file, variable.path, box)
    if isinstance(error, UnicodeError):
        return InputError("its text is not UTF-8; name the encoding in its attribute _Encoding")
    return InputError(f"it is damaged, or needs a filter that is not installed ({error})")
