"""Reads a text file twice: once to learn each column's type, once to give its values."""

import zlib
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from itertools import zip_longest
from typing import TypeVar

import pyarrow as pa

from memcodec._base.errors import InputError
from memcodec._base.limits import MAX_COLUMNS
from memcodec._base.threads import ordered_map
from memcodec._foreign.inputs import TableInput
from memcodec._foreign.text.aside import Aside
from memcodec._foreign.text.blocks import Block, data_blocks, whole_lines
from memcodec._foreign.text.cells import CellParser, Cells
from memcodec._foreign.text.census import Census
from memcodec._foreign.text.conversion import Conversion, Converter
from memcodec._foreign.text.dialect import Dialect
from memcodec._foreign.text.encoding import Transcoder, count_lines
from memcodec._foreign.text.facts import Fact
from memcodec._foreign.text.footer import TOTAL, Joints, without_footer
from memcodec._foreign.text.layout import find_layout
from memcodec._foreign.text.remarks import Remarks
from memcodec._foreign.text.settling import Settler
from memcodec._foreign.text.syntax import NONE
from memcodec._store.tables.names import pick_columns

T = TypeVar("T")

UNIT_KEY = b"memcodec:unit"

_REMEMBERED = 2**26  # a file whose cells take fewer bytes than this is parsed only once
_SAMPLE_LINES, _SAMPLE_BYTES = 30, 2**24
_MOST_THREADS = 4  # each holds blocks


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
        picked = file.without_empty_end()
    ways = file.settle(picked)
    fields = [
        pa.field(
            file.layout.names[n], way.kind, metadata={UNIT_KEY: way.unit} if way.unit else None
        )
        for n, way in zip(picked, ways, strict=True)
    ]
    schema = pa.schema(fields, file.aside.metadata())
    batches = partial(file.batches, schema, Converter(picked, ways, dialect.nulls))
    return TableInput(schema, file.census.rows, batches, typed=False)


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
        text, self._numbers = (set(pick_columns(names, c)) for c in (dialect.text, dialect.numbers))
        self._forms = {n: form for name, form in dialect.dates for n in pick_columns(names, name)}
        if twice := text & self._numbers or (text | self._numbers) & self._forms.keys():
            raise InputError(
                f"column {names[min(twice)]!r} can have only one of --text, --numbers and --dates"
            )
        self.census = Census(len(names), dialect, list(text), self._forms)
        self._parser = CellParser(self.layout, dialect.keep_blanks)
        self._remembered: list[Cells] | None = []
        self._checksums: list[int] = []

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

    def _blocks(self, aside: Aside) -> Iterator[Block]:
        layout, footer = self.layout, self._dialect.footer
        blocks = data_blocks(self._lines(), layout.syntax, layout.first_line, footer or 0, aside)
        return without_footer(blocks, layout, aside) if footer is None else blocks

    def _parsed(self, work: Callable[[Cells], T], blocks: Iterator[Block]) -> Iterator[T]:
        return ordered_map(lambda block: work(self._parser.parse(block)), blocks, self._threads)

    def scan(self, report: Callable[[], None]) -> None:
        def blocks() -> Iterator[Block]:
            for block in self._blocks(self.aside):
                self._checksums.append(zlib.crc32(block.data))
                yield block

        size, joints = 0, Joints(self.aside)
        for cells, facts in self._parsed(lambda c: (c, self.census.examine(c)), blocks()):
            joints.add(cells)
            for line in cells.aside:
                self.aside.add(*line)
            if len(cells.lines):
                self.census.add(cells, facts)
            size += cells.entries.nbytes + cells.indices.nbytes + cells.lines.nbytes
            if self._remembered is not None and size < _REMEMBERED:
                self._remembered.append(cells)
            else:
                self._remembered = None
            report()
        joints.finish()

    def without_empty_end(self) -> list[int]:
        """Every column but the empty ones at the end that have no name, or that no row reaches."""
        names, body = self.layout.names, self.layout.body
        reached = body.reach if len(names) > body.width else len(names)
        width = len(names)
        while width > 1 and not self._dialect.keep_blanks and not self._has(width - 1, Fact.FILLED):
            if self.layout.named and names[width - 1] and width <= reached:
                break
            width -= 1
        if width < len(names):
            what = "the separator that ends every line"
            if self.layout.named and (lost := ", ".join(map(repr, filter(None, names[width:])))):
                what = f"what no row reaches ({lost})"
            self._note(f"{what} was set aside (--keep-blanks overrides)")
        return list(range(width))

    def _has(self, column: int, fact: Fact) -> bool:
        return fact in Fact(int(self.census.facts[column]))

    def settle(self, picked: Sequence[int]) -> list[Conversion]:
        """Settle the types, and say all that was detected."""
        encoding = self._transcoder.encoding
        if encoding not in (None, "utf-8") and not self._dialect.encoding:
            self._note(f"encoding: {encoding} (--encoding overrides)")
        for message in self.aside.notes():
            self._note(message)
        separator = self.layout.syntax.separator
        if separator == NONE and not self._has(0, Fact.COMMA):
            separator = ","
        remarks = Remarks(self.layout.names, self.census)
        settler = Settler(self.census, self._dialect, separator, remarks)
        ways = settler.settle(picked, self._numbers, self._forms)
        for message in remarks.notes():
            self._note(message)
        if self.census.rows > 1 and len(self.layout.names) > 1:
            last = self.census.ends[-1]
            if TOTAL.fullmatch(last.entries[int(last.indices[0, -1])].as_py() or ""):
                self._note(
                    f"line {last.lines[-1]:,} looks like a row of totals, and was kept as "
                    "data (--footer 1 sets it aside)"
                )
        return ways

    def batches(self, schema: pa.Schema, converter: Converter) -> Iterator[pa.RecordBatch]:
        if self._remembered is None:
            parts = self._parsed(converter.parts, self._unchanged_blocks())
        else:
            parts = ordered_map(converter.parts, self._remembered, self._threads)
        return converter.batches(parts, schema)

    def _unchanged_blocks(self) -> Iterator[Block]:
        """A cell that has changed since the types were settled could be misread."""
        for block, checksum in zip_longest(self._blocks(Aside()), self._checksums):
            if block is None or zlib.crc32(block.data) != checksum:
                raise InputError("it changed while it was being read; try again")
            yield block
