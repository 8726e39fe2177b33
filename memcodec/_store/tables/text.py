"""The loops over texts: to indices in a dictionary and back, and from their lengths."""

import numpy as np
import pyarrow as pa

from memcodec import _native
from memcodec._base.types import DType
from memcodec._base.wire import Cursor
from memcodec._store.tables.blob import Budget, read_blob
from memcodec._store.tables.buffers import (
    Mask,
    bitmap,
    from_offsets,
    from_values,
    offsets_of,
    present_in,
    unfilled,
)
from memcodec._store.tables.cells import as_text
from memcodec._store.tables.flat import ROW, Flat, decode_values
from memcodec._store.tables.payload import INDEX
from memcodec._store.tables.types import is_string, is_text_view

_INT64 = np.dtype(np.int64)
_NARROW = {pa.string().id, pa.binary().id}


def indexed(array: pa.Array, most: int) -> Flat | None:
    """None if it has over `most` distinct texts, or is not valid. Views are not taken."""
    _, bounds, text = array.buffers()
    dtype = _offset_dtype(array.type)
    offsets = np.frombuffer(bounds, dtype, len(array) + 1, array.offset * dtype.itemsize)
    present, indices, firsts = present_in(array), unfilled(len(array), INDEX), unfilled(most, ROW)
    size = _native.index_texts(
        np.require(offsets, None, "A"), text or b"", present, indices, firsts
    )
    return None if size is None else Flat(indices, present, array.take(from_values(firsts[:size])))


def spelled(flat: Flat, kind: pa.DataType, budget: Budget) -> pa.Array:
    """The texts that indices stand for, among entries of large_binary."""
    indices, present, entries = flat
    assert entries is not None
    if (filled := present_in(entries)) is not None:
        present = filled[indices] if present is None else filled[indices] & present
    starts, listed = offsets_of(entries)
    starts, column = starts - starts[0], (indices, present)
    padded = b"".join([listed, bytes(_native.TEXT_SLACK)])
    budget.spend(size := _native.spell(starts, padded, column))
    plain = pa.large_binary() if is_text_view(kind) else kind
    dtype = _offset_dtype(plain)
    if size >> 8 * dtype.itemsize - 1:
        raise pa.ArrowCapacityError(f"{size:,} bytes are too many")
    offsets, text = unfilled(len(indices) + 1, dtype), pa.allocate_buffer(size + _native.TEXT_SLACK)
    _native.spell(starts, padded, column, offsets, text)
    buffers = [bitmap(present), pa.py_buffer(offsets), text.slice(0, size)]
    array = pa.Array.from_buffers(plain, len(indices), buffers)
    return array if plain is kind else as_text(array, kind)


def read_texts(cursor: Cursor, rows: int, present: Mask | None, budget: Budget) -> pa.Array:
    """Lengths and a blob, as large_binary."""
    lengths = decode_values(cursor.sized(), _INT64, rows, present)
    text, offsets = read_blob(cursor, budget), unfilled(rows + 1, _INT64)
    if not _native.add_up(lengths, len(text), offsets):
        raise cursor.damaged("its lengths do not add up to its text")
    return from_offsets(offsets, text, present)


def check_texts(cursor: Cursor, cells: pa.Array, kind: pa.DataType) -> None:
    try:
        if is_string(kind):
            cells.view(pa.large_string()).validate(full=True)
    except pa.ArrowInvalid:
        raise cursor.damaged(f"its text is not valid as {kind}") from None


def _offset_dtype(kind: pa.DataType) -> DType:
    return INDEX if kind.id in _NARROW else _INT64
