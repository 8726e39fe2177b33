"""Boxes: where the groups of a boxed array lie in it."""

import math
from itertools import product

from .errors import limit, require


def read_sides(description, shape, grown):
    require(shape, "a boxed array has at least one axis")
    sides = [description.varint() for _ in shape]
    lengths = [math.inf, *shape[1:]] if grown else shape
    fit = all(1 <= side <= length for side, length in zip(sides, lengths, strict=True))
    require(fit, "a box's side is from 1 to its axis's length")
    limit(math.prod(sides), 2**20, "values in a box")
    return sides


def places_of_rows(shape, sides, groups):
    """For each row of the file, its place in the array's C order."""
    if 0 in shape:
        require(len(groups) <= 1, "an array with no values has at most one group")
        return []
    cuts = (
        [range(start, min(start + side, length)) for start in range(0, length, side)]
        for length, side in zip(shape, sides, strict=True)
    )
    boxes = list(product(*cuts))
    sizes = [math.prod(map(len, box)) for box in boxes]
    require(sizes == [group.rows for group in groups], "the groups are the boxes, one each")
    places = []
    for box in boxes:
        inside = [0]
        for length, along in zip(shape, box, strict=True):
            inside = [place * length + x for place in inside for x in along]
        places += inside
    return places


def in_c_order(rows, places):
    values = [None] * len(rows)
    for place, value in zip(places, rows, strict=True):
        values[place] = value
    return values
