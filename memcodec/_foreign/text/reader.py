"""Reads a text file twice: once to learn each column's type, once to give its values."""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import partial

import pyarrow as pa

from memcodec._base.errors import InputError
from memcodec._base.limits import MAX_COLUMNS
from memcodec._base.threads import ordered_map
from memcodec._foreign.inputs import TableInput
from memcodec._foreign.text.aside import Aside, shorten
from memcodec._foreign.text.blocks import data_blocks, whole_lines
from memcodec._foreign.text.cells import CellParser, Cells
from memcodec._foreign.text.columns import Column, observe_block
from memcodec._foreign.text.dialect import Dialect
from memcodec._foreign.text.encoding import Transcoder, count_lines
from memcodec._foreign.text.layout import find_layout
from memcodec._foreign.text.notation import settle
from memcodec._foreign.text.syntax import NONE
from memcodec._store.tables.names import pick_columns

_REMEMBERED = 2**26  # a file whose cells take fewer bytes than this is parsed only once
_SAMPLE_LINES, _SAMPLE_BYTES = 30, 2**24
_MOST_THREADS = 4  # each holds blocks, and the types are narrowed on one thread anyway
_TOTAL = re.compile(r"\s*(?:grand )?(?:totals?|sum|summe|gesamt|average|mean):?\s*", re.IGNORECASE)


def read_text(
    pieces: Callable[[], Iterator[bytes]],
    dialect: Dialect,
    wanted: Sequence[str] | None,
    note: Callable[[str], None],
    report: Callable[[], None],
    threads: int,
) -> TableInput:
    if dialect.decimal and dialect.decimal == dialect.thousands:
        raise InputError("--decimal and --thousands name the same mark; pass only one of them")
    file = _TextFile(pieces, dialect, note, min(threads, _MOST_THREADS))
    picked = pick_columns(file.layout.names, wanted)
    file.scan(report)
    if wanted is None:
        picked = file.without_trailing_separators()
    columns = [file.columns[position] for position in picked]
    file.describe(columns)
    fields = [(column.name, column.arrow_type()) for column in columns]
    schema = pa.schema(fields, file.aside.metadata())
    return TableInput(schema, file.rows, partial(file.batches, schema, picked), typed=False)


class _TextFile:
    def __init__(
        self,
        pieces: Callable[[], Iterator[bytes]],
        dialect: Dialect,
        note: Callable[[str], None],
        threads: int,
    ) -> None:
        self._pieces, self._dialect, self._note, self._threads = pieces, dialect, note, threads
        self._transcoder = Transcoder(dialect.encoding)
        self.aside = Aside()
        self.layout = find_layout(self._start(), dialect, self.aside, note)
        names = self.layout.names
        if len(names) > MAX_COLUMNS:
            raise InputError(
                f"its {len(names):,} columns are over the limit of {MAX_COLUMNS:,}; "
                "transpose the table, or save it as a .npy array"
            )
        as_text = set(pick_columns(names, dialect.text))
        self.columns = [Column(name, dialect, n in as_text) for n, name in enumerate(names)]
        self._parser = CellParser(self.layout.syntax, len(names), dialect.keep_blanks)
        self._remembered: list[Cells] | None = []
        self._last: Cells | None = None
        self.rows = 0

    def _lines(self) -> Iterator[bytes]:
        return whole_lines(self._transcoder.utf8(self._pieces()))

    def _start(self) -> str:
        start = b""
        for piece in self._lines():
            start += piece
            enough = count_lines(start) > _SAMPLE_LINES + (self._dialect.skip or 0)
            if enough or len(start) > _SAMPLE_BYTES:
                break
        return start.decode()

    def _cells(self, aside: Aside) -> Iterator[Cells]:
        syntax, _, first_line, _ = self.layout
        blocks = data_blocks(self._lines(), syntax, first_line, self._dialect.footer, aside)
        for cells in ordered_map(self._parser.parse, blocks, self._threads):
            for line in cells.aside:
                aside.add(*line)
            if cells.columns:
                yield cells

    def scan(self, report: Callable[[], None]) -> None:
        size = 0
        for cells in self._cells(self.aside):
            observe_block(self.columns, cells)
            self.rows += len(cells.lines)
            self._last = cells
            size += sum(column.get_total_buffer_size() for column in cells.columns)
            if self._remembered is not None and size < _REMEMBERED:
                self._remembered.append(cells)
            else:
                self._remembered = None
            report()

    def without_trailing_separators(self) -> list[int]:
        """Every column but those at the end that have neither a name nor a cell."""
        width = len(self.columns)
        while width > 1 and not self._dialect.keep_blanks and self.columns[width - 1].empty:
            if self.layout.named and self.columns[width - 1].name:
                break
            width -= 1
        if width < len(self.columns):
            self._note("the separator that ends every line was set aside (--keep-blanks overrides)")
        return list(range(width))

    def describe(self, wanted: Sequence[Column]) -> None:
        """Settle the types, and say all that was detected."""
        encoding = self._transcoder.encoding
        if encoding not in (None, "utf-8") and not self._dialect.encoding:
            self._note(f"encoding: {encoding} (--encoding overrides)")
        for message in self.aside.notes():
            self._note(message)
        separator = self.layout.syntax.separator
        if separator == NONE and not any("," in column.marks for column in self.columns):
            separator = ","
        settle(self.columns, wanted, separator, self._dialect, self._note)
        for column in wanted:
            if remark := _remark(column):
                self._note(f"column {column.name!r} {remark}")
        if self._last and self.rows > 1 and len(self.columns) > 1:
            label = self._last.columns[0][-1].as_py() or ""
            if _TOTAL.fullmatch(label):
                self._note(
                    f"line {self._last.lines[-1]:,} looks like a row of totals, and was kept as "
                    "data (--footer 1 sets it aside)"
                )

    def batches(self, schema: pa.Schema, picked: list[int]) -> Iterator[pa.RecordBatch]:
        changed = InputError("it changed while it was being read; try again")

        def convert(cells: Cells) -> pa.RecordBatch:
            try:
                arrays = [self.columns[n].convert(cells.columns[n]) for n in picked]
            except pa.ArrowInvalid:
                raise changed from None
            return pa.RecordBatch.from_arrays(arrays, schema=schema)

        rows = 0
        blocks = self._cells(Aside()) if self._remembered is None else self._remembered
        for batch in ordered_map(convert, blocks, self._threads):
            rows += batch.num_rows
            yield batch
        if rows != self.rows:
            raise changed


def _remark(column: Column) -> str | None:
    """What a user might not expect of a column's type."""
    if column.misfit:
        line, cell = column.misfit
        hint = "" if re.search(r"\d\d|\d$|^\d", cell) else " (if it marks a gap, pass it to --null)"
        return f"stays text, and is not rounded, because of {shorten(cell)} on line {line:,}{hint}"
    if column.padded:
        line, cell = column.padded
        return f"keeps the spaces round its text, as in {shorten(cell)} on line {line:,}"
    if column.kind == "zoned" and column.offset:
        cell = shorten(column.offset.cell)
        return (
            f"holds times such as {cell} as the same instants in UTC (--text keeps them as typed)"
        )
    return None
