"""Files to arrays: whole, or any part."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from memcodec import _native
from memcodec._base.errors import CorruptError, InputError, LimitError
from memcodec._base.limits import MAX_BYTES, check_size
from memcodec._base.types import Array
from memcodec._base.wire import Bytes
from memcodec._container import ARRAY, FileReader, SalvagingReader, Source
from memcodec._container.source import as_bytes
from memcodec._store.arrays.chunks import Chunks
from memcodec._store.arrays.cuts import grown_length
from memcodec._store.arrays.description import read_description
from memcodec._store.arrays.regions import Region, Shape, boxes_of_run, select, shape_of, whole
from memcodec._store.arrays.values import is_masked
from memcodec._store.reader import Columns, Reader

_DTYPES = tuple(map(np.dtype, _native.DTYPES))


def decode(
    data: Bytes,
    *,
    out: Array | None = None,
    threads: int = 1,
    max_bytes: int = MAX_BYTES,
) -> Array:
    """The array that `encode` was given, with its dtype and shape, to the accuracy promised.

    Args:
        data: The encoded bytes, in any buffer.
        out: An array of that dtype and shape to fill and return.
        threads: How many chunks are decoded at once.
        max_bytes: A larger array is refused with a `LimitError` before memory is taken.
    """
    usual = type(threads) is type(max_bytes) is int and threads == 1 and 0 <= max_bytes < 2**63
    if usual and out is None and type(data) is bytes:
        values = _native.decode_array(data, max_bytes, np.empty, _DTYPES)
        if values is not None:
            return values
    return ArrayReader(FileReader(Source(as_bytes(data))), threads, max_bytes).read_into(out)


class ArrayReader(Reader):
    """Decodes only the chunks that a read touches.

    Over a SalvagingReader, a read that touches a lost chunk raises and the others succeed.
    """

    def __init__(self, file: FileReader, threads: int = 1, max_bytes: int = MAX_BYTES) -> None:
        if file.header.kind != ARRAY:
            raise InputError("this file holds a table, not an array; use decode_table")
        super().__init__(file, threads, max_bytes)
        self.file = file
        self.description = about = read_description(file.header.description)
        self.dtype = about.dtype
        self.shape = about.shape
        if about.grown:
            self.shape = (grown_length(file, about.shape, about.box), *about.shape[1:])
        self.ndim, self.size = len(self.shape), math.prod(self.shape)
        self.column_chunks = [Chunks(file, about, self.shape, n) for n in range(about.columns)]
        if isinstance(file, SalvagingReader):
            sound = self.size >= file.rows or about.grown
        else:
            boxes = self.column_chunks[0].boxes
            sound = self.size == file.rows and (not boxes or boxes.number == len(file.groups))
        if not sound or file.header.columns != about.columns:
            raise CorruptError(
                f"the file is damaged: its header claims the shape {self.shape}, "
                f"and its chunks hold {file.rows:,} values"
            )

    def close(self) -> None:
        super().close()
        for column in self.column_chunks:
            column.forget()

    def __repr__(self) -> str:
        return f"<memcodec.Reader: {self.dtype} array of shape {self.shape}>"

    def read(
        self, columns: Columns = None, rows: slice | None = None, *, index: bool = False
    ) -> Any:
        if columns is not None:
            raise InputError("an array has no named columns; pass only rows")
        return self.read_into(None) if rows is None else self[rows]

    def __iter__(self) -> Iterator[Any]:
        """In slices, which spares each row the cost of a read."""
        step = max(len(self) // max(len(self.file.groups), 1), 1)
        for start in range(0, len(self), step):
            yield from self[start : start + step]

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.asarray(self.read(), dtype)

    def __getitem__(self, key: Any) -> Any:
        """NumPy's basic indexing. A list or a mask may follow the first index."""
        region, rest = select(key, self.shape)
        return self._read([region], shape_of(region))[rest]  # type: ignore[index]

    def read_into(self, out: Array | None) -> Array:
        if out is not None and not (
            isinstance(out, np.ndarray)
            and (out.shape, out.dtype) == (self.shape, self.dtype)
            and out.flags.writeable
        ):
            raise InputError(f"out must be a writable {self.dtype} array of shape {self.shape}")
        for number in (n for n, group in enumerate(self.file.groups) if not group.rows):
            for column in self.column_chunks:  # no region touches an empty chunk
                column.decode(number)
        return self._read([whole(self.shape)], self.shape, out)

    def read_flat(self, start: int, stop: int) -> Array:
        """Values start to stop in C order."""
        return self._read(list(boxes_of_run(start, stop, self.shape)), (stop - start,))

    def _read(self, regions: list[Region], shape: Shape, out: Any = None) -> Array:
        """The regions' values, one after another, in this shape."""
        fill = self.description.fill
        check_size(math.prod(shape) * (self.dtype.itemsize + (fill is not None)), self._max_bytes)
        try:
            values = np.empty(shape, self.dtype) if out is None else np.asarray(out)
            mask = None if fill is None else np.empty(shape, np.bool_)
        except MemoryError:
            raise LimitError(
                f"there is no memory for an array of shape {shape}; "
                "read it in slices with memcodec.open"
            ) from None
        self.column_chunks[0].fill(regions, values, self._threads)
        if mask is not None:
            self.column_chunks[1].fill(regions, mask, self._threads)
        if is_masked(out):
            out.soften_mask().mask = False if mask is None else mask
        elif fill is not None and mask is not None:
            return np.ma.MaskedArray(values, mask, fill_value=np.frombuffer(fill, self.dtype)[0])
        return values if out is None else out
