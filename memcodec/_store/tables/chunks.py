"""What a table's chunks take from other groups: a revised schema, an earlier dictionary."""

from functools import partial

import pyarrow as pa

from memcodec._base.errors import CorruptError, LimitError
from memcodec._base.wire import Bytes, Cursor
from memcodec._container import FileReader, SalvagingReader
from memcodec._store.tables.blob import Budget
from memcodec._store.tables.decoding import Context, decode_entries
from memcodec._store.tables.description import Describe, Description, read_description
from memcodec._store.tables.flat import UNGUIDED, Guide
from memcodec._store.tables.payload import MAX_BASES, Tag
from memcodec._store.tables.relation import read_relation


class Chunks:
    """Threads may share it: at worst, two of them decode the same dictionary."""

    def __init__(self, file: FileReader, describe: Describe) -> None:
        self.file = file
        self.description = first = describe(file.header.description, file.header.columns)
        self.groups = len(file.groups)  # those that hold cells
        try:
            self._revise()
        except CorruptError:
            if not isinstance(file, SalvagingReader):
                raise
        self.lacks_revision = isinstance(file, SalvagingReader) and self.description is first
        self._first, shown = first, len(self.description.kinds)
        self.kinds = [*self.description.kinds, *first.kinds[shown:]]  # of the container's columns
        self._promises = self.description.promises + first.promises[shown:]
        self._bases: dict[int, tuple[int, pa.Array]] = {}  # each column's latest, by its group

    def _revise(self) -> None:
        file = self.file
        ends_empty = file.header.columns and file.groups and not file.groups[-1].rows
        if ends_empty and (revised := file.decode(self.groups - 1, 0, self._read_revision)):
            self.description = revised
            self.groups -= 1

    def _read_revision(self, payload: Bytes) -> Description | None:
        cursor = Cursor(payload, "its payload")
        if cursor.byte() != Tag.REVISION:
            return None
        if (columns := cursor.varint()) > self.file.header.columns:
            raise cursor.damaged("it has more columns than the file")
        return read_description(cursor.rest(), columns)

    def name_of(self, column: int) -> str:
        about = self.description if column < len(self.description.kinds) else self._first
        return about.schema.field(column).name or f"number {column + 1}"

    def context(
        self, number: int, column: int, budget: Budget, guide: Guide = UNGUIDED, depth: int = 0
    ) -> Context:
        base = partial(self._base, number, column, budget, depth + 1)
        return Context(budget, self._promises[column], base, guide)

    def _base(self, later: int, column: int, budget: Budget, depth: int, row: int) -> pa.Array:
        """The dictionary of the group that starts at this row, for the group `later`."""
        file = self.file
        if row >= file.groups[later].start:
            raise CorruptError("its dictionary continues one that is not before it")
        number = file.groups_over(row, row + 1)[0]
        if file.groups[number].start != row:
            raise CorruptError(f"its dictionary continues one at row {row}, and none is there")
        kept, entries = self._bases.get(column, (None, None))
        if kept != number:
            if depth > MAX_BASES:
                raise LimitError(f"its dictionary continues over {MAX_BASES} others")
            context = self.context(number, column, budget, depth=depth)
            try:
                cursor = Cursor(file.payload(number, column), "its payload")
                read_relation(cursor, file.header.columns)  # which has no bearing on the entries
                entries = decode_entries(cursor, self.kinds[column], context)
            except CorruptError as error:
                raise CorruptError(f"its dictionary is in {file.place(number)}: {error}") from None
            self._bases[column] = number, entries
        return entries
