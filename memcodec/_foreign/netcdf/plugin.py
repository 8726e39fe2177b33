"""The HDF5 filter, seen from Python: where it lies, its parameters, and making it known."""

import ctypes
import math
import struct
from collections.abc import Sequence
from contextlib import suppress
from functools import cache
from importlib import import_module
from pathlib import Path

import numpy as np

from memcodec._base.errors import InputError, VersionError
from memcodec._base.types import Array
from memcodec._promise import LEVELS, Options, Promise, dtype_tag

FILTER_ID = 51102
FOLDER = Path(__file__).parents[2] / "hdf5" / "plugin"

_LAYOUT = 1
_HEAD = struct.Struct("<IIdIIII")
_MOST_KEPT = 63  # the filter has room for one more, the fill value


def parameters(options: Options) -> tuple[int, ...]:
    """The words that ask the filter for these options. It adds those that describe the dataset."""
    check_level(options.level)
    kept = _widened([value for value in options.keep if math.isfinite(value)])
    if len(kept) > _MOST_KEPT:
        raise InputError(f"the HDF5 filter keeps up to {_MOST_KEPT} values, not {len(kept):,}")
    level, kind = LEVELS.index(options.level), dtype_tag(kept.dtype)
    head = _HEAD.pack(_LAYOUT, *options.promise.tagged(), level, kind, len(kept), 0)
    return tuple(np.frombuffer(head + kept.tobytes(), "<u4").tolist())


def coding(words: Sequence[int]) -> Options:
    """The promise and the level that a dataset's parameters ask for."""
    with suppress(struct.error, IndexError):
        layout, tag, amount, level, *_ = _HEAD.unpack_from(np.array(words, "<u4").tobytes())
        if layout == _LAYOUT:
            return Options(Promise.from_tagged(tag, amount), LEVELS[level])
    raise VersionError(
        "its filter's parameters are damaged or of a later release; upgrade memcodec"
    )


def check_level(level: str) -> None:
    if level == "plain":
        raise InputError("the HDF5 filter has no plain level; pass fast, default or best")


def _widened(keep: list[int | float]) -> Array:
    """In the first of the widest types that holds them all."""
    if all(float(value) == value for value in keep):
        return np.array(keep, "<f8")
    for span in (np.iinfo(np.int64), np.iinfo(np.uint64)):
        if all(value == int(value) and span.min <= value <= span.max for value in keep):
            return np.array([int(value) for value in keep], span.dtype)
    raise InputError(f"no one type holds all the values to keep, {keep}; keep only the dataset's")


@cache
def register_with_h5py() -> None:
    import_module("h5py").h5z.register_filter(_description())


@cache
def register_with_netcdf4() -> ctypes.CDLL:
    """Gives the C libraries behind netCDF4, which a search from its own module reaches."""
    libraries = ctypes.CDLL(import_module("netCDF4._netCDF4").__file__)
    libraries.H5Zregister(ctypes.c_void_p(_description()))
    return libraries


def _description() -> int:
    """The address of what HDF5 would find for itself on HDF5_PLUGIN_PATH."""
    if not (path := FOLDER / "libh5memcodec.so").exists():
        raise InputError("this memcodec has no HDF5 filter, which is built for Linux and macOS")
    describe = ctypes.CDLL(str(path)).H5PLget_plugin_info
    describe.restype = ctypes.c_void_p
    return describe()
