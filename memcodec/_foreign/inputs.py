"""What reading a file gives: a table or an array, neither of them loaded yet."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Protocol

import numpy as np
import pyarrow as pa

from memcodec._base.types import Array, DType

BATCH_BYTES = 2**24  # about how much of a file is held at once


class Listener(Protocol):
    """Hears what a reader detects, and how far it has come."""

    def note(self, message: str) -> None: ...

    def progress(self, task: str, fraction: float) -> None: ...


@dataclass(frozen=True)
class TableInput:
    schema: pa.Schema
    rows: int | None  # None where only reading to the end tells
    batches: Callable[[], Iterator[pa.RecordBatch]]  # each call starts from the top
    size: int = 0  # of the file, in bytes
    typed: bool = True  # false for text, whose types are read from its cells

    def read(self) -> pa.Table:
        return pa.Table.from_batches(list(self.batches()), self.schema)


@dataclass(frozen=True)
class ArrayInput:
    dtype: DType
    shape: tuple[int, ...]
    slabs: Callable[[], Iterator[Array]]  # 1-D runs of the values, in C order
    size: int = 0

    def read(self) -> Array:
        slabs = [np.empty(0, self.dtype), *self.slabs()]
        return np.concatenate(slabs, dtype=self.dtype).reshape(self.shape)
