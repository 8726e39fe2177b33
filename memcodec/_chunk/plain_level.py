"""The plain level: the kernels round a chunk to integers, and the paper's code writes them."""

from collections.abc import Callable
from functools import cache, partial

import numpy as np

from memcodec import _native
from memcodec._base.types import Array
from memcodec._base.wire import Bytes, Cursor, sized, varint
from memcodec._chunk.buffers import kept_values, lendable
from memcodec._promise import Grid, Options, grid_for
from memcodec.theory._centres import METHODS, find_centre
from memcodec.theory._length import Tally
from memcodec.theory._ruler import DigitRuler
from memcodec.theory._shortest import shortest_integer, shortest_of

_CENTRE_SAMPLE = 2**21


class _Shortest(str):
    """The name "shortest", with the other methods' centres for all the chunks that share it."""

    rivals: Callable[[], list[float]]


def is_plain(payload: Bytes) -> bool:
    return len(payload) > 0 and payload[0] == _native.PLAIN_CHUNK


def split_plain(payload: Bytes, values: int) -> tuple[int, Bytes, Bytes]:
    """The number of integers, their plain code, and the rest of the payload."""
    cursor = Cursor(payload, "the plain code", 1)
    count = cursor.varint()
    if count > values:
        raise cursor.damaged("it holds more values than its chunk")
    return count, cursor.sized(), cursor.rest()


def with_centre(values: Array, options: Options) -> Options:
    """The options for each chunk of these values. They share one centre, unless the shortest."""
    if isinstance(options.centre, _Shortest):
        return options
    if options.centre != "shortest":
        return options._replace(centre=plain_centre(values, options))
    centre = _Shortest(options.centre)
    centre.rivals = cache(partial(_rivals, values, options))
    return options._replace(centre=centre)


def _rivals(values: Array, options: Options) -> list[float]:
    others = (method for method in METHODS if method != "shortest")
    return [plain_centre(values, options._replace(centre=method)) for method in others]


def plain_centre(values: Array, options: Options) -> float:
    """The origin that the plain level's `centre` option stands for on these values."""
    if not isinstance(options.centre, str):
        return options.centre
    grid = grid_for(values.dtype, options.promise)
    if values.size > _CENTRE_SAMPLE:  # the search copies its values several times
        values = values.flat[np.random.default_rng(0).integers(values.size, size=_CENTRE_SAMPLE)]
    if values.dtype.kind in "bmM":
        values = values.astype(np.int64)
    if options.keep:
        values = values[~np.isin(values, kept_values(options.keep, values.dtype))]
    if not np.isfinite(values).any():
        return 0.0
    if grid.digits:
        return DigitRuler(values, grid.digits).centre(values, options.centre)
    step = grid.step or None if values.dtype.kind == "f" else grid.whole_step or 1
    return find_centre(values, step, method=options.centre)


def encode_plain(values: Array, options: Options, grid: Grid, keep: Array | bytes) -> bytes:
    from memcodec._chunk import plain

    split = partial(_native.split, lendable(values), grid, keep)
    origin = with_centre(values, options).centre
    rest, buffer, count, centre = split(0.0 if isinstance(origin, str) else origin)
    integers = np.frombuffer(buffer, np.int64, count)
    if isinstance(origin, _Shortest) and count:
        centre, proven = shortest_integer(tally := Tally.of(integers))
        if not proven:  # the promise is that no other method gives a shorter file
            others = [split(rival)[3] for rival in origin.rivals()]
            centre = shortest_of(tally, [centre, *others])
    return (
        bytes([_native.PLAIN_CHUNK]) + varint(count) + sized(plain.encode(integers, centre)) + rest
    )
