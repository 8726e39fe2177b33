"""Arrow arrays as NumPy arrays and back, through their buffers.

pyarrow's own conversions (`pa.array`, `pa.scalar`, `to_numpy`, and a Python value passed to a
compute function) import pandas wherever it is installed, which takes longer than most encodings.
"""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from memcodec._base.types import Array, DType
from memcodec._base.wire import Bytes
from memcodec._store.tables.types import is_text_view

Mask = NDArray[np.bool_]

_POOLED = 2**14  # values; malloc maps fresh pages for 128 KiB or more
_NUMBERS = [np.dtype(code) for code in "?bhiqBHIQefd"]  # bool, the integers and the floats
_TIMES = (
    pa.date32(),
    pa.date64(),
    pa.time32("s"),
    pa.time64("us"),
    pa.duration("s"),
    pa.timestamp("s"),
)
# By Arrow's number for a type, which is the same for every unit and time zone.
_DTYPES: dict[int, DType] = {pa.from_numpy_dtype(dtype).id: dtype for dtype in _NUMBERS}
_DTYPES |= {kind.id: np.dtype(f"i{kind.byte_width}") for kind in _TIMES}


def storage_dtype(kind: pa.DataType) -> DType | None:
    """How one value of a number, bool or time type is held; None for every other type."""
    return _DTYPES.get(kind.id)


def index_dtype(kind: pa.DataType) -> DType:
    return _DTYPES[kind.id]


def values_of(array: pa.Array) -> Array:
    """The values of a type that has a storage dtype. What lies under a null is arbitrary."""
    dtype = storage_dtype(array.type)
    assert dtype is not None
    if not len(array):
        return np.empty(0, dtype)
    if dtype.kind == "b":
        return _bits(array.buffers()[1], array.offset, len(array))
    values = np.frombuffer(array.buffers()[1], dtype, len(array), array.offset * dtype.itemsize)
    return values if values.flags.aligned else values.copy()


def present_in(array: pa.Array) -> Mask | None:
    """Which values are not null; None if all of them."""
    if not array.null_count:
        return None
    if array.null_count == len(array):
        return np.zeros(len(array), np.bool_)
    return _bits(array.buffers()[0], array.offset, len(array))


def from_values(
    values: Array, kind: pa.DataType | None = None, present: Mask | None = None
) -> pa.Array:
    kind = pa.from_numpy_dtype(values.dtype) if kind is None else kind
    data = bitmap(values) if values.dtype.kind == "b" else lent(values)
    return pa.Array.from_buffers(kind, len(values), [bitmap(present), data])


def from_offsets(
    offsets: NDArray[np.int64], data: Bytes | Array | pa.Buffer, present: Mask | None = None
) -> pa.Array:
    """A large_binary array, whose value i is data[offsets[i]:offsets[i + 1]]."""
    buffers = [bitmap(present), lent(offsets), pa.py_buffer(data)]
    return pa.Array.from_buffers(pa.large_binary(), len(offsets) - 1, buffers)


def offsets_of(array: pa.Array) -> tuple[NDArray[np.int64], pa.Buffer]:
    """The offsets of a large_binary or large_string array, and the bytes that they span."""
    if not len(array):
        return np.zeros(1, np.int64), pa.py_buffer(b"")
    _, index, data = array.buffers()
    offsets = np.frombuffer(index, np.int64, len(array) + 1, array.offset * 8)
    return offsets, (data or pa.py_buffer(b""))[int(offsets[0]) : int(offsets[-1])]


def binaries(cells: Sequence[bytes]) -> pa.Array:
    return from_offsets(np.cumsum([0, *map(len, cells)], dtype=np.int64), b"".join(cells))


def strings(texts: Sequence[str], kind: pa.DataType | None = None) -> pa.Array:
    return binaries([text.encode() for text in texts]).cast(pa.string() if kind is None else kind)


def joined(parts: Sequence[pa.Array]) -> pa.Array:
    return parts[0] if len(parts) == 1 else pa.concat_arrays(parts)


def batch_of(arrays: Sequence[pa.Array], schema: pa.Schema, rows: int) -> pa.RecordBatch:
    """A batch that keeps its number of rows even with no columns."""
    if arrays:
        return pa.RecordBatch.from_arrays(arrays, schema=schema)
    bare = pa.RecordBatch.from_arrays([pa.nulls(rows)], [""]).select([])
    return bare.replace_schema_metadata(schema.metadata)


def batch_bytes(batch: pa.RecordBatch) -> int:
    """Without dictionaries, which do not grow with the rows."""
    arrays = (c.indices if pa.types.is_dictionary(c.type) else c for c in batch.columns)
    return sum(map(array_bytes, arrays))


def array_bytes(array: pa.Array) -> int:
    if is_text_view(array.type):  # Arrow would count the text of the column that it was cut from
        lengths, present = words_of(array, np.dtype(np.int32), 4)[:, 0], present_in(array)
        return 16 * len(array) + int((lengths if present is None else lengths[present]).sum())
    try:
        return array.nbytes
    except pa.ArrowException:  # some versions cannot measure a slice with views inside
        return array.get_total_buffer_size()


def words_of(array: pa.Array, dtype: DType, each: int) -> Array:
    """A row of `each` words for each cell of a fixed width: a decimal, or a view of a text."""
    if not len(array):
        return np.empty((0, each), dtype)
    skipped = array.offset * each * dtype.itemsize
    return np.frombuffer(array.buffers()[1], dtype, each * len(array), skipped).reshape(-1, each)


def unfilled(count: int, dtype: DType) -> Array:
    """Arrow's pool hands out again the pages of tables that were freed. Fresh pages are slow."""
    if count < _POOLED:
        return np.empty(count, dtype)
    return np.frombuffer(pa.allocate_buffer(count * dtype.itemsize), dtype)


def lent(values: Array) -> pa.Buffer:
    if values.ndim == 1 and values.flags.c_contiguous and values.dtype.kind in "iuf":
        return pa.py_buffer(values)
    return pa.py_buffer(np.ascontiguousarray(values).reshape(-1).view(np.uint8))


def _bits(buffer: pa.Buffer, offset: int, count: int) -> Mask:
    packed = np.frombuffer(buffer, np.uint8)[offset // 8 : (offset + count + 7) // 8]
    return np.unpackbits(packed, bitorder="little")[offset % 8 :][:count].view(np.bool_)


def bitmap(mask: Mask | None) -> pa.Buffer | None:
    return None if mask is None else pa.py_buffer(np.packbits(mask, bitorder="little"))
