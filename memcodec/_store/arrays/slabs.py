"""Encodes an array of known shape that is too large to hold, from runs of its values."""

import math
from collections.abc import Iterable
from typing import Any, BinaryIO

import numpy as np

from memcodec._base.types import Array, DType
from memcodec._promise import Options
from memcodec._store.arrays.values import check_values
from memcodec._store.arrays.writer import ArrayFile, write_array

_HELD_BYTES = 2**25


class _Counter:
    def __init__(self, sink: BinaryIO) -> None:
        self._sink = sink
        self.size = 0

    def write(self, data: bytes) -> int:
        self.size += (written := self._sink.write(data))
        return written


def write_slabs(
    sink: BinaryIO,
    dtype: DType,
    shape: tuple[int, ...],
    slabs: Iterable[Array],
    options: Options,
) -> int:
    """The file's size. Its chunks are those that `encode` would cut from the whole array."""
    counter: Any = _Counter(sink)
    held = check_values(np.empty(0, dtype))
    size = math.prod(shape)
    if size * dtype.itemsize <= _HELD_BYTES:
        write_array(counter, np.concatenate([held, *slabs], dtype=dtype).reshape(shape), options)
        return counter.size
    file = ArrayFile(counter, held, shape, options)
    ends = np.array(file.cut.bounds)
    start = 0
    for slab in slabs:
        held = np.concatenate([held, slab])
        bounds = (ends[(ends >= start) & (ends <= start + held.size)] - start).tolist()
        if len(bounds) > 1:
            file.write(held, bounds)
            held, start = held[bounds[-1] :], start + bounds[-1]
    file.finish()
    return counter.size
