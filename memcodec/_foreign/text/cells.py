"""A block of text to columns of cells, by pyarrow."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa
from pyarrow import csv

from memcodec._base.errors import InputError
from memcodec._foreign.text.aside import shorten
from memcodec._foreign.text.blocks import Block
from memcodec._foreign.text.encoding import count_lines
from memcodec._foreign.text.syntax import Syntax
from memcodec._store.tables.buffers import filled_rows, from_values, joined, present_in, values_of

_FEW = 256


class Cells(NamedTuple):
    """Each column is a dictionary of text, so that a cell that repeats is looked at once."""

    columns: list[pa.DictionaryArray]
    lines: Sequence[int]  # where each row starts
    aside: list[tuple[str, int, str]]

    def line_of(self, column: int, entry: int) -> int:
        """The first line on which a column has this entry of its dictionary."""
        indices = self.columns[column].indices
        found, present = values_of(indices) == entry, present_in(indices)
        return self.lines[int(np.argmax(found if present is None else found & present))]


class CellParser:
    def __init__(self, syntax: Syntax, width: int, keep_blanks: bool) -> None:
        self._syntax, self._width, self._keep_blanks = syntax, width, keep_blanks
        self._names = [str(position) for position in range(width)]
        self._types = dict.fromkeys(self._names, pa.dictionary(pa.int32(), pa.string()))
        self._plain = Syntax(syntax.delimiter, syntax.quotes)

    def parse(self, block: Block) -> Cells:
        data = self._syntax.delimited(block.data)
        columns = self._columns(data)
        if columns is None or self._may_have_blanks(columns, data):
            return self._parse_by_row(data, block.line)
        if len(columns[0]) == block.lines:
            return Cells(columns, range(block.line, block.line + block.lines), [])
        return Cells(columns, [line for line, _ in self._rows(data, block.line)], [])

    def _columns(self, data: bytes) -> list[pa.DictionaryArray] | None:
        """None if a row has the wrong number of cells."""
        read = csv.ReadOptions(
            use_threads=False, block_size=len(data) + 8, column_names=self._names
        )
        parse = csv.ParseOptions(
            delimiter=self._plain.separator,
            quote_char='"' if self._plain.quotes else False,
            newlines_in_values=True,
            ignore_empty_lines=False,
        )
        convert = csv.ConvertOptions(
            check_utf8=False,
            column_types=dict(self._types),
            null_values=[""],
            strings_can_be_null=True,
            quoted_strings_can_be_null=False,
        )
        if data.startswith(b"\xef\xbb\xbf"):  # pyarrow would drop it as a byte-order mark
            data = b"\xef\xbb\xbf" + data
        try:
            table = csv.read_csv(pa.BufferReader(data), read, parse, convert)
        except pa.ArrowInvalid:
            return None
        columns = [_as_dictionary(joined(column.chunks)) for column in table.columns]
        for name, column in zip(self._names, columns, strict=True):
            if len(column.dictionary) > len(column) / 4 > _FEW:  # looking for repeats does not pay
                self._types[name] = pa.string()
        return columns

    def _may_have_blanks(self, columns: list[pa.DictionaryArray], data: bytes) -> bool:
        if self._width == 1 and re.search(rb"(?m)^(?:[ \t]+\r?$|# |```)", data):
            return True
        return not self._keep_blanks and filled_rows(columns) is not None

    def _rows(self, data: bytes, line: int) -> list[tuple[int, bytes]]:
        rows = []
        for row in re.findall(self._plain.record.encode(), data):
            rows.append((line, row))
            line += count_lines(row) if b'"' in row else 1
        return rows

    def _parse_by_row(self, data: bytes, first_line: int) -> Cells:
        """The slow way, for a block with rows that are not data."""
        separator = self._plain.separator.encode()
        kept, aside = [], []
        for line, row in self._rows(data, first_line):
            if not row.strip(b" \t\r\n" + separator):
                if self._keep_blanks:
                    kept.append((line, separator * (self._width - 1) + b"\n"))
                else:
                    aside.append(("blank", line, self._shown(row)))
            elif row.startswith((b"#", b"```")) and self._is_comment(row):
                aside.append(("comment", line, self._shown(row)))
            else:
                kept.append((line, row.rstrip(b"\r\n") + b"\n"))
        if not kept:
            return Cells([], [], aside)
        columns = self._columns(b"".join(row for _, row in kept))
        if columns is None:
            raise self._ragged(kept)
        return Cells(columns, [line for line, _ in kept], aside)

    def _is_comment(self, row: bytes) -> bool:
        cells = len(self._plain.split(row.decode()))
        if self._width == 1:
            return row.startswith((b"# ", b"```")) and not self._keep_blanks
        marked = self._shown(row).startswith("# ")
        return cells == 1 or (marked and cells != self._width)

    def _shown(self, row: bytes) -> str:
        return row.decode().rstrip("\r\n").replace(self._plain.separator, self._syntax.separator)

    def _ragged(self, rows: list[tuple[int, bytes]]) -> InputError:
        for line, row in rows:
            if (count := len(self._plain.split(row.decode()))) == self._width:
                continue
            fault = f"has {count} cell{'s' * (count > 1)} where the table has {self._width}"
            if self._syntax.gutters:
                fault = "does not line up with the columns"
            return InputError(
                f"line {line:,} {fault}: {shorten(self._shown(row))}; mend it, or say how the "
                f"file is laid out with --separator (read as {self._syntax}), --skip or --footer"
            )
        return InputError(f"the rows from line {rows[0][0]:,} on cannot be split; check the quotes")


def _as_dictionary(cells: pa.Array) -> pa.DictionaryArray:
    if pa.types.is_dictionary(cells.type):
        return cells
    present = present_in(cells)
    counts = np.ones(len(cells), np.bool_) if present is None else present
    indices = from_values(np.cumsum(counts, dtype=np.int32) - 1, None, present)
    return pa.DictionaryArray.from_arrays(indices, cells.drop_null(), safe=False)
