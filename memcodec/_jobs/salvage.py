"""What the intact chunks of a damaged file hold."""

import math
from collections.abc import Iterator, Sequence

import pyarrow as pa

from memcodec._foreign import Data, TableInput
from memcodec._foreign.encoded import array_runs, array_span
from memcodec._foreign.inputs import Note
from memcodec._jobs.array_chunks import blank_lost_boxes, intact_runs
from memcodec._jobs.damage import Damage
from memcodec._store.tables import TableReader
from memcodec._store.tables.buffers import batch_of
from memcodec._store.tables.names import pick_columns
from memcodec._store.tables.types import nulls


def salvaged(damage: Damage, columns: Sequence[str] | None, rows: slice | None, note: Note) -> Data:
    """A lost chunk's cells are null, and rows with nothing intact are left out."""
    reader = damage.reader
    if isinstance(reader, TableReader):
        picked = pick_columns(reader.schema.names, columns)
        return _table(reader, set(damage.chunks), picked, reader.span(rows), note)
    span = array_span(reader, columns, rows)
    lost = {number for number, _ in damage.chunks}
    runs = intact_runs(reader, lost, span)
    if blank := blank_lost_boxes(reader, lost, runs):
        note(f"in rows that are partly intact, the lost boxes are written as {blank}")
    row = math.prod(reader.shape[1:]) or 1
    whole = [range(-(-run.start // row) * row, run.stop // row * row) for run in runs]
    whole = [run for run in whole if run]
    if not whole and (runs or not reader.shape):
        note("no row is whole, so the intact values are written in one dimension")
        return array_runs(reader, runs, flat=True)
    edges = [span.start, *(edge for run in whole for edge in (run.start, run.stop)), span.stop]
    for start, stop in zip(edges[::2], edges[1::2], strict=True):
        if start < stop:
            note(f"rows {start // row}:{stop // row} are missing from the output")
    return array_runs(reader, whole)


def _table(
    reader: TableReader,
    lost: set[tuple[int, int]],
    picked: list[int],
    span: range,
    note: Note,
) -> TableInput:
    kept = {}
    for number in reader.file.groups_over(span.start, span.stop):
        first, length, _ = reader.file.groups[number]
        rows = range(max(first, span.start), min(first + length, span.stop))
        names = [repr(reader.schema[c].name) for c in picked if (number, c) in lost]
        place = f"rows {rows.start}:{rows.stop}"
        if names and len(names) == len(picked):
            note(f"{place} are missing from the output")
            continue
        if names:
            note(f"{place} of {', '.join(names)} are missing, and written as nulls")
        kept[number] = (rows.start - first, len(rows))
    whole = reader.schema_of(picked, span)
    holed = {column for _, column in lost}
    fields = [f.with_nullable(f.nullable or c in holed) for f, c in zip(whole, picked, strict=True)]
    schema = pa.schema(fields, whole.metadata)

    def batches() -> Iterator[pa.RecordBatch]:
        for number, (start, rows) in kept.items():
            arrays = [
                nulls(rows, field.type)
                if (number, column) in lost
                else reader.chunk(number, column).slice(start, rows)
                for field, column in zip(fields, picked, strict=True)
            ]
            yield batch_of(arrays, schema, rows)

    return TableInput(schema, sum(rows for _, rows in kept.values()), batches)
