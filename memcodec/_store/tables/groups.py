"""Regroups batches of any size into the groups of rows that a file holds."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import pyarrow as pa

from memcodec._chunk.coding import CHUNK_VALUES
from memcodec._store.tables.buffers import storage_dtype
from memcodec._store.tables.cells import cell_bytes, copied
from memcodec._store.tables.index import about_pandas
from memcodec._store.tables.joining import concatenated
from memcodec._store.tables.payload import row_bytes

_GROUP_BYTES = 40 * 2**20  # a wide table, or one of long texts, gets groups of fewer rows
# A chunk costs as much as some ten thousand values before its first, so short groups make a wide
# table cost by the column and not by the cell. A stream pays for longer ones with memory.
_FEWEST_ROWS, _FEWEST_STREAMED_ROWS = 2**15, 2**12
_WIDE_GROUP_BYTES = 2**29
_MOST_PIECES = 256  # so that batches of one row do not pile up as objects


class Rows(NamedTuple):
    """Some rows of every column."""

    length: int
    columns: list[pa.Array]

    def cut(self, start: int, stop: int) -> "Rows":
        if stop - start == self.length:
            return self
        return Rows(stop - start, [column.slice(start, stop - start) for column in self.columns])


class Grouper:
    def __init__(self, schema: pa.Schema, rows: int | None, in_memory: bool) -> None:
        fewest = _FEWEST_ROWS if in_memory else _FEWEST_STREAMED_ROWS
        kinds = schema.types
        width = max(sum(map(row_bytes, kinds)), 1)
        most_bytes = max(_GROUP_BYTES, min(fewest * 8 * len(kinds), _WIDE_GROUP_BYTES))
        self._step = max(min(CHUNK_VALUES, most_bytes // width), 1)
        if rows:  # equal groups: a short last one would pay for its tables with few values
            self._step = -(-rows // -(-rows // self._step))
        self.at_hand = -(-rows // self._step) if rows and in_memory else 1  # groups
        self._most_bytes = most_bytes * 3 // 2
        self._varying = [n for n, kind in enumerate(kinds) if storage_dtype(kind) is None]
        self._fixed = width - sum(row_bytes(kinds[n]) for n in self._varying)
        self._from_pandas = bool(about_pandas(schema))  # which sorts the categories that it finds
        self._settled: list[Rows] = []  # joined already, and in memory of their own
        self._waiting: list[Rows] = []
        self._rows = self._bytes = self._copied = 0

    def add(self, batches: Iterable[Rows]) -> Iterator[Rows]:
        """The groups that these batches complete."""
        for batch in batches:
            varying = sum(cell_bytes(batch.columns[n]) for n in self._varying)
            start, size = 0, max(self._fixed + varying / max(batch.length, 1), 1)
            while start < batch.length:
                room = int((self._most_bytes - self._bytes) / size) + 1
                rows = min(self._step - self._rows, room, batch.length - start)
                self._waiting.append(batch.cut(start, start := start + rows))
                self._rows += rows
                self._bytes += int(size * rows)
                if self._rows == self._step or self._bytes >= self._most_bytes:
                    yield from self.flush()
                elif len(self._waiting) >= _MOST_PIECES:
                    self._settled += map(_copy, self._joined(self._waiting))
                    self._waiting, self._copied = [], 0

    def flush(self) -> list[Rows]:
        groups = self._joined(self._settled + self._waiting)
        self._settled, self._waiting = [], []
        self._rows = self._bytes = self._copied = 0
        return groups

    def copy_waiting(self) -> None:
        """Let go of the caller's memory, which it may reuse for its next batch."""
        self._waiting[self._copied :] = map(_copy, self._waiting[self._copied :])
        self._copied = len(self._waiting)

    def retype(self, column: int, kind: pa.DataType) -> None:
        """For a column that has held only nulls."""
        for rows, columns in self._settled + self._waiting:
            columns[column] = pa.nulls(rows, kind)
        if column not in self._varying:
            self._varying.append(column)

    def _joined(self, pieces: list[Rows]) -> list[Rows]:
        """As one, unless a type's indices or offsets cannot count that far."""
        if len(pieces) < 2:
            return pieces
        columns = zip(*(piece.columns for piece in pieces), strict=True)
        try:
            return [
                Rows(
                    sum(piece.length for piece in pieces),
                    [concatenated(parts, self._from_pandas) for parts in columns],
                )
            ]
        except (pa.ArrowInvalid, pa.ArrowNotImplementedError, pa.ArrowCapacityError):
            half = len(pieces) // 2
            return self._joined(pieces[:half]) + self._joined(pieces[half:])


def _copy(rows: Rows) -> Rows:
    return Rows(rows.length, list(map(copied, rows.columns)))
