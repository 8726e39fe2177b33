"""The loops over texts: to indices in a dictionary and back, and from their lengths."""

import numpy as np
import pyarrow as pa

from memcodec import _native
from memcodec._base.types import Array, DType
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
_SLACK = bytes(_native.TEXT_SLACK)


class Texts:
    """What an array of large_binary holds. A dictionary's are too few to be worth making one."""

    def __init__(self, offsets: Array, text: pa.Buffer, present: Mask | None) -> None:
        self._offsets, self._text, self._present = offsets, text, present

    @classmethod
    def of(cls, array: pa.Array) -> "Texts":
        offsets, text = offsets_of(array)
        return cls(offsets - offsets[0], text, present_in(array))

    @classmethod
    def read(cls, cursor: Cursor, rows: int, present: Mask | None, budget: Budget) -> "Texts":
        """From lengths and a blob."""
        lengths = decode_values(cursor.sized(), _INT64, rows, present)
        text, offsets = read_blob(cursor, budget), unfilled(rows + 1, _INT64)
        if not _native.add_up(lengths, len(text), offsets):
            raise cursor.damaged("its lengths do not add up to its text")
        return cls(offsets, text, present)

    def __len__(self) -> int:
        return len(self._offsets) - 1

    def check(self, cursor: Cursor, kind: pa.DataType) -> "Texts":
        try:
            if is_string(kind) and not _native.is_ascii(self._text):
                self._binaries().view(pa.large_string()).validate(full=True)
        except pa.ArrowInvalid:
            raise cursor.damaged(f"its text is not valid as {kind}") from None
        return self

    def as_array(self, kind: pa.DataType) -> pa.Array:
        return as_text(self._binaries(), kind)

    def spelled(
        self, indices: Array, present: Mask | None, kind: pa.DataType, budget: Budget
    ) -> pa.Array:
        """Those that these indices stand for."""
        if (filled := self._present) is not None and len(filled):
            present = filled[indices] if present is None else filled[indices] & present
        arguments = self._offsets, b"".join([self._text, _SLACK]), (indices, present)
        budget.spend(size := _native.spell(*arguments))
        plain = pa.large_binary() if is_text_view(kind) else kind
        dtype = _offset_dtype(plain)
        if size >> 8 * dtype.itemsize - 1:
            raise pa.ArrowCapacityError(f"{size:,} bytes are too many")
        offsets, text = unfilled(len(indices) + 1, dtype), pa.allocate_buffer(size + len(_SLACK))
        _native.spell(*arguments, offsets, text)
        buffers = [bitmap(present), pa.py_buffer(offsets), text.slice(0, size)]
        array = pa.Array.from_buffers(plain, len(indices), buffers)
        return array if plain is kind else as_text(array, kind)

    def _binaries(self) -> pa.Array:
        return from_offsets(self._offsets, self._text, self._present)


def indexed(array: pa.Array, most: int) -> Flat | None:
    """None if it has over `most` distinct texts, or is not valid. Views are not taken."""
    _, bounds, text = array.buffers()
    dtype = _offset_dtype(array.type)
    offsets = np.frombuffer(bounds, dtype, len(array) + 1, array.offset * dtype.itemsize)
    offsets = offsets if offsets.flags.aligned else offsets.copy()
    present, indices, firsts = present_in(array), unfilled(len(array), INDEX), unfilled(most, ROW)
    size = _native.index_texts(offsets, text or b"", present, indices, firsts)
    return None if size is None else Flat(indices, present, array.take(from_values(firsts[:size])))


def _offset_dtype(kind: pa.DataType) -> DType:
    return INDEX if kind.id in _NARROW else _INT64
