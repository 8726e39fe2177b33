"""One chunk of values to a payload and back, at any level.

A chunk is a contiguous 1-D array in the machine's byte order, of at most MAX_CHUNK_VALUES values.
Its payload holds neither its dtype, its length nor the promise: the caller stores those.
"""

import numpy as np

from memcodec import _native
from memcodec._base.errors import CorruptError, InputError
from memcodec._base.floats import with_standard_floats
from memcodec._base.types import Array
from memcodec._base.wire import Bytes
from memcodec._chunk.buffers import kept_values, lendable
from memcodec._chunk.plain_level import encode_plain, is_plain, split_plain
from memcodec._promise import LEVELS, Grid, Options, Promise, grid_for

CHUNK_VALUES = _native.CHUNK_VALUES

_Arguments = tuple[Bytes, Array, Grid, Array | None]


def encode_chunk(
    values: Array, options: Options, shape: tuple[int, ...] = (), centres: Array | None = None
) -> bytes:
    """`shape` is that of the values, if they are a box of a field.

    `centres` are one for each value, from a table's other columns. The plain level takes none.
    """
    if not values.size:
        return b""
    grid = grid_for(values.dtype, options.promise)
    keep = kept_values(options.keep, values.dtype) if options.keep else b""
    if options.level == "plain":
        return with_standard_floats(encode_plain)(values, options, grid, keep)
    level = LEVELS.index(options.level)
    return _native.encode(lendable(values), grid, keep, level, shape, centres)


def decode_chunk(
    payload: Bytes, out: Array, promise: Promise, centres: Array | None = None
) -> None:
    """Fill `out`, which has the dtype and the length that were encoded."""
    _native.decode(*decoder_arguments(payload, out, promise), centres)


def decoder_arguments(payload: Bytes, out: Array, promise: Promise) -> _Arguments:
    """The kernels leave the plain code to Python, and take its integers ready decoded."""
    try:
        grid = grid_for(out.dtype, promise)
    except InputError:
        raise CorruptError(f"{out.dtype.name} values cannot have {promise}") from None
    if not is_plain(payload) or not out.size:
        return payload, lendable(out), grid, None
    from memcodec._chunk import plain

    count, code, rest = split_plain(payload, out.size)
    return rest, lendable(out), grid, np.ascontiguousarray(plain.decode(code, count), np.int64)
