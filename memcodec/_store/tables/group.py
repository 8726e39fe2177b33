"""The chunks of one group, where a column may be coded from others."""

from collections.abc import Iterable

import numpy as np
import pyarrow as pa

from memcodec._base.errors import CorruptError, Error, LimitError
from memcodec._base.wire import Cursor
from memcodec._store.tables.blob import Budget
from memcodec._store.tables.chunks import Chunks
from memcodec._store.tables.decoding import as_array, decode_column, decode_flat
from memcodec._store.tables.flat import UNGUIDED, Flat
from memcodec._store.tables.payload import FLAT, Tag
from memcodec._store.tables.references import Guides, keep
from memcodec._store.tables.relation import MAX_NEEDED, Relation, read_relation
from memcodec._store.tables.types import nulls

_FAULTS = (Error, MemoryError, pa.ArrowException)


class Group:
    """Decodes a column once, however many are coded from it. Threads may share it: at worst, two
    of them decode the same column, where one would otherwise wait for the other.

    Name the columns that will be wanted, so that they share reads.
    """

    def __init__(self, chunks: Chunks, number: int, wanted: Iterable[int] = ()) -> None:
        self.number, self.rows = number, chunks.file.groups[number].rows
        self._chunks = chunks
        self._payloads = chunks.file.payloads(number, wanted)
        self._decoded: dict[int, tuple[Flat, set[int]]] = {}  # with the columns that each needs
        self._guides = Guides()

    def cells(self, column: int, budget: Budget) -> pa.Array:
        kind = self._chunks.kinds[column]
        try:
            if known := self._decoded.get(column):
                return as_array(known[0], kind, budget)
            relation, cursor = self._open(column)
            if not self.rows and cursor.data[0] == Tag.REVISION:
                return nulls(0, kind)
            if relation or cursor.peek() in FLAT:
                flat, _ = self._decode(relation, cursor, (column,), {column}, budget)
                return as_array(flat, kind, budget)
            context = self._chunks.context(self.number, column, budget)
            return decode_column(cursor, kind, self.rows, context)
        except _FAULTS as error:
            place = self._chunks.file.place(self.number, self._chunks.name_of(column))
            raise self._fault(column, error, place) from None

    def references(self, column: int) -> list[int]:
        """Raises CorruptError unless the chunk itself is intact."""
        relation, _ = self._open(column)
        return relation.references if relation else []

    def _open(self, column: int) -> tuple[Relation | None, Cursor]:
        """Its relation, and the rest of its payload."""
        cursor = Cursor(self._payloads.checked(column), "its payload")
        if (first := cursor.peek()) in FLAT or (first == Tag.REVISION and not self.rows):
            return None, cursor
        if first == Tag.REVISION and self._chunks.lacks_revision:
            raise CorruptError("its type was settled at the file's end, which is lost")
        relation = read_relation(cursor, len(self._chunks.kinds))
        if relation and not self.rows:
            raise cursor.damaged("it has a relation, and no rows")
        return relation, cursor

    def _decode(
        self,
        relation: Relation | None,
        cursor: Cursor,
        path: tuple[int, ...],
        needed: set[int],
        budget: Budget,
    ) -> tuple[Flat, set[int]]:
        """The last column of the path, each of which is coded from the next. `needed` gathers what
        the first needs.
        """
        column, guide, needs = path[-1], UNGUIDED, {path[-1]}
        if relation:
            flats = {}
            for other in relation.references:
                flats[other], more = self._reference(other, path, needed, budget)
                needs |= more
            guide = self._guides.guide(relation, flats)
        context = self._chunks.context(self.number, column, budget, guide)
        flat = decode_flat(cursor, self._chunks.kinds[column], self.rows, context)
        return keep(self._decoded, column, (flat, needs))

    def _reference(
        self, column: int, path: tuple[int, ...], needed: set[int], budget: Budget
    ) -> tuple[Flat, set[int]]:
        if column in path:
            raise CorruptError("the file is damaged: columns are coded from one another")
        known = self._decoded.get(column)
        needed.update(known[1] if known else [column])
        if len(needed) > MAX_NEEDED:
            raise CorruptError(
                f"the file is damaged: over {MAX_NEEDED} columns are needed to read one"
            )
        try:
            known = known or self._decode(*self._open(column), (*path, column), needed, budget)
            if known[0].values.dtype == np.float16:
                raise CorruptError("the file is damaged: no column can be coded from float16")
        except _FAULTS as error:
            place = f"it is coded from column {self._chunks.name_of(column)!r}"
            raise self._fault(column, error, place) from None
        return known

    def _fault(self, column: int, error: Exception, place: str) -> Error:
        if isinstance(error, Error):
            return type(error)(f"{place}: {error}")
        if isinstance(error, MemoryError):
            return LimitError(
                f"{place}: there is no memory for it; read fewer rows or columns at once"
            )
        kind = self._chunks.kinds[column]  # it has more text or cells than its offsets can count
        return CorruptError(f"{place}: its payload is damaged: it is not valid as {kind} ({error})")
