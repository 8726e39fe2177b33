"""A cell's shape is the cell with 9 for each digit, but for a 0 that starts a run of digits.

A million cells have few shapes, and the shape tells how a number or a time is spelt. So patterns
are matched against the shapes, and not against the cells.
"""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from memcodec._base.types import Array
from memcodec._store.tables.buffers import Mask, from_values, values_of


class Shapes(NamedTuple):
    distinct: pa.Array
    indices: Array  # each cell's shape
    codes: Array  # the bytes of the cells themselves
    offsets: Array  # where each cell starts in them


def shapes_of(cells: pa.Array) -> Shapes:
    """`cells` is at least one string, none of them null or empty."""
    offsets, codes = _buffers(cells)
    digit = codes - np.uint8(ord("0")) < 10
    follows = np.roll(digit, 1)
    follows[offsets[:-1]] = False
    changed = digit & (follows | (codes != ord("0")))
    shaped = np.maximum(codes, changed.view(np.uint8) * np.uint8(ord("9")))
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(shaped)]
    found = pa.Array.from_buffers(pa.string(), len(cells), buffers).dictionary_encode()
    return Shapes(found.dictionary, values_of(found.indices), codes, offsets)


def _buffers(cells: pa.Array) -> tuple[Array, Array]:
    _, index, data = cells.buffers()
    offsets = np.frombuffer(index, np.int32, len(cells) + 1, 4 * cells.offset)
    return offsets, np.frombuffer(data or b"", np.uint8, offsets[-1])


def edges(cells: pa.Array) -> tuple[Array, Array]:
    """The first and the last byte of each, or 0 if it is empty. They spare most a closer look."""
    offsets, codes = _buffers(cells)
    filled = offsets[1:] > offsets[:-1]
    if not len(codes):
        return filled.view(np.uint8), filled.view(np.uint8)
    at = offsets.astype(np.intp)
    first, last = codes.take(at[:-1], mode="clip"), codes.take(at[1:] - 1, mode="clip")
    return first * filled, last * filled


def among(codes: Array, characters: str) -> Mask:
    """Which bytes are part of one of these characters."""
    found = np.zeros(len(codes), np.bool_)
    for code in set(characters.encode()):  # for a few, quicker than a table
        found |= codes == code
    return found


def matching(cells: pa.Array, pattern: str) -> Mask:
    return values_of(pc.match_substring_regex(cells, f"^(?:{pattern})$"))


def where(cells: pa.Array, mask: Mask) -> pa.Array:
    return cells if mask.all() else cells.filter(from_values(mask))
