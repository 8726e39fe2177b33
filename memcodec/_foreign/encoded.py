"""The contents of a .memc file, in the form that inputs have and that writers take."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from typing import BinaryIO

import numpy as np
import pyarrow as pa

from memcodec._base.errors import InputError
from memcodec._base.types import Array
from memcodec._container import FileReader, Source
from memcodec._foreign.inputs import BATCH_BYTES, ArrayInput, Data, TableInput
from memcodec._promise import LOSSLESS
from memcodec._store.arrays import ArrayReader
from memcodec._store.opening import reader_of
from memcodec._store.tables import TableReader
from memcodec._store.tables.buffers import from_values
from memcodec._store.tables.index import named_range
from memcodec._store.tables.names import pick_columns


def read_encoded(file: BinaryIO, columns: Sequence[str] | None, threads: int) -> Data:
    return decoded(reader_of(FileReader(Source(file)), threads), columns)


def decoded(
    reader: ArrayReader | TableReader,
    columns: Sequence[str] | None = None,
    rows: slice | None = None,
) -> Data:
    if isinstance(reader, TableReader):
        picked, span = pick_columns(reader.schema.names, columns), reader.span(rows)
        schema = reader.schema_of(picked, span)
        promises = [reader.description.promises[position] for position in picked]
        batches = partial(reader.batches, picked, span)
        return TableInput(schema, len(span), batches, promises=promises)
    return array_runs(reader, [array_span(reader, columns, rows)])


def with_index(table: TableInput) -> TableInput:
    """A named pandas RangeIndex as a last column, for where the metadata cannot hold it."""
    if not (found := named_range(table.schema, table.rows or 0)):
        return table
    name, labels = found
    if max(abs(labels.start), abs(labels.stop), abs(labels.step)) >= 2**63:
        return table

    def batches() -> Iterator[pa.RecordBatch]:
        done = 0
        for batch in table.batches():
            keys = np.arange(done, done + len(batch), dtype=np.int64) * labels.step + labels.start
            yield batch.append_column(name, from_values(keys))
            done += len(batch)

    schema = table.schema.append(pa.field(name, pa.int64()))
    promises = table.promises and [*table.promises, LOSSLESS]
    return replace(table, schema=schema, batches=batches, promises=promises)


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

    about, shape = reader.description, (size,) if flat else shape
    return ArrayInput(reader.dtype, shape, slabs, promise=about.promise, masked=about.columns > 1)
