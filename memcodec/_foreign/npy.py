"""NumPy's .npy files. One with named fields is a table."""

import io
import math
import mmap
import os
from collections.abc import Iterator, Sequence
from tokenize import TokenError
from typing import BinaryIO

import numpy as np
import pyarrow as pa
from numpy.lib import format as npy_format

from memcodec._base.errors import InputError
from memcodec._base.types import Array, DType
from memcodec._foreign.inputs import BATCH_BYTES, ArrayInput, TableInput, rows_at_once
from memcodec._store.tables.names import pick_columns

_BEFORE_TEXT = 12  # the magic, the version and the header's length
_LONGEST_HEADER = 2**23  # 128 bytes for each of the most columns that a table may have


def read_npy(file: BinaryIO, columns: Sequence[str] | None) -> ArrayInput | TableInput:
    shape, fortran, dtype = _read_header(file)
    start = file.tell()
    if dtype.hasobject:
        raise InputError("it holds pickled objects, which are never loaded; save numbers or a CSV")
    if os.fstat(file.fileno()).st_size - start != math.prod(shape) * dtype.itemsize:
        raise InputError(
            f"its length does not fit one {dtype} array of shape {shape}: it was cut short, or "
            "holds several arrays; save one array with numpy.save"
        )

    def slabs() -> Iterator[Array]:
        if math.prod(shape) * dtype.itemsize:
            pages = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
            array = np.ndarray(shape, dtype, pages, start, order="F" if fortran else "C")
            yield from _slabs(np.atleast_1d(array), pages)

    found = ArrayInput(dtype, shape, slabs)
    if dtype.names is not None:
        return _records(found, columns)
    if columns is not None:
        raise InputError("an array has no named columns; leave out --columns")
    return found


def write_npy(sink: BinaryIO, array: ArrayInput) -> None:
    sink.write(_header(array))
    for slab in array.slabs():
        if isinstance(slab, np.ma.MaskedArray) and np.ma.is_masked(slab):
            raise InputError("a .npy file cannot hold the array's mask; write .parquet or .csv")
        sink.write(np.ascontiguousarray(slab, array.dtype).view(np.uint8).data)


def _header(array: ArrayInput) -> bytes:
    """NumPy has no public writer for version 3, the only one whose names are in UTF-8."""
    descr = npy_format.dtype_to_descr(array.dtype)
    about = {"descr": descr, "fortran_order": False, "shape": array.shape}
    start = io.BytesIO()
    try:
        npy_format.write_array_header_1_0(start, about)
    except ValueError:  # the names are too many, or not Latin-1
        text = repr(about).encode()
        text += b" " * (-(_BEFORE_TEXT + len(text) + 1) % npy_format.ARRAY_ALIGN) + b"\n"
        return npy_format.magic(3, 0) + len(text).to_bytes(4, "little") + text
    return start.getvalue()


def _read_header(file: BinaryIO) -> tuple[tuple[int, ...], bool, DType]:
    try:
        version = npy_format.read_magic(file)
        if version == (3, 0):  # version 2 in UTF-8, and NumPy has no public reader for it
            text = file.read(min(int.from_bytes(file.read(4), "little"), _LONGEST_HEADER))
            text = text.decode().encode("ascii", "backslashreplace")
            file = io.BytesIO(len(text).to_bytes(4, "little") + text)
        read = npy_format.read_array_header_2_0
        if version == (1, 0):
            read = npy_format.read_array_header_1_0
        shape, fortran, dtype = read(file, max_header_size=_LONGEST_HEADER)
        if min(shape, default=0) < 0:
            raise ValueError("a negative length")
    except (ValueError, SyntaxError, TypeError, TokenError, RecursionError, MemoryError) as error:
        raise InputError(f"its .npy header is damaged ({error}); save the array again") from None
    return shape, fortran, dtype


def _slabs(array: Array, pages: mmap.mmap) -> Iterator[Array]:
    row_bytes = array.nbytes // len(array)
    rows = rows_at_once(row_bytes) if array.dtype.names else BATCH_BYTES // row_bytes
    if not rows and array.ndim > 1:
        for row in array:
            yield from _slabs(row, pages)
        return
    for start in range(0, len(array), max(rows, 1)):
        part = array[start : start + max(rows, 1)]
        slab = np.empty(part.shape, part.dtype)
        _copy(part, slab, pages)
        yield slab.reshape(-1)


def _copy(part: Array, out: Array, pages: mmap.mmap) -> None:
    """In Fortran order a few rows touch the whole file, so pages are given back on the way."""
    spans = [(length - 1) * stride for length, stride in zip(part.shape, part.strides, strict=True)]
    if part.size > 1 and sum(spans) > 2 * BATCH_BYTES:
        axis = spans.index(max(spans))
        for halves in zip(np.array_split(part, 2, axis), np.array_split(out, 2, axis), strict=True):
            _copy(*halves, pages)
        return
    out[...] = part
    if hasattr(mmap, "MADV_DONTNEED"):
        pages.madvise(mmap.MADV_DONTNEED)


def _records(array: ArrayInput, columns: Sequence[str] | None) -> TableInput:
    from memcodec._foreign.shapes import arrow_column

    if len(array.shape) != 1:
        raise InputError(f"its records have the shape {array.shape}; save them in one dimension")
    every = array.dtype.names or ()
    names = [every[position] for position in pick_columns(every, columns)]

    def batch(slab: Array) -> pa.RecordBatch:
        return pa.RecordBatch.from_arrays([arrow_column(slab[name]) for name in names], names)

    schema = batch(np.empty(0, array.dtype)).schema
    return TableInput(schema, array.shape[0], lambda: map(batch, array.slabs()))
