"""The contents of a .memc file, in the form that the writers of other formats take."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
import pyarrow as pa

from memcodec._base.errors import InputError
from memcodec._base.types import Array
from memcodec._foreign import ArrayInput, TableInput
from memcodec._foreign.inputs import BATCH_BYTES
from memcodec._store.arrays import ArrayReader
from memcodec._store.tables import TableReader
from memcodec._store.tables.buffers import from_values
from memcodec._store.tables.index import named_range
from memcodec._store.tables.names import pick_columns


def decoded(
    reader: ArrayReader | TableReader,
    columns: Sequence[str] | None = None,
    rows: slice | None = None,
) -> ArrayInput | TableInput:
    if isinstance(reader, TableReader):
        picked, span = pick_columns(reader.schema.names, columns), reader.span(rows)
        schema = reader.schema_of(picked, span)
        return TableInput(schema, len(span), lambda: reader.batches(picked, span))
    return array_runs(reader, [array_span(reader, columns, rows)])


def with_index(data: ArrayInput | TableInput) -> ArrayInput | TableInput:
    """For a format without metadata, where a named pandas RangeIndex would be lost."""
    if isinstance(data, ArrayInput) or not (found := named_range(data.schema, data.rows or 0)):
        return data
    table, (name, labels) = data, found
    if max(abs(labels.start), abs(labels.stop), abs(labels.step)) >= 2**63:
        return data

    def batches() -> Iterator[pa.RecordBatch]:
        done = 0
        for batch in table.batches():
            keys = np.arange(done, done + len(batch), dtype=np.int64) * labels.step + labels.start
            yield batch.append_column(name, from_values(keys))
            done += len(batch)

    return TableInput(table.schema.append(pa.field(name, pa.int64())), table.rows, batches)


def array_span(reader: ArrayReader, columns: Sequence[str] | None, rows: slice | None) -> range:
    """Which values, in C order, these rows hold."""
    if columns is not None:
        raise InputError("an array has no named columns; leave out --columns")
    if rows is None:
        return range(reader.size)
    if not reader.size or not reader.shape:
        raise InputError(f"an array of shape {reader.shape} has no rows to pick; leave out --rows")
    span, row = range(len(reader))[rows], math.prod(reader.shape[1:])
    return range(span.start * row, max(span.start, span.stop) * row)


def array_runs(reader: ArrayReader, runs: Sequence[range], flat: bool = False) -> ArrayInput:
    """These runs of values, one after another. Unless `flat`, they hold whole rows."""
    size, row = sum(map(len, runs)), math.prod(reader.shape[1:]) or 1
    shape = reader.shape if size == reader.size else (size // row, *reader.shape[1:])
    step = BATCH_BYTES // reader.dtype.itemsize

    def slabs() -> Iterator[Array]:
        for run in runs:
            for start in range(run.start, run.stop, step):
                yield reader.read_flat(start, min(start + step, run.stop))

    return ArrayInput(reader.dtype, (size,) if flat else shape, slabs)
