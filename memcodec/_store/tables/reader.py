"""Files to tables: whole, some rows and columns, or as a stream."""

from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np
import pyarrow as pa

from memcodec._base.errors import CorruptError, InputError
from memcodec._base.limits import MAX_BYTES
from memcodec._base.threads import ordered_map
from memcodec._base.wire import Bytes
from memcodec._container import TABLE, FileReader, Source
from memcodec._container.source import as_bytes
from memcodec._store.reader import Columns, Reader
from memcodec._store.tables.blob import Budget
from memcodec._store.tables.buffers import batch_of, from_values
from memcodec._store.tables.description import read_description
from memcodec._store.tables.index import with_rows
from memcodec._store.tables.names import pick_columns
from memcodec._store.tables.payload import decode_column, row_bytes


def decode_table(
    data: Bytes, columns: Columns = None, *, threads: int = 1, max_bytes: int = MAX_BYTES
) -> pa.Table:
    """The table that `encode_table` was given, as a pyarrow Table, to the accuracy promised.

    Args:
        data: The encoded bytes, in any buffer.
        columns: The names of the columns wanted, in the order wanted. No other is decoded.
        threads: How many chunks are decoded at once.
        max_bytes: A larger table is refused with a `LimitError` before memory is taken.
    """
    file = FileReader(Source(as_bytes(data)))
    return TableReader(file, threads, max_bytes).read(columns)


class TableReader(Reader):
    """Decodes only the chunks that a read touches."""

    def __init__(self, file: FileReader, threads: int = 1, max_bytes: int = MAX_BYTES) -> None:
        if file.header.kind != TABLE:
            raise InputError("the data holds an array, not a table; use decode or open")
        if file.rows >= 2**63:  # only salvage takes a chunk's word for its first row
            raise CorruptError(f"the file is damaged: it claims {file.rows:,} rows")
        super().__init__(file, threads, max_bytes)
        self.file = file
        self.description = read_description(file.header.description, file.header.columns)
        self.schema = self.description.schema
        self._fields = list(self.schema)
        self.shape = (file.rows, len(self.schema))

    def __repr__(self) -> str:
        return f"<memcodec.Reader: table of {self.shape[0]:,} rows and {self.shape[1]:,} columns>"

    def __getitem__(self, key: object) -> pa.Table:
        if not isinstance(key, slice):
            raise InputError(f"a table takes a slice of rows, not {key!r}; for columns use .read")
        return self.read(None, key)

    def __arrow_c_schema__(self) -> object:
        return self.schema.__arrow_c_schema__()

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        """Each call starts a new stream, which decodes one group of rows at a time."""
        batches = self.batches(range(len(self.schema)), range(len(self)))
        stream = pa.RecordBatchReader.from_batches(self.schema, batches)
        return stream.__arrow_c_stream__(requested_schema)

    def read(self, columns: Columns = None, rows: slice | None = None) -> pa.Table:
        picked, span = pick_columns(self.schema.names, columns), self.span(rows)
        low, high = (min(span[0], span[-1]), max(span[0], span[-1]) + 1) if span else (0, 0)
        budget = Budget(self._max_bytes)
        budget.spend((high - low) * self._row_bytes(picked))
        schema = self.schema_of(picked, span)
        table = pa.Table.from_batches(
            list(self._batches(schema, picked, low, high, budget)), schema
        )
        if span.step == 1:
            return table
        try:
            return table.take(from_values(np.arange(high - low)[:: span.step]))
        except pa.ArrowNotImplementedError:
            raise InputError("Arrow cannot step through these columns; pass step 1") from None

    def batches(self, picked: Sequence[int], span: range) -> Iterator[pa.RecordBatch]:
        """One for each group. `max_bytes` then bounds a batch, not their sum."""
        return self._batches(self.schema_of(picked, span), picked, span.start, span.stop, None)

    def span(self, rows: slice | None) -> range:
        every = range(self.file.rows)
        try:
            if rows is None or isinstance(rows, slice):
                return every if rows is None else every[rows]
        except (TypeError, ValueError):
            pass
        raise InputError(f"rows must be a slice of whole numbers like slice(0, 10), not {rows!r}")

    def schema_of(self, picked: Sequence[int], span: range) -> pa.Schema:
        schema = pa.schema([self._fields[column] for column in picked], self.schema.metadata)
        return with_rows(schema, span, self.file.rows)

    def chunk(self, number: int, column: int, budget: Budget | None = None) -> pa.Array:
        field, rows = self._fields[column], self.file.groups[number].rows
        promise, budget = self.description.promises[column], budget or Budget(self._max_bytes)

        def decoder(payload: Bytes) -> pa.Array:
            return decode_column(payload, field.type, rows, promise, budget)

        return self.file.decode(number, column, decoder, field.name or f"number {column + 1}")

    def _row_bytes(self, picked: Sequence[int]) -> int:
        return sum(row_bytes(self._fields[column].type) for column in picked)

    def _batches(
        self, schema: pa.Schema, picked: Sequence[int], start: int, stop: int, whole: Budget | None
    ) -> Iterator[pa.RecordBatch]:
        groups = self.file.groups
        everything = (start, stop) == (0, self.file.rows)  # then empty chunks are checked too
        numbers = range(len(groups)) if everything else self.file.groups_over(start, stop)

        def cut(number: int) -> range:
            first, rows, _ = groups[number]
            return range(max(start - first, 0), min(stop - first, rows))

        def tasks() -> Iterator[tuple[int, int, Budget]]:
            for number in numbers:
                budget = whole or Budget(self._max_bytes)
                if not whole:
                    budget.spend(len(cut(number)) * self._row_bytes(picked))
                yield from ((number, column, budget) for column in picked)

        def decode(task: tuple[int, int, Budget]) -> pa.Array:
            array, rows = self.chunk(*task), cut(task[0])
            if len(rows) == len(array):
                return array
            return pa.concat_arrays([array.slice(rows.start, len(rows))])  # a copy frees the rest

        arrays = ordered_map(decode, tasks(), self._threads)
        for number in numbers:
            yield batch_of(list(islice(arrays, len(picked))), schema, len(cut(number)))
