"""A short way through for the commonest file: one chunk of an ordinary array, in memory.

A few thousand values decode in less time than the general reader takes to set itself up. This
way gives the same bytes and values, and leaves all else, errors too, to the general one.
"""

import math
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from memcodec import _kernels
from memcodec._arrays.description import Description, read_description
from memcodec._arrays.values import grid_strides
from memcodec._codes.chunk import encode_chunk
from memcodec._container import ARRAY, layout
from memcodec._errors import Error
from memcodec._grid import Grid, Promise, grid_for
from memcodec._limits import MAX_CHUNK_VALUES
from memcodec._options import Options
from memcodec._wire import varint

_RESIDUE = 0x48674BC7  # the CRC-32C of any bytes followed by their own CRC-32C


class _Opening(NamedTuple):
    """A file up to the length of its one payload."""

    start: bytes
    header_size: int
    checksum: int
    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    size: int
    grid: Grid
    strides: tuple[int, ...]


def encode_single(array: NDArray[Any], options: Options) -> bytes:
    """`array` is contiguous, aligned, in the machine's byte order, and fits one chunk."""
    opening = _opening_for(array.dtype, array.shape, options.promise, options.level)
    payload = encode_chunk(array, options, opening.strides)
    start = opening.start + varint(len(payload))
    checksum = _kernels.crc32c(start[opening.header_size :], opening.checksum)
    return b"".join((start, payload, _kernels.crc32c(payload, checksum).to_bytes(4, "little")))


def decode_single(data: bytes, max_bytes: int) -> NDArray[Any] | None:
    """The array, or None unless the file is of this kind, intact and small enough."""
    opening = _opening_of(data[: data[5] + 10]) if len(data) > 5 else None
    if opening is None:
        return None
    start, header_size, checksum, shape, dtype, size, grid, _ = opening
    view = memoryview(data)
    if size > max_bytes or _kernels.crc32c(view[header_size:], checksum) != _RESIDUE:
        return None
    at = len(start)
    rest = len(data) - at - 4  # the payload and its length, which has seven bits to a byte
    skip = 1 + (rest > 2**7) + (rest > 2**14 + 1) + (rest > 2**21 + 2)
    if rest < 1 or not data.startswith(start + varint(rest - skip)):
        return None
    values = np.empty(shape, dtype)
    return None if _kernels.decode(view[at + skip : -4], values, grid) else values


@lru_cache(maxsize=256)
def _opening_for(
    dtype: np.dtype[Any], shape: tuple[int, ...], promise: Promise, level: str
) -> _Opening:
    about = Description(dtype, shape, promise, level)
    return _opening(layout.header_bytes(ARRAY, False, 1, about.to_bytes()), about)


@lru_cache(maxsize=256)
def _opening_of(header: bytes) -> _Opening | None:
    try:
        if layout.header_size(header) != len(header):
            return None
        fields = layout.read_header(header)
        if (fields.kind, fields.indexed, fields.columns) != (ARRAY, False, 1):
            return None
        about = read_description(fields.description)
        if about.fill is not None or about.grown or about.level == "plain":
            return None
        if about.dtype.kind in "mM" or not about.dtype.isnative:
            return None
        return _opening(header, about) if 0 < math.prod(about.shape) <= MAX_CHUNK_VALUES else None
    except Error:
        return None


def _opening(header: bytes, about: Description) -> _Opening:
    count = math.prod(about.shape)
    return _Opening(
        header + layout.frame_start(0, 0, count, 0)[:-1],
        len(header),
        int.from_bytes(header[-4:], "little"),
        about.shape,
        about.dtype,
        count * about.dtype.itemsize,
        grid_for(about.dtype, about.promise),
        grid_strides(about.shape),
    )
