"""A NetCDF-4 file as HDF5 sees it: sizes, filters, and all that the netCDF library skips."""

import itertools
import math
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

from memcodec._base.errors import CorruptError, Error, InputError, VersionError
from memcodec._container.reader import without_advice
from memcodec._foreign.netcdf import plugin
from memcodec._foreign.netcdf.dataset import Box, path_in, shown
from memcodec._foreign.netcdf.library import FAULTS, required
from memcodec._promise import Options
from memcodec._store.arrays import decode

# The library's own attributes, which it writes afresh.
BOOKKEEPING = {"_NCProperties", "_Netcdf4Coordinates", "_Netcdf4Dimid", "_nc3_strict"}
_OF_SCALES = {"CLASS", "DIMENSION_LIST", "NAME", "REFERENCE_LIST"}
_ONLY_A_DIMENSION = b"This is a netCDF dimension but not a netCDF variable"
_BESIDE_A_DIMENSION = "_nc4_non_coord_"  # before the name of a variable that a dimension has too


class Stored(NamedTuple):
    attributes: set[str]
    size: int = 0
    coding: Options | None = None
    is_readable: bool = True
    fill: object = None  # that of plain HDF5, which the netCDF library overlooks


def listing(path: str) -> dict[str, Stored]:
    """Every group and variable, by the path that NetCDF gives it."""
    h5py = required("h5py")
    with h5py.File(path, "r") as file:
        return dict(_inside(file, h5py, ()))


def _inside(group: Any, h5py: Any, outer: tuple[Any, ...]) -> Iterator[tuple[str, Stored]]:
    yield group.name, Stored(_attributes(group, BOOKKEEPING))
    for name in group:
        path = path_in(group.name, name.removeprefix(_BESIDE_A_DIMENSION))
        is_own = isinstance(group.get(name, getlink=True), h5py.HardLink)
        if not is_own or (item := group[name]) in (*outer, group):
            raise InputError(f"{path[1:]!r} is a link, which NetCDF does not have; remove it")
        if isinstance(item, h5py.Group):
            yield from _inside(item, h5py, (*outer, group))
        elif isinstance(item, h5py.Dataset) and not _is_only_a_dimension(item):
            yield path, _variable(item)


def _variable(dataset: Any) -> Stored:
    if dataset.shape is None:
        raise InputError(f"{shown(dataset.name)} has no shape, as NetCDF requires; remove it")
    ours = dataset.id.get_create_plist().get_filter_by_id(plugin.FILTER_ID)
    return Stored(
        _attributes(dataset, BOOKKEEPING | _OF_SCALES),
        dataset.id.get_storage_size(),
        ours and plugin.coding(ours[1]),
        not _is_odd_float(dataset.id),
        _own_fill(dataset),
    )


def _own_fill(dataset: Any) -> object:
    """HDF5's default, 0, marks nothing as missing."""
    is_netcdf = not dataset.shape or any(name in dataset.attrs for name in _OF_SCALES)
    is_number = dataset.id.get_type().get_class() in (0, 1)  # an integer or a float
    return None if is_netcdf or not is_number else dataset.fillvalue or None


def _attributes(owner: Any, hidden: set[str]) -> set[str]:
    """The netCDF library cannot open a file with one that these checks refuse."""
    for name in (names := set(owner.attrs) - hidden):
        attribute = owner.attrs.get_id(name)
        if _is_odd_float(attribute) or len(attribute.shape or ()) > 1:
            raise InputError(
                f"NetCDF has no attribute like {name!r} of {shown(owner.name)}; remove it"
            )
    return names


def _is_odd_float(holder: Any) -> bool:
    """The netCDF library takes a half or a long double for a string, and crashes on reading it."""
    kind = holder.get_type()
    return kind.get_class() == required("h5py").h5t.FLOAT and kind.get_size() not in (4, 8)


def _is_only_a_dimension(dataset: Any) -> bool:
    name = dataset.attrs.get("NAME")
    return isinstance(name, bytes) and name.startswith(_ONLY_A_DIMENSION)


def dataset_at(file: Any, path: str) -> Any:
    group, _, name = path.rpartition("/")
    other = path_in(group, _BESIDE_A_DIMENSION + name)
    return file[other if other in file else path]


def filters_complaint(file_path: str, path: str, box: Box) -> Error:
    """Why a variable with the filter cannot be read. The libraries drop the filter's message."""
    with suppress(*FAULTS), required("h5py").File(file_path, "r") as file:
        dataset = dataset_at(file, path)
        is_alone = dataset.id.get_create_plist().get_nfilters() == 1
        spans = zip(box, dataset.chunks, strict=True)
        starts = (range(span.start - span.start % side, span.stop, side) for span, side in spans)
        for start in itertools.product(*starts) if is_alone else ():
            try:
                with suppress(*FAULTS):  # it was never written
                    chunk = dataset.id.read_direct_chunk(start)[1]
                    decode(chunk, max_bytes=math.prod(dataset.chunks) * dataset.dtype.itemsize)
            except Error as error:
                kind = VersionError if isinstance(error, VersionError) else CorruptError
                return kind(f"at {start}: {without_advice(error)}")
    return CorruptError("it is damaged")
