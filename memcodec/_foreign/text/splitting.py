"""Splits a block of rows into one flat run of cells.

pyarrow's CSV reader makes an array of each column of each block, which for a wide table costs far
more than the cells do. It also stops at a row of another width, which here is only counted.
"""

import re
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from memcodec import _native
from memcodec._base.types import Array
from memcodec._foreign.text.shapes import among, edges
from memcodec._foreign.text.syntax import QUOTED, Syntax
from memcodec._store.tables.buffers import Mask, from_values, values_of

_QUOTE = ord('"')


class Split(NamedTuple):
    raw: pa.Array  # each cell with its quotes, and the separator or line end after it
    firsts: Array  # each row's first cell, then the number of cells
    starts: Array  # each row's first byte, then the number of bytes


def split(data: bytes, syntax: Syntax) -> Split:
    """`data` is whole rows, with one separator between each two cells."""
    offsets, firsts = (np.empty(len(data) + 1, np.int32) for _ in range(2))
    odd = syntax.quotes and b'"' in data and not well_quoted(data, syntax)
    shown = _without_inner_quotes(data, syntax) if odd else data
    rows = _native.split_cells(shown, syntax.separator, syntax.quotes, offsets, firsts)
    firsts = firsts[: rows + 1]
    buffers = [None, pa.py_buffer(offsets[: firsts[-1] + 1]), pa.py_buffer(data)]
    return Split(pa.Array.from_buffers(pa.string(), firsts[-1], buffers), firsts, offsets[firsts])


def well_quoted(data: bytes, syntax: Syntax) -> bool:
    """Whether quotes come in pairs round whole cells. It spares most blocks a slow pattern."""
    codes = np.frombuffer(data, np.uint8)
    quotes = np.flatnonzero(codes == _QUOTE)
    if syntax.aligned or syntax.padded or len(quotes) % 2:
        return False
    # The data ends with a line end, which also stands for what lies before its first byte.
    outside = np.append(quotes[::2] - 1, quotes[1::2] + 1)
    return bool(among(codes.take(outside), '"\r\n' + syntax.separator).all())


def _without_inner_quotes(data: bytes, syntax: Syntax) -> bytes:
    """Only the quotes that open and close cells are left, and not the one in `5" nail`."""
    quoted = rf"(?<![^\r\n{re.escape(syntax.separator)}]){QUOTED}".encode()
    shown = bytearray(data.replace(b'"', b"\xff"))  # which UTF-8 never has
    for cell in re.finditer(quoted, data):
        shown[cell.start()] = shown[cell.end() - 1] = _QUOTE
    return bytes(shown)


def contents(raw: pa.Array, syntax: Syntax) -> tuple[pa.Array, Mask]:
    """What raw cells hold, and which of them are blank. An empty one is null unless quoted."""
    cells = pc.ascii_rtrim(raw, syntax.separator + "\r\n")
    filled = values_of(pc.binary_length(cells)) > 0
    first, _ = edges(cells)
    blank = ~filled
    if among(first, " \t\xa0").any():
        blank |= values_of(pc.utf8_is_space(cells))
    if syntax.quotes and (quoted := first == _QUOTE).any():
        inner = pc.utf8_slice_codeunits(pc.ascii_rtrim(cells, " "), 1, -1)
        cells = pc.if_else(from_values(quoted), pc.replace_substring(inner, '""', '"'), cells)
    buffers = [from_values(filled).buffers()[1], *cells.buffers()[1:]]
    return pa.Array.from_buffers(pa.string(), len(cells), buffers), blank
