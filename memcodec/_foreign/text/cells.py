"""A block of text to a grid of cells. Rows that are not data are set aside, or refused."""

import re
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from memcodec import _native
from memcodec._base.errors import InputError
from memcodec._base.types import Array
from memcodec._foreign.text.aside import shorten
from memcodec._foreign.text.blocks import Block
from memcodec._foreign.text.encoding import line_ends
from memcodec._foreign.text.layout import Layout
from memcodec._foreign.text.sample import WORD, Row
from memcodec._foreign.text.shapes import among, edges, where
from memcodec._foreign.text.splitting import contents, split
from memcodec._foreign.text.syntax import Syntax
from memcodec._store.tables.buffers import Mask, from_values, joined, strings, values_of

COMMENTS = ("# ", "```")  # what starts a line that is set aside wherever it stands

_BOM = "\ufeff"
_CELLS_PER_ENTRY = 3  # with fewer, it does not pay to look for repeats


class Stray(NamedTuple):
    """A line that cannot be data, and so is an error unless it stands between two joined files."""

    line: int
    text: str
    error: InputError


class Cells(NamedTuple):
    """A cell that repeats is mostly one entry, and so is looked at once."""

    entries: pa.Array
    indices: Array  # into the entries, by column and row
    lines: Array  # where each row starts
    aside: list[tuple[str, int, str]]
    strays: list[Stray]

    def column(self, position: int) -> list[str | None]:
        return self.entries.take(from_values(self.indices[position])).to_pylist()

    def used(self, columns: Array | list[int]) -> Mask:
        """Which entries these columns have."""
        used = np.zeros(len(self.entries), np.bool_)
        _native.mark_used(self.indices[columns], used)
        return used


