"""What reading a file gives: a table or an array, neither of them loaded yet."""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Protocol, TypeAlias, cast

import numpy as np
import pyarrow as pa

from memcodec._base.types import Array, DType
from memcodec._promise import LOSSLESS, Promise
from memcodec._store.arrays.values import is_masked
from memcodec._store.tables.nests import holds

BATCH_BYTES = 2**24  # about how much of a file is held at once

# Each column of a batch costs as much as a thousand cells, so the batches of a wide table are
# given this many rows, unless that takes more than these bytes.
FEWEST_ROWS, MOST_BYTES = 2**10, 2**27

Note: TypeAlias = Callable[[str], None]


class Listener(Protocol):
    """Hears what a job detects, and how far it has come, if that is known."""

    def note(self, message: str) -> None: ...

    def progress(self, task: str, fraction: float | None) -> None: ...


@dataclass(frozen=True)
class TableInput:
    schema: pa.Schema
    rows: int | None  # as the file claims, if it does: only reading to the end tells for sure
    batches: Callable[[], Iterator[pa.RecordBatch]]  # each call starts from the top
    size: int = 0  # of the file, in bytes
    typed: bool = True  # false for text, whose types are read from its cells
    name: str = ""
    promises: Sequence[Promise] = ()  # those of a memcodec file, by column
    # For text: the same table, with these columns left as they were typed.
    as_typed: Callable[[Collection[str]], "TableInput"] | None = None
    nulls: tuple[str, ...] = ()  # for text: the user's own spellings of a missing value

    def read(self) -> pa.Table:
        return pa.Table.from_batches(list(self.batches()), self.schema)


@dataclass(frozen=True)
class ArrayInput:
    dtype: DType
    shape: tuple[int, ...]
    slabs: Callable[[], Iterator[Array]]  # 1-D runs of the values, in C order
    size: int = 0
    name: str = ""
    promise: Promise = LOSSLESS  # that of a memcodec file
    masked: bool = False

    def read(self) -> Array:
        slabs = [*self.slabs(), np.empty(0, self.dtype)]
        return joined_slabs(slabs).astype(self.dtype, copy=False).reshape(self.shape)


Data: TypeAlias = TableInput | ArrayInput


def rows_at_once(row_bytes: int) -> int:
    return max(BATCH_BYTES // row_bytes, min(FEWEST_ROWS, MOST_BYTES // row_bytes), 1)


def pieces_of(data: Data) -> Iterator[pa.RecordBatch | Array]:
    return data.batches() if isinstance(data, TableInput) else data.slabs()


def with_pieces(data: Data, pieces: Callable[[], Iterator[pa.RecordBatch | Array]]) -> Data:
    if isinstance(data, TableInput):
        return replace(data, batches=pieces)
    return replace(data, slabs=pieces)


def thickened(table: TableInput) -> Iterator[pa.RecordBatch]:
    """Thin batches joined, unless that would merge their dictionaries."""
    if any(holds(kind, pa.types.is_dictionary) for kind in table.schema.types):
        yield from table.batches()
        return
    waiting, rows, size = [], 0, 0
    for batch in table.batches():
        waiting.append(batch)
        rows, size = rows + len(batch), size + batch.get_total_buffer_size()
        if rows >= FEWEST_ROWS or 2 * size >= MOST_BYTES:  # joining copies them
            yield from _joined(waiting)
            waiting, rows, size = [], 0, 0
    yield from _joined(waiting)


def _joined(batches: list[pa.RecordBatch]) -> list[pa.RecordBatch]:
    if len(batches) < 2 or not batches[0].num_columns:
        return batches
    return pa.Table.from_batches(batches).combine_chunks().to_batches()


def joined_slabs(slabs: Sequence[Array]) -> Array:
    """With a mask if any has one, and then with the first such slab's fill value."""
    masked = cast("np.ma.MaskedArray | None", next(filter(is_masked, slabs), None))
    if masked is None:
        return np.concatenate(slabs)
    values = np.concatenate([np.asarray(slab) for slab in slabs])
    mask = np.concatenate([np.ma.getmaskarray(slab) for slab in slabs])
    return np.ma.MaskedArray(values, mask, fill_value=masked.fill_value)
