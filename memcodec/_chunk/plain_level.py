"""The plain level: the kernels round a chunk to integers, and the paper's code writes them."""

import numpy as np

from memcodec import _native
from memcodec._base.types import Array
from memcodec._base.wire import Bytes, Cursor, sized, varint
from memcodec._chunk.buffers import kept_values, lendable
from memcodec._promise import Grid, Options, grid_for

_CENTRE_SAMPLE = 2**21
_PLAIN = 0x80  # the first byte of a payload whose integers are in the plain code


def is_plain(payload: Bytes) -> bool:
    return len(payload) > 0 and payload[0] == _PLAIN


def split_plain(payload: Bytes, values: int) -> tuple[int, Bytes, Bytes]:
    """The number of integers, their plain code, and the rest of the payload."""
    cursor = Cursor(payload, "the plain code", 1)
    count = cursor.varint()
    if count > values:
        raise cursor.damaged("it holds more values than its chunk")
    return count, cursor.sized(), cursor.rest()


def with_centre(values: Array, options: Options) -> Options:
    """The options for each chunk of these values, which share one centre."""
    return options._replace(centre=plain_centre(values, options))


def plain_centre(values: Array, options: Options) -> float:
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
        values = values[~np.isin(values, kept_values(options.keep, values.dtype))]
    if not np.isfinite(values).any():
        return 0.0
    step = grid.step or None if values.dtype.kind == "f" else grid.whole_step or 1
    return find_centre(values, step, method=options.centre)


def encode_plain(values: Array, options: Options, grid: Grid, keep: Array | bytes) -> bytes:
    from memcodec._chunk import plain

    origin = plain_centre(values, options)
    rest, integers, count, centre = _native.split(lendable(values), grid, keep, origin)
    code = plain.encode(np.frombuffer(integers, np.int64, count), centre)
    return bytes([_PLAIN]) + varint(count) + sized(code) + rest
