"""memcodec in Zarr: a codec for each format, and the `encoding` for xarray's `to_zarr`.

Each stored chunk is one ordinary memcodec file. Zarr finds both codecs through entry points, so
a program that only reads need not import this.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from memcodec.zarr._compressor import Compressor
    from memcodec.zarr._serializer import Serializer
    from memcodec.zarr._xarray import encoding

__all__ = ["Compressor", "Serializer", "encoding"]

# Each name loads on first use: the format 2 codec needs numcodecs alone, and not Zarr 3.
_HOMES = {"Compressor": "_compressor", "Serializer": "_serializer", "encoding": "_xarray"}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'memcodec.zarr' has no attribute {name!r}")
    try:
        home = import_module(f"memcodec.zarr.{_HOMES[name]}")
    except ImportError as error:
        if (error.name or "").partition(".")[0] not in ("zarr", "numcodecs"):
            raise
        raise ImportError(
            f"memcodec.zarr.{name} needs the zarr extra ({error}); "
            "install it with: pip install 'memcodec[zarr]'",
            name=error.name,
        ) from error
    globals()[name] = value = getattr(home, name)
    return value


def __dir__() -> list[str]:
    return __all__
