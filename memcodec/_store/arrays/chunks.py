"""Decodes the chunks that a region of an array touches, and keeps those that it left unfinished."""

import math
from collections.abc import Collection
from functools import partial

import numpy as np

from memcodec._base.errors import CorruptError
from memcodec._base.threads import map_chunks
from memcodec._base.types import Array
from memcodec._chunk.coding import decode_chunk
from memcodec._container import FileReader
from memcodec._promise import LOSSLESS
from memcodec._store.arrays.cuts import Boxes, Chunk, chunks_in_boxes, chunks_in_runs
from memcodec._store.arrays.description import Description
from memcodec._store.arrays.regions import Region, Shape, overlap, shape_of
from memcodec._store.arrays.values import is_direct

_MOST_KEPT = 2**24  # values: the largest layer, so that reading row by row decodes each box once


class Chunks:
    """One column of an array's file: its values, or its mask. Threads may share it."""

    def __init__(self, file: FileReader, about: Description, shape: Shape, column: int) -> None:
        self._file, self._shape, self._column = file, shape, column
        self.boxes = Boxes(shape, about.box) if about.box else None
        self.dtype = np.dtype(np.bool_) if column else about.dtype.newbyteorder("=")
        self._promise = LOSSLESS if column else about.promise
        self._kept: dict[int, Array] = {}  # replaced and never changed, and so it needs no lock
        self.lost: Collection[int | None] = ()  # chunks that are read as `blank`, when salvaging

    @property
    def blank(self) -> object:
        """What stands for a lost value. In a mask, that it is masked."""
        return {"f": np.nan, "m": "NaT", "M": "NaT"}.get(self.dtype.kind, self._column)

    def forget(self) -> None:
        self._kept = {}

    def decode(self, number: int, out: Array | None = None) -> Array:
        group = self._file.groups[number]
        if group.places[self._column] is None:
            raise CorruptError(f"{self._file.place(number)} is damaged or missing")
        if self.boxes and not self.boxes.holds(group):
            raise CorruptError(f"{self._file.place(number)}: it does not fill its box")
        out = np.empty(group.rows, self.dtype) if out is None else out
        self._file.decode(
            number, self._column, partial(decode_chunk, out=out, promise=self._promise)
        )
        return out

    def fill(self, regions: list[Region], out: Array, threads: int) -> None:
        """`out` has the shape of the one region, or is flat and takes them one after another."""
        if len(regions) == 1:
            self._fill(regions[0], out.reshape(shape_of(regions[0])), threads)
            return
        for region in regions:
            part, out = np.split(out, [math.prod(shape_of(region))])
            self._fill(region, part.reshape(shape_of(region)), threads)

    def _fill(self, region: Region, out: Array, threads: int) -> None:
        if not out.size:
            chunks = []
        elif self.boxes:
            chunks = list(chunks_in_boxes(self._file, self.boxes, region))
        else:
            chunks = list(chunks_in_runs(self._file, self._shape, region))

        def fill_from(index: int) -> None:
            self._fill_from(chunks[index], region, out)

        for _ in map_chunks(fill_from, range(len(chunks)), threads, most=16):
            pass

    def _fill_from(self, chunk: Chunk, region: Region, out: Array) -> None:
        values, start, unused = None, 0, 0
        for box in chunk.boxes:
            size = math.prod(shape_of(box))
            start, unused = start + size, unused + size
            if (shared := overlap(region, box)) is None:
                continue
            target = out[shared[0]]
            unused -= target.size
            if chunk.number in self.lost:
                target[...] = self.blank
            elif chunk.number is None:
                raise CorruptError("a box of these values is lost with the file's end")
            elif len(chunk.boxes) == 1 and not unused and is_direct(target):
                self.decode(chunk.number, target.reshape(-1))
            else:
                values = self._values_of(chunk.number) if values is None else values
                target[...] = values[start - size : start].reshape(shape_of(box))[shared[1]]
        if unused and values is not None and chunk.number is not None:
            self._keep(chunk.number, values)

    def _values_of(self, number: int) -> Array:
        kept = self._kept.get(number)
        return self.decode(number) if kept is None else kept

    def _keep(self, number: int, values: Array) -> None:
        """With the others of its layer, if there is room."""
        kept, groups = self._kept, self._file.groups
        if number not in kept:
            layer = self.boxes.layer_at(groups[number].start) if self.boxes else range(0)
            full = sum(other.size for other in kept.values()) + values.size > _MOST_KEPT
            others = {n: kept[n] for n in kept if groups[n].start in layer and not full}
            self._kept = others | {number: values}