class CellParser:
    def __init__(self, layout: Layout, keep_blanks: bool) -> None:
        self._syntax, self._body, self._keep_blanks = layout.syntax, layout.body, keep_blanks
        self._width = len(layout.names)
        self._plain = Syntax(self._syntax.delimiter, self._syntax.quotes)
        # One word of each line of the heading picks out the few rows that may repeat it.
        lines = [row for row in layout.heading if row.filled]
        if self._width == 1 and not self._body.typed:
            lines = []
        self._heading = {tuple(row.cells) for row in lines}
        self._outlines = {_outline(row.text) for row in lines if row.words}
        self._labels = {row.cells[0] for row in lines if row.kinds[0] == WORD}
        keys = self._labels | {max(row.cells, key=len) for row in lines}
        marked = (_BOM + cell for row in lines[:1] for cell in (row.typed[0], row.cells[0]))
        self._keys = strings([*keys, *marked])
        self._initials = "".join(key[:1] for key in keys) + " " + _BOM

    def parse(self, block: Block) -> Cells:
        data = self._syntax.delimited(block.data)
        rows = split(data, self._plain)
        raw, indices = _distinct(rows.raw)
        entries, blank = contents(raw, self._plain)
        firsts, counts = rows.firsts[:-1], np.diff(rows.firsts)
        lines = np.arange(len(firsts))
        if len(firsts) != block.lines:
            lines = np.searchsorted(np.flatnonzero(line_ends(data)), rows.starts[:-1])
        lines += block.line
        blanks = blank[indices[firsts]]
        if blanks.any():
            blanks = np.logical_and.reduceat(blank[indices], firsts)
        misfits = (counts < self._body.width) | (counts > self._width)
        odd = blanks | misfits | self._suspects(raw, entries, indices, firsts)
        aside: list[tuple[str, int, str]] = []
        kept, strays = np.ones(len(firsts), np.bool_), []
        for row in np.flatnonzero(odd).tolist():
            text = data[rows.starts[row] : rows.starts[row + 1]].decode()
            if blanks[row] and self._keep_blanks:
                counts[row] = 0
            elif kind := "blank" if blanks[row] else self._judge(text, int(lines[row]), aside):
                aside.append((kind, int(lines[row]), self._shown(text)))
                kept[row] = kind == "remark"
            elif misfits[row]:
                last = row == len(firsts) - 1 and block.last
                error = self._ragged(text, counts[row], lines[row], last)
                if self._may_be_data(text):
                    raise error
                strays.append(Stray(int(lines[row]), self._shown(text), error))
                kept[row] = False
        if (counts == self._width).all():
            grid = indices.reshape(-1, self._width)
            grid = np.ascontiguousarray((grid[kept] if aside else grid).T)
            return Cells(entries, grid, lines[kept], aside, strays)
        places = np.arange(self._width)[:, None]
        grid = indices.take(firsts[kept] + places, mode="clip")
        grid[places >= counts[kept]] = len(entries)
        return Cells(joined([entries, pa.nulls(1, pa.string())]), grid, lines[kept], aside, strays)

    def _suspects(self, raw: pa.Array, entries: pa.Array, indices: Array, firsts: Array) -> Mask:
        """The rows that may be comments, or repeat the heading."""
        leads = raw.take(from_values(indices[firsts]))
        suspects = values_of(pc.or_(*(pc.starts_with(leads, mark) for mark in COMMENTS)))
        likely = among(edges(entries)[0], self._initials)
        likely[likely] = values_of(
            pc.is_in(pc.ascii_trim_whitespace(where(entries, likely)), self._keys)
        )
        if likely.any():
            suspects |= np.logical_or.reduceat(likely[indices], firsts)
        return suspects

    def _judge(self, text: str, line: int, aside: list[tuple[str, int, str]]) -> str | None:
        """Why a row is set aside, if it is. `aside` has those before it in the block."""
        body, row = self._body, Row.of(line, text.removeprefix(_BOM), self._plain)
        within = bool(aside) and aside[-1][:2] == ("repeat", line - 1)
        if tuple(row.cells) in self._heading and (within or row.words or not body.agrees(row)):
            return "repeat"
        fits = body.width <= row.width <= self._width
        if self._shown(text).startswith(COMMENTS):
            if self._width == 1:
                return None if self._keep_blanks else "comment"
            if not fits or 0 in body.typed:
                return "comment"
        if row.width == 1 < self._width and text.startswith("#"):
            return "comment"
        if self._is_title(row, fits):
            return "repeat"
        return "remark" if self._syntax.aligned and body.has_remark(row) else None

    def _is_title(self, row: Row, fits: bool) -> bool:
        """Whether it is a title of the heading, but for a date or a number."""
        misplaced = 0 in self._body.typed and self._width > 1
        if row.cells[0] in self._labels and misplaced:
            return row.values > 0 or not fits  # else it may be names in another order
        return not fits and _outline(self._shown(row.text)) in self._outlines

    def _may_be_data(self, text: str) -> bool:
        """Whether a row of the wrong width may be a damaged one, such as a cut last line."""
        row = Row.of(0, text, self._plain)
        return not (self._heading and 0 in self._body.typed and row.kinds[0] == WORD)

    def _ragged(self, text: str, count: int, line: int, last: bool) -> InputError:
        fault = f"has {count} cell{'s' * int(count > 1)} where the table has {self._width}"
        if self._syntax.gutters:
            fault = "does not line up with the columns"
        options = f"--separator (read as {self._syntax}), {'--widths, ' * self._syntax.aligned}"
        way = f"mend it, or say how the file is laid out with {options}--skip or --footer"
        if last and count < self._width:
            way = "the last line is cut short, and --footer 1 sets it aside"
        return InputError(f"line {line:,} {fault}: {shorten(self._shown(text))}; {way}")

    def _shown(self, row: str) -> str:
        return row.rstrip("\r\n").replace(self._plain.separator, self._syntax.separator)


def looked_up(of_entries: Array, indices: Array) -> Array:
    """As `take`, which would first widen every index, and check it."""
    found = np.empty(indices.shape, of_entries.dtype)
    _native.look_up(of_entries, indices, found)
    return found


def _distinct(raw: pa.Array) -> tuple[pa.Array, Array]:
    """The entries, and which of them each cell is."""
    _, offsets, text = raw.buffers()
    indices = np.empty(len(raw), np.int32)
    firsts = np.empty(len(raw) // _CELLS_PER_ENTRY + 1, np.uint32)
    count = _native.index_texts(np.frombuffer(offsets, np.int32), text, None, indices, firsts)
    if count is None:
        return raw, np.arange(len(raw), dtype=np.int32)
    return raw.take(from_values(firsts[:count])), indices


def _outline(text: str) -> str:
    return re.sub(r"[\d\s]+", "", text)
