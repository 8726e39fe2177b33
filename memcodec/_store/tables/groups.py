"""Regroups batches of any size into the groups of rows that a file holds."""

from collections.abc import Iterable, Iterator

import pyarrow as pa

from memcodec._chunk.coding import CHUNK_VALUES
from memcodec._store.tables.buffers import batch_bytes, batch_of, joined
from memcodec._store.tables.payload import row_bytes

_GROUP_BYTES = 40 * 2**20  # a wide table, or one of long texts, gets groups of fewer rows
_FEWEST_ROWS = 256
_MOST_PIECES = 256  # so that batches of one row do not pile up as objects


class Grouper:
    def __init__(self, schema: pa.Schema, rows: int | None) -> None:
        """`rows` is the table's length, where it is known."""
        self._schema = schema
        width = max(sum(map(row_bytes, schema.types)), 1)
        self._step = max(min(CHUNK_VALUES, _GROUP_BYTES // width), _FEWEST_ROWS)
        if rows:  # equal groups: a short last one would pay for its tables with few values
            self._step = -(-rows // -(-rows // self._step))
        self._most_bytes = max(_GROUP_BYTES, self._step * width) * 3 // 2
        self._waiting: list[pa.RecordBatch] = []
        self._rows = self._bytes = self._copied = 0

    def add(self, batches: Iterable[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        """The groups that these batches complete."""
        for batch in batches:
            size = batch_bytes(batch) / max(batch.num_rows, 1)
            while batch.num_rows:
                room = int((self._most_bytes - self._bytes) / max(size, 1)) + 1
                piece = batch.slice(0, min(self._step - self._rows, room))
                batch = batch.slice(piece.num_rows)
                self._waiting.append(piece)
                self._rows += piece.num_rows
                self._bytes += int(size * piece.num_rows)
                if self._rows == self._step or self._bytes >= self._most_bytes:
                    yield from self.flush()
                elif len(self._waiting) - self._copied >= _MOST_PIECES:
                    self.copy_waiting()

    def flush(self) -> list[pa.RecordBatch]:
        groups = self._joined(self._waiting)
        self._waiting = []
        self._rows = self._bytes = self._copied = 0
        return groups

    def copy_waiting(self) -> None:
        """Let go of the caller's memory, which it may reuse for its next batch."""
        start = self._copied if self._copied < _MOST_PIECES else 0
        fresh = self._joined(self._waiting[start:])
        self._waiting[start:] = map(self._copy, fresh)
        self._copied = len(self._waiting)

    def _copy(self, batch: pa.RecordBatch) -> pa.RecordBatch:
        arrays = [pa.concat_arrays([column]) for column in batch.columns]
        return batch_of(arrays, self._schema, batch.num_rows)

    def _joined(self, pieces: list[pa.RecordBatch]) -> list[pa.RecordBatch]:
        if len(pieces) < 2:
            return pieces
        try:
            arrays = [joined(parts) for parts in zip(*(p.columns for p in pieces), strict=True)]
        except (pa.ArrowInvalid, pa.ArrowNotImplementedError, pa.ArrowCapacityError):
            return pieces  # their dictionaries do not merge
        return [batch_of(arrays, self._schema, sum(piece.num_rows for piece in pieces))]
