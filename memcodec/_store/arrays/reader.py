"""Files to arrays: whole, or a slice along the first axis."""

import math
import operator
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from memcodec import _native
from memcodec._base.errors import CorruptError, InputError, LimitError
from memcodec._base.limits import MAX_BYTES, check_size
from memcodec._base.threads import map_chunks
from memcodec._base.types import Array
from memcodec._base.wire import Bytes
from memcodec._chunk.coding import decode_chunk
from memcodec._container import ARRAY, FileReader, SalvagingReader, Source
from memcodec._container.source import as_bytes
from memcodec._promise import LOSSLESS
from memcodec._store.arrays.description import read_description
from memcodec._store.arrays.values import is_direct, is_masked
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
            self.shape = (-(-file.rows // math.prod(about.shape[1:])), *about.shape[1:])
        self.size = math.prod(self.shape)
        short = self.size > file.rows and not isinstance(file, SalvagingReader)
        if short or self.size < file.rows or file.header.columns != about.columns:
            raise CorruptError(
                f"the file is damaged: its header claims the shape {self.shape}, "
                f"and its chunks hold {file.rows:,} values"
            )

    def __repr__(self) -> str:
        return f"<memcodec.Reader: {self.dtype} array of shape {self.shape}>"

    def read(self, columns: Columns = None, rows: slice | None = None) -> Any:
        if columns is not None:
            raise InputError("an array has no named columns; pass only rows")
        return self.read_into(None) if rows is None else self[rows]

    def __iter__(self) -> Iterator[Any]:
        """In slices, since r[i] decodes a whole chunk for each row."""
        step = max(len(self) // max(len(self.file.groups), 1), 1)
        for start in range(0, len(self), step):
            yield from self[start : start + step]

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> Array:
        return np.asarray(self.read(), dtype)

    def __getitem__(self, key: Any) -> Any:
        """An index or a slice of the first axis; further indices apply to what that gives."""
        if key is Ellipsis or (isinstance(key, tuple) and not key):
            return self.read()[key]
        first, *others = key if isinstance(key, tuple) else (key,)
        if isinstance(first, slice):
            rows = range(len(self))[first]
            low, high = (min(rows[0], rows[-1]), max(rows[0], rows[-1]) + 1) if rows else (0, 0)
            return self._rows(low, high)[(slice(None, None, rows.step), *others)]
        try:
            row = range(len(self))[operator.index(first)]
        except TypeError:
            raise InputError(f"index the first axis by a number or slice, not {first!r}") from None
        except IndexError:
            raise IndexError(f"row {first} is out of range for {len(self)} rows") from None
        return self._rows(row, row + 1)[(0, *others)]

    def read_into(self, out: Array | None) -> Array:
        if out is not None and not (
            isinstance(out, np.ndarray)
            and (out.shape, out.dtype) == (self.shape, self.dtype)
            and out.flags.writeable
        ):
            raise InputError(f"out must be a writable {self.dtype} array of shape {self.shape}")
        return self._read(0, self.shape, out)

    def read_flat(self, start: int, stop: int) -> Array:
        """Values start to stop in C order."""
        return self._read(start, (stop - start,))

    def _rows(self, start: int, stop: int) -> Array:
        return self._read(start * math.prod(self.shape[1:]), (stop - start, *self.shape[1:]))

    def _read(self, start: int, shape: tuple[int, ...], out: Any = None) -> Array:
        fill, size = self.description.fill, math.prod(shape)
        check_size(size * (self.dtype.itemsize + (fill is not None)), self._max_bytes)
        if start + size > self.file.rows:
            raise CorruptError(f"values {self.file.rows}:{self.size} are lost with the file's end")
        try:
            values = np.empty(shape, self.dtype) if out is None else np.asarray(out)
            mask = None if fill is None else np.empty(shape, np.bool_)
        except MemoryError:
            raise LimitError(
                f"there is no memory for an array of shape {shape}; "
                "read it in slices with memcodec.open"
            ) from None
        self._fill(0, start, values)
        if mask is not None:
            self._fill(1, start, mask)
        if is_masked(out):
            out.soften_mask().mask = False if mask is None else mask
        elif fill is not None and mask is not None:
            return np.ma.MaskedArray(values, mask, fill_value=np.frombuffer(fill, self.dtype)[0])
        return values if out is None else out

    def _fill(self, column: int, start: int, out: Array) -> None:
        promise = LOSSLESS if column else self.description.promise
        flat: Any = out.reshape(-1) if out.flags.c_contiguous else out.flat
        direct = is_direct(out)
        stop = start + out.size

        def decode_group(number: int) -> None:
            first, rows, places = self.file.groups[number]
            if places[column] is None:
                raise CorruptError(f"{self.file.place(number)} is damaged or missing")
            low, high = max(first, start), min(first + rows, stop)
            target = slice(low - start, high - start)
            in_place = direct and high - low == rows
            chunk = flat[target] if in_place else np.empty(rows, out.dtype.newbyteorder("="))
            self.file.decode(number, column, partial(decode_chunk, out=chunk, promise=promise))
            if not in_place:
                flat[target] = chunk[low - first : high - first]

        whole = out.size == self.size  # then empty chunks are checked too
        numbers = range(len(self.file.groups)) if whole else self.file.groups_over(start, stop)
        threads = self._threads if out.flags.c_contiguous else 1
        for _ in map_chunks(decode_group, numbers, threads, most=16):
            pass
