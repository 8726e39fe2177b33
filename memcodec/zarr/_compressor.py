"""The codec for Zarr format 2, and for anything else that takes a numcodecs codec."""

from typing import Any, Self

import numpy as np
from numcodecs.abc import Codec

from memcodec._base.errors import InputError
from memcodec._base.types import Array
from memcodec._store.arrays import ArrayReader
from memcodec.zarr._chunks import open_chunk, write_chunk
from memcodec.zarr._settings import NAME, Settings


class Compressor(Settings, Codec):  # type: ignore[misc]  # numcodecs has no types
    """The numcodecs codec, for Zarr format 2.

    The options are those of `memcodec.encode`. Format 2 does not tell a codec the array's fill
    value, so list it in `keep`. Bytes and uint8 are never rounded: they may be a filter's output.

    >>> codec = Compressor(accuracy=0.01)
    >>> codec.decode(codec.encode(np.array([39.0213, 39.0388]))).tolist()
    [39.02, 39.04]
    """

    __module__ = "memcodec.zarr"

    codec_id = NAME

    @classmethod
    def from_config(cls, config: dict[str, Any]) -> Self:
        return cls._from_configuration({key: config[key] for key in config if key != "id"})

    def get_config(self) -> dict[str, Any]:
        return {"id": NAME, **self._configuration()}

    def encode(self, buf: Any) -> bytes:
        values = _in_memory_order(buf)
        return write_chunk(values, self, exact=values.dtype == np.uint8 or _are_bits(values))

    def decode(self, buf: Any, out: Any = None) -> Any:
        """The memory that `encode` was given, as an array in C order or written into `out`."""
        if out is None:
            return open_chunk(buf).read()
        target = _in_memory_order(out)
        chunk = open_chunk(buf, target.nbytes)
        chunk.read_into(_fitted(target, chunk))
        return out


def _in_memory_order(buffer: Any) -> Array:
    """Callers reinterpret the decoded memory, so a Fortran array stands for its transpose."""
    try:
        array = np.asarray(
            buffer if isinstance(buffer, np.ndarray | np.generic) else memoryview(buffer)
        )
    except (TypeError, ValueError):
        raise InputError(f"expected an array or a buffer, not {type(buffer).__name__}") from None
    return array.T if array.flags.f_contiguous and not array.flags.c_contiguous else array


def _are_bits(values: Array) -> bool:
    """Whether these integers are a view of floats, which is how BitRound hands them on."""
    owner = values.base
    return values.dtype.kind in "iu" and isinstance(owner, np.ndarray) and owner.dtype.kind == "f"


def _fitted(target: Array, chunk: ArrayReader) -> Array:
    """`target` as the chunk's dtype and shape. Bytes fit any dtype, and a flat array any shape."""
    if (target.dtype, target.shape) == (chunk.dtype, chunk.shape):
        return target
    sides = [[side for side in shape if side != 1] for shape in (target.shape, chunk.shape)]
    raw = np.dtype(np.uint8) in (target.dtype, chunk.dtype) and not target.dtype.hasobject
    alike = target.dtype == chunk.dtype and (sides[0] == sides[1] or min(map(len, sides)) < 2)
    same_size = target.nbytes == chunk.size * chunk.dtype.itemsize
    if not ((raw or alike) and same_size and target.flags.c_contiguous):
        raise InputError(
            f"the chunk holds {chunk.dtype} of shape {chunk.shape}, and out is {target.dtype} of "
            f"shape {target.shape}; pass a contiguous array like the one that was encoded"
        )
    return target.reshape(-1).view(chunk.dtype).reshape(chunk.shape)
