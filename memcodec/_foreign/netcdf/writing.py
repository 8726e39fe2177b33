"""Writes a Dataset as NetCDF-4.

The netCDF library lays the file out, and writes the variables that do not have the filter. The
chunks of the others are coded on all the threads, and handed to HDF5 as they are.
"""

import math
import os
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import numpy as np

from memcodec._base.errors import InputError
from memcodec._base.threads import ordered_map
from memcodec._base.types import Array
from memcodec._foreign.netcdf import cutting, library, plugin, stored
from memcodec._foreign.netcdf.dataset import (
    Box,
    Dataset,
    Group,
    Shape,
    Variable,
    is_same,
    naming,
    shown,
)
from memcodec._foreign.netcdf.reading import attributes_of
from memcodec._promise import LOSSLESS
from memcodec._store.arrays.inspect import encoded

_SMALL_BYTES = 2**12  # the index of a variable's chunks takes over half of this


def write_netcdf(dataset: Dataset, path: str, threads: int, deflate: bool) -> dict[str, int]:
    """Gives each variable's stored bytes. `deflate` is for what memcodec cannot code."""
    with library.netcdf4() as netcdf4, _faults():
        with netcdf4.Dataset(os.path.abspath(path), "w") as root:
            _lay_out(dataset, root, deflate)
        with library.required("h5py").File(path, "r+") as file:
            for variable in filter(_has_filter, dataset.variables):
                _write_chunks(variable, stored.dataset_at(file, variable.path), threads)
            return {
                variable.path: stored.dataset_at(file, variable.path).id.get_storage_size()
                for variable in dataset.variables
            }


@contextmanager
def _faults() -> Iterator[None]:
    try:
        yield
    except RuntimeError as error:
        raise OSError(f"{error}; is the disk full?") from None


def _is_small(variable: Variable) -> bool:
    return math.prod(variable.shape) * variable.dtype.itemsize < _SMALL_BYTES


def _has_filter(variable: Variable) -> bool:
    coding = variable.coding
    return coding is not None and (coding.promise != LOSSLESS or not _is_small(variable))


def _lay_out(dataset: Dataset, root: Any, deflate: bool) -> None:
    groups: dict[str, Any] = {}
    types: dict[int, Any] = {}
    for group in dataset.groups:
        with _carrying(f"the group {group.path!r}"):
            made = groups[group.path] = root.createGroup(group.path) if groups else root
            for name, length in (group.dimensions or {}).items():
                made.createDimension(name, length)
            types |= _copy_types(group.handle, made)
        _copy_attributes(group, made)
    plain = []
    for variable in dataset.variables:
        with _carrying(f"variable {variable.name!r}"):
            made = _define(variable, groups[variable.handle.group().path], types, deflate)
        _copy_attributes(variable, made)
        if not _has_filter(variable):
            plain.append((variable, made))
    for variable, made in plain:
        for box, values in cutting.pieces(variable, cutting.chunks_for(variable.shape)):
            with _carrying(f"variable {variable.name!r}", (ValueError, TypeError)):
                is_wrapped = variable.dtype.hasobject and not variable.shape
                made[box or ...] = values.item() if is_wrapped else values


def _copy_types(source: Any, made: Any) -> dict[int, Any]:
    """By their numbers in the source, in whose order a type follows those inside it."""
    makers = [
        *((kind, made.createCompoundType) for kind in source.cmptypes.values()),
        *((kind, made.createVLType) for kind in source.vltypes.values()),
        *(
            (kind, partial(made.createEnumType, enum_dict=kind.enum_dict))
            for kind in source.enumtypes.values()
        ),
    ]
    makers.sort(key=lambda maker: maker[0]._nc_type)
    return {kind._nc_type: make(kind.dtype, kind.name) for kind, make in makers}


def _define(variable: Variable, group: Any, types: dict[int, Any], deflate: bool) -> Any:
    kind = str if variable.dtype.hasobject else variable.dtype
    kind = types[variable.handle.datatype._nc_type] if variable.own_type else kind
    deflate = deflate and not (variable.coding or variable.dtype.hasobject or _is_small(variable))
    grows = any(dimension.isunlimited() for dimension in variable.handle.get_dims())
    chunked = variable.shape and (_has_filter(variable) or deflate or grows)
    made = group.createVariable(
        variable.handle.name,
        kind,
        variable.dimensions,
        "zlib" if deflate else None,
        chunksizes=cutting.chunks_for(variable.shape) if chunked else None,
    )
    made.set_auto_maskandscale(False)
    made.set_auto_chartostring(False)
    if variable.coding and _has_filter(variable):
        with naming(variable):
            library.add_filter(made, plugin.parameters(variable.coding))
    return made


def _copy_attributes(owner: Group | Variable, made: Any) -> None:
    own = attributes_of(owner.handle)
    for name, value in owner.attributes.items():
        with _carrying(f"the attribute {name!r} of {shown(owner.path)}"):
            if type(own.get(name)) is type(value) and is_same(own[name], value):
                library.copy_attribute(name, owner.handle, made)
            else:
                made.setncatts({name: value})


@contextmanager
def _carrying(
    what: str,
    faults: tuple[type[Exception], ...] = (RuntimeError, AttributeError, ValueError, TypeError),
) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except faults as error:
        raise InputError(f"NetCDF-4 cannot take {what} ({error}); change it in the input") from None


def _write_chunks(variable: Variable, target: Any, threads: int) -> None:
    if target.shape != variable.shape:
        target.resize(variable.shape)
    work = partial(_chunk, variable, target.chunks)
    for start, data in ordered_map(work, cutting.pieces(variable, target.chunks), threads):
        target.id.write_direct_chunk(start, data)


def _chunk(variable: Variable, sides: Shape, piece: tuple[Box, Array]) -> tuple[Shape, bytes]:
    """Past the edge lies the fill value, which will show if a dimension grows."""
    box, values = piece
    assert variable.coding
    if values.shape != sides:
        part, values = values, np.full(sides, variable.fill, variable.dtype)
        values[cutting.everything(part.shape)] = part
    return tuple(span.start for span in box), encoded(values, variable.coding)
