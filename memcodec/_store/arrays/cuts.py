"""Where an array's chunks lie: in boxes, or in runs of its values."""

import math
from collections.abc import Iterator, Sequence
from itertools import product
from typing import NamedTuple

from memcodec._base.errors import CorruptError
from memcodec._container import FileReader
from memcodec._container.layout import Group
from memcodec._store.arrays.regions import Region, Shape, boxes_of_run, overlap, shape_of, whole


class Boxes(NamedTuple):
    """A file counts its values box by box. A layer is the boxes that share their first long side,
    and holds the same run of values in that order as in C order."""

    shape: Shape
    sides: Shape

    @property
    def layer_axis(self) -> int:
        return next((axis for axis, side in enumerate(self.sides) if side > 1), 0)

    @property
    def number(self) -> int:
        return math.prod(-(-n // side) for n, side in zip(self.shape, self.sides, strict=True))

    def all(self) -> list[Region]:
        if not math.prod(self.shape):
            return [whole(self.shape)]
        return self.over(whole(self.shape))

    def over(self, region: Region) -> list[Region]:
        """Those that hold any of its values, in order."""
        return list(product(*map(_sides_over, region, self.sides, self.shape)))

    def start_of(self, box: Region) -> int:
        start, outer = 0, 1
        for axis, side in enumerate(box):
            start += outer * side.start * math.prod(self.shape[axis + 1 :])
            outer *= len(side)
        return start

    def at(self, place: int) -> Region:
        """The box that holds the file's value at this place."""
        box: Region = ()
        for axis, side in enumerate(self.sides):
            slab = math.prod(shape_of(box)) * side * math.prod(self.shape[axis + 1 :])
            number, place = divmod(place, slab)
            box += (range(self.shape[axis])[number * side : (number + 1) * side],)
        return box

    def layer_at(self, place: int) -> range:
        axis = self.layer_axis
        box = self.at(place)[: axis + 1]
        start = self.start_of(box)
        return range(start, start + len(box[axis]) * math.prod(self.shape[axis + 1 :]))

    def holds(self, group: Group) -> bool:
        if group.start >= math.prod(self.shape):
            return False
        box = self.at(group.start)
        return (self.start_of(box), math.prod(shape_of(box))) == (group.start, group.rows)


def _sides_over(places: range, side: int, length: int) -> list[range]:
    if places.step < side and places:
        starts: Sequence[int] = range(places[0] // side * side, places[-1] + 1, side)
    else:
        starts = [place // side * side for place in places]
    return [range(start, min(start + side, length)) for start in starts]


class Chunk(NamedTuple):
    number: int | None  # of its group; None if it is lost with the file's end
    boxes: list[Region]  # which its values fill, one after another


def chunks_in_boxes(file: FileReader, boxes: Boxes, region: Region) -> Iterator[Chunk]:
    for box in boxes.over(region):
        start = boxes.start_of(box)
        number = file.groups_over(start, start + 1)[0] if start < file.rows else None
        yield Chunk(number, [box])


def chunks_in_runs(file: FileReader, shape: Shape, region: Region) -> Iterator[Chunk]:
    first = last = 0
    for places, length in zip(region, shape, strict=True):
        first, last = first * length + places[0], last * length + places[-1]
    if last >= file.rows:
        raise CorruptError(f"values {file.rows}:{math.prod(shape)} are lost with the file's end")
    for number in file.groups_over(first, last + 1):
        start, count, _ = file.groups[number]
        boxes = list(boxes_of_run(start, start + count, shape))
        if any(overlap(region, box) is not None for box in boxes):
            yield Chunk(number, boxes)


def grown_length(file: FileReader, shape: Shape, sides: Shape | None) -> int:
    """The first side of an array that was written in batches. If the end of its file is lost, the
    last layer's depth is the one that its intact boxes fit; and it is left out if several do."""
    row = math.prod(shape[1:])
    if not sides or not getattr(file, "lost_end", False) or not file.rows:
        return -(-file.rows // row)
    before = (file.rows - 1) // (sides[0] * row) * sides[0]
    last = [group for group in file.groups if group.start >= before * row and any(group.places)]
    lengths = [
        before + depth
        for depth in range(1, sides[0] + 1)
        if not any(group.rows % depth for group in last)
        and all(map(Boxes((before + depth, *shape[1:]), sides).holds, last))
    ]
    return lengths[0] if len(lengths) == 1 else before
