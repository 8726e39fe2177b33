"""The chunks of one group, where a column may be coded from others."""

from collections.abc import Iterable

import numpy as np
import pyarrow as pa

from memcodec._base.errors import CorruptError, Error, LimitError
from memcodec._base.wire import Bytes, Cursor
from memcodec._store.tables.blob import Budget
from memcodec._store.tables.chunks import Chunks
from memcodec._store.tables.decoding import as_array, decode_column, decode_flat
from memcodec._store.tables.flat import UNGUIDED, Flat, Guide
from memcodec._store.tables.payload import FLAT, Tag
from memcodec._store.tables.references import Guides, Memo
from memcodec._store.tables.relation import MAX_NEEDED, Relation, read_relation

_FAULTS = (Error, MemoryError, pa.ArrowException)


class Group:
    """Decodes a column once, however many are coded from it. Threads may share it.

    Name the columns that will be wanted, so that they share reads.
    """

    def __init__(self, chunks: Chunks, number: int, wanted: Iterable[int] = ()) -> None:
        self.number, self.rows = number, chunks.file.groups[number].rows
        self._chunks = chunks
        self._payloads = chunks.file.payloads(number, wanted)
        self._opened: dict[int, tuple[Relation | None, Bytes, int]] = {}
        self._flats: Memo[Flat] = Memo()
        self._guides = Guides()

    def cells(self, column: int, budget: Budget) -> pa.Array:
        kind = self._chunks.kind_of(column)
        try:
            relation, cursor = self._open(column)
            if not self.rows and cursor.data[0] == Tag.REVISION:
                return pa.nulls(0, kind)
            if relation:
                self._check_chain([column], {column})
            elif cursor.peek() not in FLAT:
                context = self._chunks.context(self.number, column, budget)
                return decode_column(cursor, kind, self.rows, context)
            flat = self._flats.get(column, lambda: self._flat(column, budget))
            return as_array(cursor, flat, kind, budget)
        except _FAULTS as error:
            place = self._chunks.file.place(self.number, self._chunks.name_of(column))
            raise self._fault(column, error, place) from None

    def references(self, column: int) -> list[int]:
        """Raises CorruptError unless the chunk itself is intact."""
        relation, _ = self._open(column)
        return relation.references if relation else []

    def _open(self, column: int) -> tuple[Relation | None, Cursor]:
        """Its relation, and the rest of its payload."""
        if opened := self._opened.get(column):
            return opened[0], Cursor(opened[1], "its payload", opened[2])
        cursor = Cursor(self._payloads.checked(column), "its payload")
        is_ignored = cursor.peek() == Tag.REVISION and not self.rows
        relation = None if is_ignored else read_relation(cursor, self._chunks.file.header.columns)
        if relation and not self.rows:
            raise cursor.damaged("it has a relation, and no rows")
        self._opened[column] = relation, cursor.data, cursor.at
        return relation, cursor

    def _check_chain(self, path: list[int], needed: set[int]) -> None:
        """Before anything is decoded, so that no thread waits for itself."""
        for column in self.references(path[-1]):
            if column in path:
                raise CorruptError("the file is damaged: columns are coded from one another")
            if column not in needed:
                needed.add(column)
                if len(needed) > MAX_NEEDED:
                    raise CorruptError(
                        f"the file is damaged: over {MAX_NEEDED} columns are needed to read one"
                    )
                try:
                    self._check_chain([*path, column], needed)
                except _FAULTS as error:
                    raise self._fault_of_reference(column, error) from None

    def _flat(self, column: int, budget: Budget) -> Flat:
        relation, cursor = self._open(column)
        guide = self._guide(relation, budget) if relation else UNGUIDED
        context = self._chunks.context(self.number, column, budget, guide)
        return decode_flat(cursor, self._chunks.kind_of(column), self.rows, context)

    def _guide(self, relation: Relation, budget: Budget) -> Guide:
        flats = {column: self._reference(column, budget) for column in relation.references}
        return self._guides.guide(relation, flats)

    def _reference(self, column: int, budget: Budget) -> Flat:
        try:
            flat = self._flats.get(column, lambda: self._flat(column, budget))
            if flat.values.dtype == np.float16:
                raise CorruptError("the file is damaged: no column can be coded from float16")
        except _FAULTS as error:
            raise self._fault_of_reference(column, error) from None
        return flat

    def _fault_of_reference(self, column: int, error: Exception) -> Error:
        name = self._chunks.name_of(column)
        return self._fault(column, error, f"it is coded from column {name!r}")

    def _fault(self, column: int, error: Exception, place: str) -> Error:
        if isinstance(error, Error):
            return type(error)(f"{place}: {error}")
        if isinstance(error, MemoryError):
            return LimitError(
                f"{place}: there is no memory for it; read fewer rows or columns at once"
            )
        kind = self._chunks.kind_of(column)  # it has more text or cells than its offsets can count
        return CorruptError(f"{place}: its payload is damaged: it is not valid as {kind} ({error})")
