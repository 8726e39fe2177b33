"""One chunk of values to a payload and back, at any level.

A chunk is a contiguous 1-D array in the machine's byte order, of at most MAX_CHUNK_VALUES values.
Its payload holds neither its dtype, its length nor the promise: the caller stores those.
"""

from typing import Any

import numpy as np

from memcodec import _native
from memcodec._base.errors import CorruptError, InputError, LimitError, VersionError
from memcodec._base.types import Array
from memcodec._base.wire import Bytes
from memcodec._chunk.buffers import kept_values, lendable
from memcodec._chunk.plain_level import encode_plain, is_plain, split_plain
from memcodec._promise import LEVELS, Options, Promise, grid_for

CHUNK_VALUES = 2**18


_FAILURES = {
    1: (CorruptError, "its coded values are damaged"),
    2: (VersionError, "it uses a stage that this memcodec does not know; upgrade memcodec"),
    3: (LimitError, "its stages are more, or nest deeper, than the format allows"),
    4: (LimitError, "it needs more working memory than the format allows"),
}


def encode_chunk(values: Array, options: Options, strides: tuple[int, ...] = ()) -> bytes:
    """`strides` are the lengths of a row and of a plane, where the values come from a grid."""
    if not values.size:
        return b""
    grid = grid_for(values.dtype, options.promise)
    keep = kept_values(options.keep, values.dtype) if options.keep else b""
    if options.level == "plain":
        return encode_plain(values, options, grid, keep)
    row, plane = (*strides, 0, 0)[:2]
    level = LEVELS.index(options.level)
    return _native.encode(lendable(values), grid, keep, level, row, plane)


def decode_chunk(payload: Bytes, out: Array, promise: Promise) -> None:
    """Fill `out`, which has the dtype and the length that were encoded."""
    if out.size:
        check_status(_native.decode(*decoder_arguments(payload, out, promise)))
    elif len(payload):
        raise CorruptError("it has bytes and no values")


def check_status(status: int) -> None:
    if status:
        kind, cause = _FAILURES[status]
        raise kind(cause)


def decoder_arguments(payload: Bytes, out: Array, promise: Promise) -> tuple[Any, ...]:
    """The kernels leave the plain code to Python, and take its integers ready decoded."""
    try:
        grid = grid_for(out.dtype, promise)
    except InputError:
        raise CorruptError(f"{out.dtype.name} values cannot have {promise}") from None
    if not is_plain(payload):
        return payload, lendable(out), grid
    from memcodec._chunk import plain

    count, code, rest = split_plain(payload, out.size)
    return rest, lendable(out), grid, np.ascontiguousarray(plain.decode(code, count), np.int64)
