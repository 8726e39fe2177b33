"""Cuts a variable into chunks that suit the codec, and into blocks that suit its file."""

import itertools
import math
from collections.abc import Iterator
from types import EllipsisType

from memcodec._base.types import Array
from memcodec._foreign.netcdf.dataset import Box, Shape, Variable

_CHUNK_VALUES = 2**19  # more would suit the codec, but a reader of one value decodes them all
_PLANES = 8  # then most values have a neighbour in the plane before
_BLOCK_BYTES = 2**26  # the most, where that saves inflating a chunk again
_RUN_BYTES = 2**24  # enough for the reads to be long
_TEXT_BYTES = 256  # a guess at a string, with Python's own share


def chunks_for(shape: Shape) -> Shape:
    """Whole planes if eight fit, or else tiles of them eight deep. Each axis is cut evenly."""
    lengths = [max(length, 1) for length in shape]
    axes = [axis for axis, length in enumerate(lengths) if length > 1]
    sides, plane = list(lengths), axes[-2:]
    for axis in axes[:-2]:
        fitting = _CHUNK_VALUES // math.prod(lengths[axis + 1 :])
        most = max(fitting, _PLANES if axis == axes[-3] else 1)
        sides[axis] = share(lengths[axis], share(lengths[axis], most))
    parts = dict.fromkeys(plane, 1)
    while math.prod(sides) > _CHUNK_VALUES:
        axis = max(plane, key=sides.__getitem__)
        parts[axis] += 1
        sides[axis] = share(lengths[axis], parts[axis])
    return tuple(sides)


def pieces(variable: Variable, chunks: Shape) -> Iterator[tuple[Box, Array]]:
    """Every chunk's values, cut short at the variable's edges."""
    for block in blocks(variable, chunks):
        values = variable.read(block)
        for box in boxes(block, chunks):
            yield box, values[within(block, box)].copy()  # a view would hold on to the block
        del values


def blocks(variable: Variable, chunks: Shape) -> Iterator[Box]:
    """Boxes of whole chunks, to be read at once.

    Reading a part of one of the variable's own chunks inflates it all, so a block first grows to
    cover one, and then along the last axes, which lie together in the file.
    """
    item = _TEXT_BYTES if variable.dtype.hasobject else variable.dtype.itemsize
    sides = list(chunks)
    for wanted, most in ((variable.chunks or chunks, _BLOCK_BYTES), (variable.shape, _RUN_BYTES)):
        for axis in reversed(range(len(sides))):
            fitting = most // (item * math.prod(sides) // sides[axis] * chunks[axis])
            needed = share(min(wanted[axis], variable.shape[axis]), chunks[axis])
            sides[axis] = max(sides[axis], min(fitting, needed) * chunks[axis])
    return boxes(everything(variable.shape), tuple(sides))


def boxes(whole: Box, sides: Shape) -> Iterator[Box]:
    return itertools.product(
        *(
            [slice(at, min(at + side, span.stop)) for at in range(span.start, span.stop, side)]
            for span, side in zip(whole, sides, strict=True)
        )
    )


def everything(shape: Shape) -> Box:
    return tuple(slice(0, length) for length in shape)


def shape_of(box: Box) -> Shape:
    return tuple(span.stop - span.start for span in box)


def within(block: Box, box: Box) -> tuple[slice | EllipsisType, ...]:
    """The index of a box in its block's values. It gives an array even with no axes."""
    spans = zip(block, box, strict=True)
    return *(slice(part.start - span.start, part.stop - span.start) for span, part in spans), ...


def share(length: int, parts: int) -> int:
    return -(-length // parts)
