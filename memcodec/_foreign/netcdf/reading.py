"""Opens a NetCDF-3 or NetCDF-4 file as a Dataset."""

import math
import os
import warnings
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from memcodec._base.errors import Error, InputError
from memcodec._base.types import DType
from memcodec._chunk.buffers import kept_values
from memcodec._foreign.netcdf import classic, library, stored
from memcodec._foreign.netcdf.dataset import Attributes, Dataset, Group, Variable, path_in, shown
from memcodec._foreign.netcdf.values import read_box
from memcodec._foreign.reading import blaming


@contextmanager
def open_netcdf(path: str, damage: type[Error] = InputError) -> Iterator[Dataset]:
    """Every fault names the file. `damage` is raised if it cannot be opened."""
    with library.netcdf4() as netcdf4, ExitStack() as stack:
        with blaming(path):
            try:
                dataset = _opened(path, netcdf4, stack)
            except library.FAULTS as error:
                cause = getattr(error, "strerror", None) or error
                raise damage(f"cannot be read: it is damaged or in use ({cause})") from None
        yield dataset


def _opened(path: str, netcdf4: Any, stack: ExitStack) -> Dataset:
    with open(path, "rb") as file:
        is_classic = file.read(3) == b"CDF"
    listed = {} if is_classic else stored.listing(path)
    with warnings.catch_warnings(action="ignore"):  # of what it skips, which the listing has
        root = stack.enter_context(netcdf4.Dataset(os.path.abspath(path)))  # or it may be a URL
    if is_classic:
        classic.check_length(path)
    root.set_auto_maskandscale(False)
    root.set_auto_chartostring(False)
    groups = list(_groups(root))
    variables, unread = [], {}
    for group in groups:
        for name, handle in group.handle.variables.items():
            at = path_in(group.path, name)
            held = listed.get(at)
            if held and not held.is_readable:
                continue
            if library.has_hidden_dimension(handle):
                unread[at] = f"{shown(at)}, whose dimension is hidden by another of the same name"
                continue
            variable = _variable(at, handle, held, netcdf4)
            variables.append(replace(variable, read=partial(read_box, path, variable)))
    unread = dict(_skipped(listed, [*groups, *variables])) | unread
    return Dataset(path, os.path.getsize(path), groups, variables, unread)


def _skipped(
    listed: dict[str, stored.Stored], owners: list[Group | Variable]
) -> Iterator[tuple[str, str]]:
    found = {owner.path: owner.attributes for owner in owners}
    for path, held in listed.items():
        if path not in found:
            yield path, f"the type of {shown(path)}"
        elif names := held.attributes - found[path].keys():
            yield path, f"the attribute {min(names)!r} of {shown(path)}"


def _groups(handle: Any) -> Iterator[Group]:
    lengths = {
        name: None if dimension.isunlimited() else len(dimension)
        for name, dimension in handle.dimensions.items()
    }
    yield Group(handle.path, lengths, attributes_of(handle), handle)
    for inner in handle.groups.values():
        yield from _groups(inner)


def attributes_of(handle: Any) -> Attributes:
    found = {}
    for name in handle.ncattrs():
        if name in stored.BOOKKEEPING:
            continue
        try:
            found[name] = handle.getncattr(name)
        except KeyError:  # netCDF4 lacks its type, and the listing will name it
            continue
        if isinstance(found[name], str) and "\N{REPLACEMENT CHARACTER}" in found[name]:
            found[name] = handle.getncattr(name, "latin-1")
    return found


def _variable(path: str, handle: Any, held: stored.Stored | None, netcdf4: Any) -> Variable:
    kind, attributes, fill = handle.datatype, dict(attributes_of(handle)), None
    dtype = np.dtype(object if isinstance(kind, netcdf4.VLType) else handle.dtype).newbyteorder("=")
    own_type = "" if isinstance(kind, np.dtype) or handle.dtype is str else kind.name
    if dtype.kind in "iuf" and not own_type:
        if held and held.fill is not None:
            attributes.setdefault("_FillValue", held.fill)
        fill = _fill(
            path, attributes.get("_FillValue", netcdf4.default_fillvals[dtype.str[1:]]), dtype
        )
        if "_FillValue" in attributes:
            attributes["_FillValue"] = dtype.type(fill)
    chunks = tuple(sides) if isinstance(sides := handle.chunking(), list) else None
    return Variable(
        path,
        dtype,
        handle.dimensions,
        handle.shape,
        attributes,
        handle.__getitem__,
        chunks,
        fill=fill,
        own_type=own_type,
        coding=held.coding if held else None,
        size=held.size if held else dtype.itemsize * math.prod(handle.shape),
        handle=handle,
    )


def _fill(path: str, given: object, dtype: DType) -> int | float:
    """NetCDF-3 allows a fill value of another type than the variable's, and NetCDF-4 does not."""
    values = np.asarray(given).ravel().tolist() if np.asarray(given).dtype.kind in "iuf" else []
    if len(values) != 1 or not (held := kept_values(tuple(values), dtype)).size:
        raise InputError(f"variable {path[1:]!r}: its _FillValue {given} is no {dtype}; correct it")
    return held.item()
