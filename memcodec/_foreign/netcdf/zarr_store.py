"""A Dataset as a Zarr store of format 3, laid out as xarray expects."""

import base64
import math
import struct
import warnings
from collections import deque
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from memcodec._base.errors import CorruptError, Error, InputError
from memcodec._base.threads import ordered_map
from memcodec._base.types import Array
from memcodec._container.reader import without_advice
from memcodec._foreign.netcdf import cutting
from memcodec._foreign.netcdf.dataset import (
    Attributes,
    Box,
    Dataset,
    Group,
    Variable,
    naming,
    plain_value,
)
from memcodec._foreign.netcdf.library import required
from memcodec._promise import Options

_FILL_OF_TEXT = "netcdf_FillValue"  # xarray cannot open a store in which text has a _FillValue


def write_zarr(dataset: Dataset, folder: str, threads: int) -> dict[str, int]:
    """Gives each variable's stored bytes."""
    zarr = required("zarr", "zarr")
    store = zarr.storage.LocalStore(folder)
    with _quiet():
        for group in dataset.groups:
            zarr.create_group(
                store, path=group.path[1:], zarr_format=3, attributes=_as_json(group.attributes)
            )
        arrays = [_create(zarr, store, variable) for variable in dataset.variables]
        zarr.consolidate_metadata(store)
    for variable, array in zip(dataset.variables, arrays, strict=True):
        pieces = cutting.pieces(variable, array.chunks)
        deque(ordered_map(partial(_write, array), pieces, threads), maxlen=0)
    return {
        variable.path: size_of(Path(folder, variable.name, "c")) for variable in dataset.variables
    }


def size_of(path: Path) -> int:
    return sum(file.stat().st_size for file in (path, *path.rglob("*")) if file.is_file())


def _quiet() -> AbstractContextManager[None]:
    """Zarr warns that its specification lacks characters and consolidated metadata."""
    return warnings.catch_warnings(action="ignore")


def _create(zarr: Any, store: Any, variable: Variable) -> Any:
    attributes, fill = _as_json(variable.attributes), variable.attributes.get("_FillValue")
    if fill is not None and variable.dtype.kind == "f":  # xarray's way, since JSON has no NaN
        attributes["_FillValue"] = base64.b64encode(struct.pack("<d", fill)).decode()
    elif fill is not None and not variable.is_numeric:
        attributes[_FILL_OF_TEXT] = attributes.pop("_FillValue")
    codecs = {"serializer": _codec(variable.coding), "compressors": None} if variable.coding else {}
    with naming(variable):
        if variable.own_type:
            raise InputError(f"Zarr has no type like its {variable.own_type}; write NetCDF")
        try:
            return zarr.create_array(
                store,
                name=variable.name,
                shape=variable.shape,
                chunks=cutting.chunks_for(variable.shape),
                dtype=str if variable.dtype.hasobject else variable.dtype,
                fill_value=variable.fill if variable.is_numeric else fill,
                dimension_names=variable.dimensions,
                attributes=attributes,
                zarr_format=3,
                config={"write_empty_chunks": True},
                **codecs,
            )
        except (ValueError, TypeError) as error:
            raise InputError(f"Zarr cannot take it ({error}); write NetCDF") from None


def _codec(options: Options) -> dict[str, object]:
    keep = [value for value in options.keep if math.isfinite(value)]
    bound = options.promise.keywords()
    return {"name": "memcodec", "configuration": {**bound, "level": options.level, "keep": keep}}


def _write(array: Any, piece: tuple[Box, Array]) -> None:
    box, values = piece
    array[box] = values


def _as_json(attributes: Attributes) -> dict[str, object]:
    return {name: plain_value(value) for name, value in attributes.items()}


@contextmanager
def open_zarr(folder: str) -> Iterator[Dataset]:
    """Its groups have no dimensions of their own."""
    zarr = required("zarr", "zarr")
    with _faults(folder), _quiet():
        store = zarr.storage.LocalStore(folder, read_only=True)
        root = zarr.open_group(store, mode="r", use_consolidated=False)
        nodes = [root, *(node for _, node in root.members(max_depth=None))]
        groups = [Group(g.name, None, dict(g.attrs)) for g in nodes if isinstance(g, zarr.Group)]
        variables = [_variable(folder, node) for node in nodes if isinstance(node, zarr.Array)]
    yield Dataset(folder, size_of(Path(folder)), groups, variables)


def _variable(folder: str, array: Any) -> Variable:
    dtype = np.dtype(object if array.dtype.kind in "OT" else array.dtype)
    attributes = dict(array.attrs)
    if dtype.kind == "f" and isinstance(fill := attributes.get("_FillValue"), str):
        (attributes["_FillValue"],) = struct.unpack("<d", base64.b64decode(fill))
    elif dtype.kind in "OS" and _FILL_OF_TEXT in attributes:
        attributes["_FillValue"] = attributes.pop(_FILL_OF_TEXT)

    def read(box: Box) -> Array:
        with _faults(f"{folder}: variable {array.path!r}"):
            return np.asarray(array[box], dtype)

    names = tuple(getattr(array.metadata, "dimension_names", None) or ())
    return Variable(array.name, dtype, names, array.shape, attributes, read, array.chunks)


@contextmanager
def _faults(place: str) -> Iterator[None]:
    try:
        yield
    except Error as error:
        raise type(error)(f"{place}: {without_advice(error)}") from None
    except (ValueError, TypeError, KeyError, RuntimeError, struct.error) as error:
        raise CorruptError(f"{place}: it is damaged ({error})") from None
