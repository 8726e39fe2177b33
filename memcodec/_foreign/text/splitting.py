"""Splits a block of rows into one flat run of cells.

pyarrow's CSV reader makes an array of each column of each block, which for a wide table costs far
more than the cells do. It also stops at a row of another width, which here is only counted.
"""

import re
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from memcodec._base.types import Array
from memcodec._foreign.text.encoding import line_ends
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
    codes = np.frombuffer(data, np.uint8)
    ends = line_ends(data)
    stops = ends | (codes == ord(syntax.separator))
    at = np.flatnonzero(stops)
    if syntax.quotes and b'"' in data:
        at = _outside(at, _enclosing_quotes(data, syntax))
    offsets = np.zeros(len(at) + 1, np.int32)
    np.add(at, 1, out=offsets[1:], casting="unsafe")
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(data)]
    firsts = np.append(0, np.flatnonzero(ends[at]) + 1)
    return Split(pa.Array.from_buffers(pa.string(), len(at), buffers), firsts, offsets[firsts])


def _outside(stops: Array, quotes: Array) -> Array:
    """The stops that lie between no pair of quotes. Mostly that is all of them."""
    following = stops.searchsorted(quotes[::2])
    if (stops[following] > quotes[1::2]).all():
        return stops
    return stops[quotes.searchsorted(stops) % 2 == 0]


def well_quoted(data: bytes, syntax: Syntax) -> bool:
    """Whether quotes come in pairs round whole cells. It spares most blocks a slow pattern."""
    return _paired_quotes(data, syntax) is not None


def _paired_quotes(data: bytes, syntax: Syntax) -> Array | None:
    codes = np.frombuffer(data, np.uint8)
    quotes = np.flatnonzero(codes == _QUOTE)
    if syntax.aligned or syntax.padded or len(quotes) % 2:
        return None
    # The data ends with a line end, which also stands for what lies before its first byte.
    outside = np.append(quotes[::2] - 1, quotes[1::2] + 1)
    return quotes if among(codes.take(outside), '"\r\n' + syntax.separator).all() else None


def _enclosing_quotes(data: bytes, syntax: Syntax) -> Array:
    """Where quotes open and close cells, as the one in `5" nail` does not."""
    if (quotes := _paired_quotes(data, syntax)) is not None:
        return quotes
    quoted = rf"(?<![^\r\n{re.escape(syntax.separator)}]){QUOTED}".encode()
    cells = re.finditer(quoted, data)
    return np.array([at for cell in cells for at in (cell.start(), cell.end() - 1)], np.intp)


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
