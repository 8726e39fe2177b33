"""Arrays to files, a part at a time. A layer of boxes is held until it is whole."""

import math
from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import BinaryIO, cast

import numpy as np
from numpy.typing import ArrayLike

from memcodec._base.errors import InputError
from memcodec._base.types import Array, DType
from memcodec._promise import Options
from memcodec._store.arrays.cuts import Boxes
from memcodec._store.arrays.description import Description
from memcodec._store.arrays.regions import Shape, slices
from memcodec._store.arrays.values import check_values, is_masked
from memcodec._store.arrays.writer import ArrayFile, describe, write_array

_ENDLESS = 2**62  # the first side of an array that is still growing
_HELD_BYTES = 2**25  # a smaller array is taken whole, so that the plain level has one centre


class _Layers:
    """Takes an array's values in C order, in runs of any length."""

    def __init__(self, sink: BinaryIO, about: Description, options: Options) -> None:
        self._sink, self._about, self._options = sink, about, options
        self._file: ArrayFile | None = None
        shape = (_ENDLESS, *about.shape[1:]) if about.grown else about.shape
        self._boxes = Boxes(shape, about.choose_boxes()[0])
        self._waiting: list[Array] = []
        self._written = self._taken = 0

    def add(self, run: Array) -> None:
        self._taken += run.size
        ends = [self._written]
        while (
            ends[-1] < self._taken and (end := self._boxes.layer_at(ends[-1]).stop) <= self._taken
        ):
            ends.append(end)
        if len(ends) > 1:
            run = self._joined(run)
            self._write(run, [end - self._written for end in ends])
            run, self._written = run[ends[-1] - self._written :], ends[-1]
        self._waiting.append(run.copy())  # the caller may reuse its buffer

    def finish(self) -> None:
        rest = self._joined()
        if self._file is None:  # then it is cut to suit its true shape
            shape = (-1, *self._about.shape[1:]) if self._about.grown else self._about.shape
            rest = rest.reshape(shape)
            about = self._about._replace(shape=rest.shape, grown=False)
            ArrayFile(self._sink, about, self._options).write_all(rest)
            return
        if rest.size:
            self._write(rest, [0, rest.size])
        self._file.finish()

    def _joined(self, *more: Array) -> Array:
        parts, self._waiting = [part for part in (*self._waiting, *more) if part.size], []
        if len(parts) < 2:
            return parts[0] if parts else np.empty(0, self._about.dtype)
        join: Callable[..., Array] = (
            np.ma.concatenate if any(map(is_masked, parts)) else np.concatenate
        )
        return join(parts)

    def _write(self, run: Array, ends: list[int]) -> None:
        self._file = self._file or ArrayFile(self._sink, self._about, self._options)
        axis, boxes = self._boxes.layer_axis, []
        for start, stop in pairwise(ends):
            layer = run[start:stop].reshape(-1, *self._boxes.shape[axis + 1 :])
            boxes += [
                layer[slices(box)] for box in Boxes(layer.shape, self._boxes.sides[axis:]).all()
            ]
        self._file.write(run, boxes)


class ArrayWriter:
    """Appends batches along the first axis. The first one sets the dtype and the other axes."""

    def __init__(self, sink: BinaryIO, options: Options) -> None:
        self._sink, self._options = sink, options
        self._under_way: tuple[Description, _Layers] | None = None

    def write(self, values: ArrayLike) -> None:
        batch = check_values(values)
        if batch.ndim == 0 or 0 in batch.shape[1:]:
            raise InputError(f"a batch of shape {batch.shape} has no rows to append; use encode")
        if self._under_way is None:
            about = describe(batch, self._options)._replace(shape=(0, *batch.shape[1:]), grown=True)
            self._under_way = about, _Layers(self._sink, about, self._options)
        about, layers = self._under_way
        _check_fits(batch, about)
        layers.add(batch.reshape(-1))

    def finish(self) -> None:
        """With nothing written, the file holds an empty float64 array."""
        if self._under_way is None:
            write_array(self._sink, np.empty(0), self._options)
        else:
            self._under_way[1].finish()


def _check_fits(batch: Array, about: Description) -> None:
    dtype, rows = about.dtype, about.shape[1:]
    if not np.can_cast(batch.dtype, dtype, "equiv") or batch.shape[1:] != rows:
        raise InputError(
            f"this batch is {batch.dtype} with rows of shape {batch.shape[1:]}, and the first "
            f"was {dtype} with rows of shape {rows}; convert it to match"
        )
    if about.fill is None and is_masked(batch) and np.ma.is_masked(batch):
        raise InputError("this batch has a mask and the first had none; mask the first too")


class _Counter:
    def __init__(self, sink: BinaryIO) -> None:
        self._sink, self.size = sink, 0

    def write(self, data: bytes) -> int:
        self.size += (written := self._sink.write(data))
        return written


def write_slabs(
    sink: BinaryIO, dtype: DType, shape: Shape, slabs: Iterable[Array], options: Options
) -> int:
    """From runs of an array's values, the file that `encode` would write. Returns its size."""
    counter = _Counter(sink)
    about = describe(check_values(np.empty(0, dtype)), options)._replace(shape=shape)
    layers = _Layers(cast(BinaryIO, counter), about, options)
    if math.prod(shape) * dtype.itemsize <= _HELD_BYTES:
        slabs = [np.concatenate([np.empty(0, dtype), *slabs], dtype=dtype)]
    for slab in slabs:
        layers.add(slab)
    layers.finish()
    return counter.size
