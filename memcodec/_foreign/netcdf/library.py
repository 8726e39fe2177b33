"""The netCDF library, and those of its C functions that netCDF4 does not wrap."""

import ctypes
import threading
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import import_module
from typing import Any

from memcodec._base.errors import InputError
from memcodec._foreign.netcdf import plugin

FAULTS = (OSError, RuntimeError, LookupError, AttributeError, UnicodeError)  # netCDF4's and h5py's

_GLOBAL = -1  # in place of a variable's number, for a group's own attributes
_TURN = threading.RLock()


def required(name: str, extra: str = "netcdf") -> Any:
    try:
        return import_module(name)
    except ImportError as error:
        raise InputError(
            f"this needs the {extra} extra ({error}); "
            f"install it with: pip install 'memcodec[{extra}]'"
        ) from None


@contextmanager
def netcdf4() -> Iterator[Any]:
    """The module, for one thread at a time: the library is not safe for more.

    Its cache is off, since each variable would keep its own until the file is closed.
    """
    module = required("netCDF4")
    required("h5py")
    with _TURN:
        plugin.register_with_netcdf4()
        plugin.register_with_h5py()
        cache = module.get_chunk_cache()
        module.set_chunk_cache(1)
        try:
            yield module
        finally:
            module.set_chunk_cache(*cache)


def add_filter(variable: Any, words: Sequence[int]) -> None:
    given = (ctypes.c_uint * len(words))(*words)
    _call(
        "nc_def_var_filter", *_place(variable), plugin.FILTER_ID, ctypes.c_size_t(len(words)), given
    )


def copy_attribute(name: str, source: Any, target: Any) -> None:
    """With its very type and bytes, which netCDF4 hides."""
    _call("nc_copy_att", *_place(source), name.encode(), *_place(target))


def has_hidden_dimension(variable: Any) -> bool:
    """netCDF4 finds dimensions by name, so it takes the nearer of two that have the same."""
    numbers = (ctypes.c_int * variable.ndim)()
    _call("nc_inq_vardimid", *_place(variable), numbers)
    return list(numbers) != [dimension._dimid for dimension in variable.get_dims()]


def _place(owner: Any) -> tuple[int, int]:
    return owner._grpid, owner._varid if hasattr(type(owner), "_varid") else _GLOBAL


def _call(name: str, *arguments: object) -> None:
    library = plugin.register_with_netcdf4()
    if status := getattr(library, name)(*arguments):
        library.nc_strerror.restype = ctypes.c_char_p
        raise RuntimeError(library.nc_strerror(status).decode())  # as netCDF4 does
