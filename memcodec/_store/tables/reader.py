"""Files to tables: whole, some rows and columns, or as a stream."""

from collections.abc import Callable, Iterator, Sequence
from functools import cached_property, partial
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
from memcodec._store.tables.buffers import batch_of
from memcodec._store.tables.cells import copied, taken
from memcodec._store.tables.chunks import Chunks
from memcodec._store.tables.description import Describe, read_description
from memcodec._store.tables.group import Group
from memcodec._store.tables.index import index_columns, with_rows
from memcodec._store.tables.names import pick_columns
from memcodec._store.tables.payload import row_bytes

_WIDEST_FLAT = 32  # bytes, of a decimal256. Only cells made of other cells are wider


def decode_table(
    data: Bytes,
    columns: Columns = None,
    *,
    index: bool = False,
    threads: int = 1,
    max_bytes: int = MAX_BYTES,
) -> pa.Table:
    """The table that `encode_table` was given, as a pyarrow Table, to the accuracy promised.

    Args:
        data: The encoded bytes, in any buffer.
        columns: The names of the columns wanted, in the order wanted. No other is decoded.
        index: Whether a pandas index comes along with those columns.
        threads: How many chunks are decoded at once.
        max_bytes: A larger table is refused with a `LimitError` before memory is taken.
    """
    file = FileReader(Source(as_bytes(data)))
    return TableReader(file, threads, max_bytes).read(columns, index=index)


class TableReader(Reader):
    """Decodes only the chunks that a read touches."""

    def __init__(
        self,
        file: FileReader,
        threads: int = 1,
        max_bytes: int = MAX_BYTES,
        describe: Describe = read_description,
    ) -> None:
        if file.header.kind != TABLE:
            raise InputError("the data holds an array, not a table; use decode or open")
        if file.rows >= 2**63:  # only salvage takes a chunk's word for its first row
            raise CorruptError(f"the file is damaged: it claims {file.rows:,} rows")
        super().__init__(file, threads, max_bytes)
        self.file = file
        self._chunks = Chunks(file, describe)
        self.description = self._chunks.description
        self.schema = self.description.schema
        self._kept: dict[int, tuple[int, pa.Array]] = {}  # each column's last chunk read in part
        self._latest: Group | None = None
        self.shape = (file.rows, len(self.schema))

    @cached_property
    def _names(self) -> list[str]:
        return self.schema.names

    def _width(self, column: int) -> int:
        return row_bytes(self._chunks.kinds[column])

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

    def read(
        self, columns: Columns = None, rows: slice | None = None, *, index: bool = False
    ) -> pa.Table:
        every = columns is None
        picked = list(range(self.shape[1])) if every else pick_columns(self._names, columns)
        span = self.span(rows)
        if index:
            names = set(index_columns(self.schema)) - {self._names[column] for column in picked}
            picked += [column for column, name in enumerate(self._names) if name in names]
        budget = self._budget(picked, len(span))
        schema = self.schema_of(picked, span)
        return pa.Table.from_batches(list(self._batches(schema, picked, span, budget)), schema)

    def batches(self, picked: Sequence[int], span: range) -> Iterator[pa.RecordBatch]:
        """One for each group. `max_bytes` then bounds a batch, not their sum."""
        return self._batches(self.schema_of(picked, span), picked, span, None)

    def close(self) -> None:
        self._kept.clear()
        self._latest = None
        super().close()

    def span(self, rows: slice | None) -> range:
        every = range(self.file.rows)
        try:
            if rows is None or isinstance(rows, slice):
                return every if rows is None else every[rows]
        except (TypeError, ValueError):
            pass
        raise InputError(f"rows must be a slice of whole numbers like slice(0, 10), not {rows!r}")

    def schema_of(self, picked: Sequence[int], span: range) -> pa.Schema:
        schema = self.schema
        if len(picked) != len(schema) or list(picked) != list(range(len(schema))):
            schema = pa.schema(map(schema.field, picked), schema.metadata)
        return with_rows(schema, span, self.file.rows)

    def chunk(self, number: int, column: int) -> pa.Array:
        """Calls for the same group share the columns that others are coded from."""
        return self._latest_group(number).cells(column, Budget(self._max_bytes))

    def references(self, number: int, column: int) -> list[int]:
        """The columns that an intact chunk is coded from."""
        return self._latest_group(number).references(column)

    def name_of(self, column: int) -> str:
        """Of any column of the container, which may have more than the table."""
        return self._chunks.name_of(column)

    def _latest_group(self, number: int) -> Group:
        group = self._latest
        if group is None or group.number != number:
            group = self._latest = Group(self._chunks, number)
        return group

    def group(self, number: int, picked: Sequence[int]) -> Callable[[int], pa.Array]:
        """What decodes any of these columns of one whole group. Threads may share it."""
        group = Group(self._chunks, number, picked)
        return partial(group.cells, budget=self._budget(picked, group.rows))

    def _budget(self, picked: Sequence[int], rows: int) -> Budget:
        budget = Budget(self._max_bytes)
        budget.spend(rows * sum(map(self._width, picked)))
        return budget

    def _batches(
        self, schema: pa.Schema, picked: Sequence[int], span: range, whole: Budget | None
    ) -> Iterator[pa.RecordBatch]:
        """A `whole` read keeps every batch anyway, so its threads take turns among several groups.
        In one group they would often want the same reference at once.
        """
        cuts, abreast = self._cuts(span), self._threads if whole else 1
        rounds = [cuts[first : first + abreast] for first in range(0, len(cuts), abreast)]

        def tasks() -> Iterator[tuple[int, Group, range, Budget]]:
            for some in rounds:
                groups = [
                    (Group(self._chunks, n, picked), rows, whole or self._budget(picked, len(rows)))
                    for n, rows in some
                ]
                yield from ((column, *group) for column in picked for group in groups)

        arrays = ordered_map(lambda task: self._cells(*task), tasks(), self._threads)
        for some in rounds:
            found = list(islice(arrays, len(picked) * len(some)))
            for turn, (_, rows) in enumerate(some):
                yield batch_of(found[turn :: len(some)], schema, len(rows))

    def _cuts(self, span: range) -> list[tuple[int, range]]:
        """The groups that hold these rows, in the rows' order, each with its own rows."""
        groups = self.file.groups
        if span == range(self.file.rows):  # then empty chunks are checked too
            return [(n, range(groups[n].rows)) for n in range(self._chunks.groups)]
        cuts = []
        while span:
            number = self.file.groups_over(span[0], span[0] + 1)[0]
            first, rows = groups[number].start, groups[number].rows
            inside = range(span[0] - first, rows if span.step > 0 else -1, span.step)[: len(span)]
            cuts.append((number, inside))
            span = span[len(inside) :]
        return cuts

    def _cells(self, column: int, group: Group, rows: range, budget: Budget) -> pa.Array:
        number, length = group.number, group.rows
        if rows == range(length):
            return group.cells(column, budget)
        kept, array = self._kept.get(column, (None, None))
        if array is None or kept != number:
            # For wide cells, the limit on a chunk's rows is no limit on its bytes.
            if (width := self._width(column)) > _WIDEST_FLAT:
                budget.spend((length - len(rows)) * width)
            array = group.cells(column, budget)
            self._kept[column] = number, array
        if rows.step != 1 and len(rows) > 1:
            return copied(taken(array, np.arange(rows.start, rows.stop, rows.step)))
        return copied(array.slice(rows.start, len(rows)))  # a copy does not hold on to the rest
