"""Finds a file's damaged chunks, and gives what the intact ones hold."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import groupby
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from memcodec._base.errors import CorruptError
from memcodec._base.threads import cores, ordered_map
from memcodec._chunk.coding import decode_chunk
from memcodec._cli.decoded import array_runs, array_span
from memcodec._cli.files import Data, reader_of
from memcodec._cli.terminal import Terminal
from memcodec._container import Source
from memcodec._foreign import TableInput
from memcodec._promise import LOSSLESS
from memcodec._store.arrays import ArrayReader
from memcodec._store.tables import TableReader
from memcodec._store.tables.buffers import batch_of
from memcodec._store.tables.names import pick_columns


class Damage(NamedTuple):
    reader: ArrayReader | TableReader  # of whatever is intact
    chunks: list[tuple[int, int]]  # the group and the column of each that is lost
    fault: str | None  # what is wrong with the file as a whole
    lost_end: bool

    @property
    def found(self) -> bool:
        return bool(self.chunks or self.fault)

    def lines(self) -> Iterator[str]:
        reader, file = self.reader, self.reader.file
        if self.fault:
            yield self.fault
        for number, chunks in groupby(self.chunks, key=lambda chunk: chunk[0]):
            columns = [column for _, column in chunks]
            if isinstance(reader, TableReader) and len(columns) < len(reader.schema):
                names = (reader.schema[column].name or f"number {column + 1}" for column in columns)
                yield from (f"{file.place(number, name)} is damaged or missing" for name in names)
            else:
                yield f"{file.place(number)} is damaged or missing"
        if isinstance(reader, ArrayReader) and file.rows < reader.size:
            yield f"values {file.rows}:{reader.size} are lost with the file's end"
        elif self.lost_end and (isinstance(reader, TableReader) or reader.description.grown):
            unit = "rows" if isinstance(reader, TableReader) else "values"
            yield f"any {unit} from {file.rows} on are lost with the file's end"


def find_damage(source: Source, terminal: Terminal) -> Damage:
    """Decodes every chunk. It raises only if the header itself is lost."""
    fault = None
    try:
        reader = reader_of(source)
        chunks = _lost_chunks(reader, terminal)
        if not chunks:
            return Damage(reader, [], None, False)
    except CorruptError as error:
        fault = str(error).partition("; `")[0]
    reader = reader_of(source, salvage=True)
    chunks = _lost_chunks(reader, terminal)
    if not chunks and not fault:
        fault = "chunks are out of their places"
    return Damage(reader, chunks, fault, getattr(reader.file, "lost_end", False))


def _lost_chunks(reader: ArrayReader | TableReader, terminal: Terminal) -> list[tuple[int, int]]:
    file = reader.file

    def lost(chunk: tuple[int, int]) -> bool:
        number, column = chunk
        if file.groups[number].places[column] is None:
            return True
        try:
            if isinstance(reader, TableReader):
                reader.chunk(number, column)
            else:
                dtype = np.dtype(np.bool_) if column else reader.dtype.newbyteorder("=")
                out = np.empty(file.groups[number].rows, dtype)
                promise = LOSSLESS if column else reader.description.promise
                file.decode(number, column, partial(decode_chunk, out=out, promise=promise))
        except CorruptError:
            return True
        return False

    every = [(n, column) for n in range(len(file.groups)) for column in range(file.header.columns)]
    found = []
    for done, is_lost in enumerate(ordered_map(lost, every, cores())):
        terminal.progress("Checking", done / len(every))
        if is_lost:
            found.append(every[done])
    return found


def salvaged(
    damage: Damage, columns: Sequence[str] | None, rows: slice | None, terminal: Terminal
) -> Data:
    """A lost chunk's cells are null, and rows with nothing intact are left out."""
    reader = damage.reader
    if isinstance(reader, TableReader):
        picked = pick_columns(reader.schema.names, columns)
        return _table(reader, set(damage.chunks), picked, reader.span(rows), terminal)
    span, lost = array_span(reader, columns, rows), {number for number, _ in damage.chunks}
    runs = []
    for is_lost, numbers in groupby(range(len(reader.file.groups)), key=lost.__contains__):
        groups = [reader.file.groups[number] for number in numbers]
        stop = min(groups[-1].start + groups[-1].rows, span.stop)
        if not is_lost and (run := range(max(groups[0].start, span.start), stop)):
            runs.append(run)
    row = math.prod(reader.shape[1:]) or 1
    whole = [range(-(-run.start // row) * row, run.stop // row * row) for run in runs]
    whole = [run for run in whole if run]
    if not whole and (runs or not reader.shape):
        terminal.note("no row is whole, so the intact values are written in one dimension")
        return array_runs(reader, runs, flat=True)
    edges = [span.start, *(edge for run in whole for edge in (run.start, run.stop)), span.stop]
    for start, stop in zip(edges[::2], edges[1::2], strict=True):
        if start < stop:
            terminal.note(f"rows {start // row}:{stop // row} are missing from the output")
    return array_runs(reader, whole)


def _table(
    reader: TableReader,
    lost: set[tuple[int, int]],
    picked: list[int],
    span: range,
    terminal: Terminal,
) -> TableInput:
    kept = {}
    for number in reader.file.groups_over(span.start, span.stop):
        first, length, _ = reader.file.groups[number]
        rows = range(max(first, span.start), min(first + length, span.stop))
        names = [repr(reader.schema[c].name) for c in picked if (number, c) in lost]
        place = f"rows {rows.start}:{rows.stop}"
        if names and len(names) == len(picked):
            terminal.note(f"{place} are missing from the output")
            continue
        if names:
            terminal.note(f"{place} of {', '.join(names)} are missing, and written as nulls")
        kept[number] = (rows.start - first, len(rows))
    whole = reader.schema_of(picked, span)
    holed = {column for _, column in lost}
    fields = [f.with_nullable(f.nullable or c in holed) for f, c in zip(whole, picked, strict=True)]
    schema = pa.schema(fields, whole.metadata)

    def batches() -> Iterator[pa.RecordBatch]:
        for number, (start, rows) in kept.items():
            arrays = [
                pa.nulls(rows, field.type)
                if (number, column) in lost
                else reader.chunk(number, column).slice(start, rows)
                for field, column in zip(fields, picked, strict=True)
            ]
            yield batch_of(arrays, schema, rows)

    return TableInput(schema, sum(rows for _, rows in kept.values()), batches)
