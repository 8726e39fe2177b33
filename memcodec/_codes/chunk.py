"""One chunk of values to a payload and back, at any level.

A chunk is a contiguous 1-D array in the machine's byte order, of at most MAX_CHUNK_VALUES values.
Its payload holds neither its dtype, its length nor the promise: the caller stores those.
"""

from functools import lru_cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from memcodec import _kernels
from memcodec._errors import CorruptError, InputError, LimitError, VersionError
from memcodec._grid import Grid, Promise, grid_for
from memcodec._options import LEVELS, Options
from memcodec._wire import Bytes, Cursor, sized, varint

CHUNK_VALUES = 2**18

_CENTRE_SAMPLE = 2**21
_PLAIN = 0x80  # the first byte of a payload whose integers are in the plain code

_FAILURES = {
    1: (CorruptError, "its coded values are damaged"),
    2: (VersionError, "it uses a stage that this memcodec does not know; upgrade memcodec"),
    3: (LimitError, "its stages are more, or nest deeper, than the format allows"),
    4: (LimitError, "it needs more working memory than the format allows"),
}


def encode_chunk(values: NDArray[Any], options: Options, strides: tuple[int, ...] = ()) -> bytes:
    """`strides` are the lengths of a row and of a plane, where the values come from a grid."""
    if not values.size:
        return b""
    grid = grid_for(values.dtype, options.promise)
    keep = _kept(options.keep, values.dtype) if options.keep else b""
    if options.level == "plain":
        return _encode_plain(values, options, grid, keep)
    row, plane = (*strides, 0, 0)[:2]
    level = LEVELS.index(options.level)
    return _kernels.encode(_buffer(values), grid, keep, level, row, plane)


def decode_chunk(payload: Bytes, out: NDArray[Any], promise: Promise) -> None:
    """Fill `out`, which has the dtype and the length that were encoded."""
    if out.size:
        check_status(_kernels.decode(*decoder_arguments(payload, out, promise)))
    elif len(payload):
        raise CorruptError("it has bytes and no values")


def check_status(status: int) -> None:
    if status:
        kind, cause = _FAILURES[status]
        raise kind(cause)


def decoder_arguments(payload: Bytes, out: NDArray[Any], promise: Promise) -> tuple[Any, ...]:
    """The kernels leave the plain code to Python, and take its integers ready decoded."""
    try:
        grid = grid_for(out.dtype, promise)
    except InputError:
        raise CorruptError(f"{out.dtype.name} values cannot have {promise}") from None
    if not is_plain(payload):
        return payload, _buffer(out), grid
    from memcodec._codes import plain

    count, code, rest = split_plain(payload, out.size)
    return rest, _buffer(out), grid, np.ascontiguousarray(plain.decode(code, count), np.int64)


def is_plain(payload: Bytes) -> bool:
    return len(payload) > 0 and payload[0] == _PLAIN


def split_plain(payload: Bytes, values: int) -> tuple[int, Bytes, Bytes]:
    """The number of integers, their plain code, and the rest of the payload."""
    cursor = Cursor(payload, "the plain code", 1)
    count = cursor.varint()
    if count > values:
        raise cursor.damaged("it holds more values than its chunk")
    return count, cursor.sized(), cursor.rest()


def plain_centre(values: NDArray[Any], options: Options) -> float:
    """The origin that the plain level's `centre` option stands for on these values."""
    if not isinstance(options.centre, str):
        return options.centre
    from memcodec.theory import find_centre

    grid = grid_for(values.dtype, options.promise)
    if values.size > _CENTRE_SAMPLE:  # the search copies its values several times
        values = values.flat[np.random.default_rng(0).integers(values.size, size=_CENTRE_SAMPLE)]
    if values.dtype.kind in "bmM":
        values = values.astype(np.int64)
    if options.keep:
        values = values[~np.isin(values, _kept(options.keep, values.dtype))]
    if not np.isfinite(values).any():
        return 0.0
    step = grid.step or None if values.dtype.kind == "f" else grid.whole_step or 1
    return find_centre(values, step, method=options.centre)


def _encode_plain(values: NDArray[Any], options: Options, grid: Grid, keep: Any) -> bytes:
    from memcodec._codes import plain

    origin = plain_centre(values, options)
    rest, integers, count, centre = _kernels.split(_buffer(values), grid, keep, origin)
    code = plain.encode(np.frombuffer(integers, np.int64, count), centre)
    return bytes([_PLAIN]) + varint(count) + sized(code) + rest


@lru_cache(maxsize=64)
def _kept(keep: tuple[int | float, ...], dtype: np.dtype[Any]) -> NDArray[Any]:
    """The values of this dtype that `keep` names."""
    if dtype.kind == "f":
        with np.errstate(over="ignore"):
            return np.array(keep, np.float64).astype(dtype.newbyteorder("="))
    if dtype.kind not in "iu":
        return np.empty(0, np.int64)
    span = np.iinfo(dtype)
    held = [int(value) for value in keep if span.min <= value <= span.max and value == int(value)]
    return np.array(held, dtype.newbyteorder("="))


def _buffer(values: NDArray[Any]) -> NDArray[Any]:
    """NumPy lends no buffer of times."""
    return values.view(np.int64) if values.dtype.kind in "mM" else values
