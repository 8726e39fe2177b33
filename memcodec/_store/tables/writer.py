"""Tables to files: all at once, or batch by batch."""

import io
from collections import defaultdict
from collections.abc import Iterable, Iterator
from typing import Any, BinaryIO, NamedTuple

import pyarrow as pa

from memcodec._base.errors import InputError
from memcodec._base.threads import ordered_map
from memcodec._base.wire import varint
from memcodec._container import TABLE, FileWriter
from memcodec._promise import Bound, Options, check_options
from memcodec._store.tables.categories import Base, Dictionaries, Lineage
from memcodec._store.tables.description import Description
from memcodec._store.tables.encoding import Coded, encode_column
from memcodec._store.tables.groups import Grouper, Rows
from memcodec._store.tables.nests import holds
from memcodec._store.tables.payload import Tag
from memcodec._store.tables.promises import column_promises
from memcodec._store.tables.search import related
from memcodec._store.tables.sources import as_batches, length_of

_FAULTS = (InputError, pa.ArrowInvalid, pa.ArrowIndexError, pa.ArrowNotImplementedError)


def encode_table(
    table: Any,
    accuracy: Bound = None,
    *,
    max_error: Bound = None,
    significant_digits: Bound = None,
    snap: bool = True,
    exact: str | Iterable[str] = (),
    level: str = "default",
    centre: str | float = "memory",
    keep: Iterable[float] = (),
    threads: int = 1,
) -> bytes:
    """Compress a table with all its columns. With no bound given, nothing is lost.

    Args:
        table: A pandas, Polars, DuckDB or pyarrow table (anything with `__arrow_c_stream__`),
            or a dict of columns.
        accuracy: A number for every float column, or a dict of numbers by column name.
        max_error: The same, as a strict bound.
        significant_digits: The same, in digits. See `encode` for these and the other options.
        exact: The names of columns that a bare number leaves alone.

    >>> data = encode_table({"id": [7, 8], "temp": [39.0213, None]}, accuracy=0.01)
    >>> decode_table(data).to_pydict()
    {'id': [7, 8], 'temp': [39.02, None]}
    """
    options = check_options(
        accuracy,
        max_error=max_error,
        significant_digits=significant_digits,
        snap=snap,
        exact=exact,
        level=level,
        centre=centre,
        keep=keep,
        threads=threads,
    )
    schema, batches = as_batches(table)
    sink, rows = io.BytesIO(), length_of(batches)
    writer = TableWriter(sink, schema, options, rows, in_memory=rows is not None)
    writer.write_batches(batches)
    writer.finish()
    return sink.getvalue()


class Chunk(NamedTuple):
    column: int
    cells: pa.Array
    base: Base | None


class TableWriter:
    """`rows` is the table's length where it is known; it only evens out the chunks. A wide table
    that is `in_memory` already gets longer ones.

    The header waits for the first group. A schema that is revised after that ends the file.
    """

    def __init__(
        self,
        sink: BinaryIO,
        schema: pa.Schema,
        options: Options,
        rows: int | None = None,
        in_memory: bool = False,
    ) -> None:
        self._sink = sink
        self._options = options
        self._grouper = Grouper(schema, rows, in_memory)
        self._dictionaries: dict[int, Dictionaries] = {}
        self._lineages: dict[int, Lineage] = defaultdict(Lineage)
        self._file: FileWriter | None = None
        self._header = b""  # the description that the file starts with
        self._rows = 0  # in the groups that are under way or written
        self._most_entries: dict[int, int] = defaultdict(int)  # in one group's dictionary
        self.sizes = [0] * len(schema)  # the bytes of each column's payloads
        self._describe(schema)

    def _describe(self, schema: pa.Schema) -> None:
        promises = column_promises(schema, self._options)
        self.description = Description(schema, promises, self._options.level)
        self._described = self.description.to_bytes()
        shared = {promise: self._options._replace(promise=promise) for promise in set(promises)}
        self._column_options = [shared[promise] for promise in promises]
        for column, kind in enumerate(schema.types):
            if holds(kind, pa.types.is_dictionary):
                self._dictionaries.setdefault(column, Dictionaries())

    @property
    def file(self) -> FileWriter:
        if self._file is None:
            self._header = self._described
            self._file = FileWriter(self._sink, TABLE, len(self.description.schema), self._header)
        return self._file

    def write_batches(self, batches: Iterable[pa.RecordBatch]) -> None:
        """Their memory is borrowed until `finish`."""
        self._write_rows(Rows(len(batch), batch.columns) for batch in batches)

    def _write_rows(self, batches: Iterable[Rows]) -> None:
        self._write_groups(self._grouper.add(map(self._adopted, batches)))

    def finish(self) -> None:
        groups = self._grouper.flush()
        schema = self._final_schema(groups)
        if self._file is None:  # so a column that the schema has lost need not be written
            self._revise(schema)
            self.sizes = self.sizes[: len(schema)]
            groups = [Rows(rows, columns[: len(schema)]) for rows, columns in groups]
        self._write_groups(groups)
        file = self.file
        self._revise(schema)
        if self._described != self._header:
            first = bytes([Tag.REVISION]) + varint(len(schema)) + self._described
            file.write_group(0, [first] + [bytes([Tag.REVISION])] * (len(self.sizes) - 1))
        file.finish()

    def _final_schema(self, last: list[Rows]) -> pa.Schema:
        """Once the last groups are known."""
        return self.description.schema

    def _revise(self, schema: pa.Schema) -> None:
        """The new schema must read the chunks so far to the same values."""
        if schema is not self.description.schema:
            self._describe(schema)

    def _write_groups(self, groups: Iterable[Rows]) -> None:
        if not self.sizes:
            for group in groups:
                self.file.write_group(group.length, [])
            return
        alone, at_hand = self._coded_alone(groups), self._grouper.at_hand
        for rows, payloads in related(alone, len(self.sizes), at_hand, self._options):
            for column, payload in enumerate(payloads):
                self.sizes[column] += len(payload)
            self.file.write_group(rows, payloads)

    def _coded_alone(self, groups: Iterable[Rows]) -> Iterator[tuple[int, list[Coded]]]:
        chunks = (chunk for group in groups for chunk in self._chunks(group))
        columns: list[Coded] = []
        for rows, coded in ordered_map(self._encode, chunks, self._options.threads):
            columns.append(coded)
            if len(columns) == len(self.sizes):
                yield rows, columns
                columns = []

    def _adopted(self, rows: Rows) -> Rows:
        for column, dictionaries in self._dictionaries.items():
            try:
                rows.columns[column] = dictionaries.adopted(rows.columns[column])
            except _FAULTS as error:
                raise self._fault(column, error) from None
        return rows

    def _chunks(self, group: Rows) -> list[Chunk]:
        """What depends on other groups or columns is settled here, in order, before any thread."""
        bases = {}
        for column in self._dictionaries:
            if pa.types.is_dictionary((cells := group.columns[column]).type):
                entries = cells.dictionary
                bases[column] = self._lineages[column].base_of(entries, self._rows)
                self._most_entries[column] = max(self._most_entries[column], len(entries))
        self._rows += group.length
        return [Chunk(n, cells, bases.get(n)) for n, cells in enumerate(group.columns)]

    def _encode(self, chunk: Chunk) -> tuple[int, Coded]:
        column, cells, base = chunk
        try:
            return len(cells), encode_column(cells, self._column_options[column], base)
        except _FAULTS as error:
            raise self._fault(column, error) from None

    def _fault(self, column: int, error: Exception) -> InputError:
        return InputError(f"column {self.description.schema[column].name!r}: {error}")
