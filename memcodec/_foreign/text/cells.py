"""A block of text to a grid of cells. Rows that are not data are set aside, or refused."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from memcodec._base.errors import InputError
from memcodec._base.types import Array
from memcodec._foreign.text.aside import shorten
from memcodec._foreign.text.blocks import Block
from memcodec._foreign.text.encoding import line_ends
from memcodec._foreign.text.splitting import Split, contents, split
from memcodec._foreign.text.syntax import Syntax
from memcodec._store.tables.buffers import Mask, from_values, joined, values_of

_TRIAL = 2**16  # so many cells show whether it pays to look for repeats


class Cells(NamedTuple):
    """A cell that repeats is mostly one entry, and so is looked at once."""

    entries: pa.Array
    indices: Array  # into the entries, by row and column
    lines: Array  # where each row starts
    aside: list[tuple[str, int, str]]

    def column(self, position: int) -> list[str | None]:
        return self.entries.take(from_values(self.indices[:, position])).to_pylist()

    def used(self, columns: Array | list[int]) -> Mask:
        """Which entries these columns have."""
        used = np.zeros(len(self.entries), np.bool_)
        used[self.indices.T[columns]] = True
        return used


class CellParser:
    def __init__(self, syntax: Syntax, width: int, keep_blanks: bool) -> None:
        self._syntax, self._width, self._keep_blanks = syntax, width, keep_blanks
        self._plain = Syntax(syntax.delimiter, syntax.quotes)
        self._repeats = True

    def parse(self, block: Block) -> Cells:
        data = self._syntax.delimited(block.data)
        rows = split(data, self._plain)
        raw, indices = self._distinct(rows.raw)
        entries, blank = contents(raw, self._plain)
        firsts, counts = rows.firsts[:-1], np.diff(rows.firsts)
        lines = np.arange(len(firsts))
        if len(firsts) != block.lines:
            lines = np.searchsorted(np.flatnonzero(line_ends(data)), rows.starts[:-1])
        lines += block.line
        blanks = blank[indices[firsts]]
        if blanks.any():
            blanks = np.logical_and.reduceat(blank[indices], firsts)
        odd = blanks | (counts != self._width) | self._suspects(raw, indices, rows)
        kept, aside = np.ones(len(firsts), np.bool_), []
        for row in np.flatnonzero(odd).tolist():
            text = data[rows.starts[row] : rows.starts[row + 1]].decode()
            if blanks[row] and self._keep_blanks:
                counts[row] = 0
            elif kind := "blank" if blanks[row] else self._judge(text, counts[row], lines[row]):
                aside.append((kind, int(lines[row]), self._shown(text)))
                kept[row] = False
        if (counts == self._width).all():
            grid = indices.reshape(-1, self._width)
            return Cells(entries, grid[kept] if aside else grid, lines[kept], aside)
        places = np.arange(self._width)
        grid = indices.take(firsts[kept, None] + places, mode="clip")
        grid[places >= counts[kept, None]] = len(entries)
        return Cells(joined([entries, pa.nulls(1, pa.string())]), grid, lines[kept], aside)

    def _distinct(self, raw: pa.Array) -> tuple[pa.Array, Array]:
        if not self._repeats:
            return raw, np.arange(len(raw), dtype=np.int32)
        found = raw.dictionary_encode()
        self._repeats = len(raw) < _TRIAL or 2 * len(found.dictionary) < len(raw)
        return found.dictionary, values_of(found.indices)

    def _suspects(self, raw: pa.Array, indices: Array, rows: Split) -> Mask:
        marked = pc.or_(pc.starts_with(raw, "# "), pc.starts_with(raw, "```"))
        return values_of(marked)[indices[rows.firsts[:-1]]]

    def _judge(self, text: str, count: int, line: int) -> str | None:
        if self._width == 1:
            comment = text.startswith(("# ", "```")) and not self._keep_blanks
        else:
            marked = self._shown(text).startswith("# ") and count != self._width
            comment = marked or (count == 1 and text.startswith(("#", "```")))
        if comment:
            return "comment"
        if count == self._width:
            return None
        fault = f"has {count} cell{'s' * int(count > 1)} where the table has {self._width}"
        if self._syntax.gutters:
            fault = "does not line up with the columns"
        raise InputError(
            f"line {line:,} {fault}: {shorten(self._shown(text))}; mend it, or say how the "
            f"file is laid out with --separator (read as {self._syntax}), --skip or --footer"
        )

    def _shown(self, row: str) -> str:
        return row.rstrip("\r\n").replace(self._plain.separator, self._syntax.separator)
