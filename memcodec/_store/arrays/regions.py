"""Regions of an array: what an index selects, and what a run of values covers."""

import math
import operator
from collections.abc import Iterator
from types import EllipsisType
from typing import NamedTuple

import numpy as np

from memcodec._base.errors import InputError

Shape = tuple[int, ...]
Region = tuple[range, ...]  # for each axis, rising
Index = tuple[slice | EllipsisType, ...]


class Selection(NamedTuple):
    region: Region
    rest: tuple[object, ...]  # the index that turns the region's values into what was asked for


def whole(shape: Shape) -> Region:
    return tuple(map(range, shape))


def shape_of(region: Region) -> Shape:
    return tuple(map(len, region))


def slices(region: Region) -> Index:
    """The ellipsis makes a view of a 0-d array too."""
    return (*(slice(axis.start, axis.stop, axis.step) for axis in region), ...)


def select(key: object, shape: Shape) -> Selection:
    """NumPy's basic indexing. Lists and masks apply to what the first index gives."""
    items = key if isinstance(key, tuple) else (key,)
    if not all(map(_is_basic, items[1:])):
        first = select(items[:1], shape)
        return Selection(first.region, (*first.rest, *items[1:]))
    unnamed = len(shape) - sum(item is not None and item is not Ellipsis for item in items)
    if unnamed < 0:
        raise IndexError(f"too many indices for an array of shape {shape}")
    if sum(item is Ellipsis for item in items) > 1:
        raise IndexError("an index can have only one ellipsis")
    region: list[range] = []
    rest: list[object] = []
    for item in items:
        if item is Ellipsis:
            region += whole(shape[len(region) : len(region) + unnamed])
        elif isinstance(item, slice):
            places = range(shape[len(region)])[item]
            region.append(places if places.step > 0 else places[::-1])
            item = slice(None, None, 1 if places.step > 0 else -1)
        elif item is not None:
            place = _place(item, len(region), shape)
            region.append(range(place, place + 1))
            item = 0
        rest.append(item)
    return Selection((*region, *whole(shape[len(region) :])), tuple(rest))


def _is_basic(item: object) -> bool:
    whole_number = isinstance(item, int | np.integer) and not isinstance(item, bool)
    return whole_number or item is None or item is Ellipsis or isinstance(item, slice)


def _place(item: object, axis: int, shape: Shape) -> int:
    try:
        return range(shape[axis])[operator.index(item)]  # type: ignore[arg-type]
    except TypeError:
        raise InputError(f"index the first axis by a number or slice, not {item!r}") from None
    except IndexError:
        raise IndexError(
            f"index {item} is out of range for axis {axis}, of length {shape[axis]}"
        ) from None


def overlap(wanted: Region, box: Region) -> tuple[Index, Index] | None:
    """Where the values in both lie among the wanted ones, and in the box."""
    among, within = [], []
    for places, side in zip(wanted, box, strict=True):
        before = len(range(places.start, side.start, places.step))
        inside = places[before : len(range(places.start, side.stop, places.step))]
        if not inside:
            return None
        among.append(slice(before, before + len(inside)))
        within.append(slice(inside[0] - side.start, inside[-1] - side.start + 1, places.step))
    return (*among, ...), (*within, ...)


def boxes_of_run(start: int, stop: int, shape: Shape) -> Iterator[Region]:
    """Values start to stop in C order, as a few boxes that follow one another."""
    row = math.prod(shape[1:])
    while start < stop:
        first, skipped = divmod(start, row)
        if not shape:
            rows = 1
            yield ()
        elif rows := 0 if skipped else (stop - start) // row:
            yield (range(first, first + rows), *whole(shape[1:]))
        else:
            for inner in boxes_of_run(skipped, min(stop - first * row, row), shape[1:]):
                yield (range(first, first + 1), *inner)
        start = (first + max(rows, 1)) * row
