"""One chunk of an Arrow column to a payload and back. docs/format-tables.md has the bytes."""

from typing import Any

import numpy as np
import pyarrow as pa

from memcodec._base.errors import InputError, LimitError
from memcodec._base.limits import MAX_CHUNK_VALUES
from memcodec._base.types import Array, DType
from memcodec._base.wire import Bytes, Cursor, sized, unknown, varint
from memcodec._chunk.coding import decode_chunk, encode_chunk
from memcodec._promise import LOSSLESS, Options, Promise
from memcodec._store.tables import ipc
from memcodec._store.tables.blob import Budget, blob_bytes, read_blob
from memcodec._store.tables.buffers import (
    Mask,
    from_offsets,
    from_values,
    offsets_of,
    present_in,
    storage_dtype,
    values_of,
)
from memcodec._store.tables.types import is_other, is_string, is_text

_NULLS, _NUMBERS, _TEXT, _DICTIONARY, _ARROW = range(5)
_MASKED = 0x80  # beside the kind, in the first byte

_INDEX, _LENGTH = np.dtype(np.int32), np.dtype(np.int64)
_PROBE = 2**14  # this many cells with hardly a repeat show that a dictionary will not pay


def encode_column(array: pa.Array, options: Options) -> bytes:
    kind = array.type
    if is_other(kind) or (
        pa.types.is_dictionary(kind) and len(array.dictionary) > MAX_CHUNK_VALUES
    ):
        return _encode_arrow(array, options)
    if pa.types.is_dictionary(kind):
        return _encode_dictionary(array.dictionary, array.indices, options)
    if array.null_count == len(array):
        return bytes([_NULLS])
    if is_text(kind):
        return _encode_text(array, options)
    if pa.types.is_decimal128(kind):
        return _encode_decimals(array, options)
    start, values = _without_nulls(_NUMBERS, array, values_of(array), options)
    return start + encode_chunk(values, options)


def _exact(options: Options) -> Options:
    """For masks, lengths and indices: the paper's code has no gain to show on them."""
    return Options(level="fast" if options.level == "plain" else options.level)


def _without_nulls(
    tag: int, array: pa.Array, values: Array, options: Options
) -> tuple[bytes, Array]:
    """The start of the payload, and the values of the rows that are not null."""
    present = present_in(array)
    if present is None:
        return bytes([tag]), values
    return bytes([tag | _MASKED]) + sized(encode_chunk(~present, _exact(options))), values[present]


def _encode_decimals(array: pa.Array, options: Options) -> bytes:
    halves = np.frombuffer(array.buffers()[1], np.int64, 2 * len(array), 16 * array.offset)
    start, values = _without_nulls(_NUMBERS, array, halves.reshape(-1, 2), options)
    if (values[:, 0] >> 63 != values[:, 1]).any():
        return _encode_arrow(array, options)
    return start + encode_chunk(values[:, 0].copy(), options)


def _encode_text(array: pa.Array, options: Options) -> bytes:
    _validate(array)
    array = array.cast(pa.large_binary())
    probe = array[:_PROBE].drop_null()
    if len(probe) == _PROBE and len(probe.unique()) > 0.98 * _PROBE:
        return _spell_out(array, options)
    coded = array.dictionary_encode()
    share = len(coded.dictionary) / (len(array) - array.null_count)
    if share > 0.9:
        return _spell_out(array, options)
    payload = _encode_dictionary(*_by_frequency(coded), options)
    return payload if share < 0.1 else min(payload, _spell_out(array, options), key=len)


def _by_frequency(coded: pa.DictionaryArray) -> tuple[pa.Array, pa.Array]:
    """Common entries get small indices, unless the column moves steadily through its entries."""
    present = present_in(coded.indices)
    indices = values_of(coded.indices)
    used = indices if present is None else indices[present]
    steps = np.diff(used)
    if np.count_nonzero((steps == 0) | (steps == 1)) > 0.8 * len(steps):
        return coded.dictionary, coded.indices
    order = np.argsort(-np.bincount(used), kind="stable")
    ranks = np.empty(len(order), _INDEX)
    ranks[order] = np.arange(len(order))
    return coded.dictionary.take(from_values(order)), from_values(ranks).take(coded.indices)


def _spell_out(array: pa.Array, options: Options) -> bytes:
    lengths = np.diff(offsets_of(array)[0])
    start, lengths = _without_nulls(_TEXT, array, lengths, options)
    text = blob_bytes(offsets_of(array.drop_null())[1], options.level)
    return start + sized(encode_chunk(lengths, _exact(options))) + text


def _encode_dictionary(entries: pa.Array, indices: pa.Array, options: Options) -> bytes:
    start, used = _without_nulls(_DICTIONARY, indices, values_of(indices), options)
    if used.size and not 0 <= used.min() <= used.max() < len(entries):
        raise InputError("an index lies outside its dictionary; rebuild the column")
    if is_text(entries.type):
        _validate(entries)
        listed = _spell_out(entries.cast(pa.large_binary()), options)
    else:
        listed = encode_column(entries, _exact(options))
    coded = encode_chunk(used.astype(_INDEX, copy=False), _exact(options))
    return start + varint(len(entries)) + sized(listed) + coded


def _encode_arrow(array: pa.Array, options: Options) -> bytes:
    _validate(array)
    return bytes([_ARROW]) + blob_bytes(ipc.stream_bytes(array.type, array), options.level)


def _validate(array: pa.Array) -> None:
    """What decoding would refuse must not be written."""
    try:
        array.validate(full=True)
    except pa.ArrowException as error:
        raise InputError(f"it is not valid Arrow data ({error}); rebuild the column") from None


def row_bytes(kind: pa.DataType) -> int:
    """The memory that each row takes whatever it holds. Decoding spends the rest as it goes."""
    if pa.types.is_dictionary(kind):
        kind = kind.index_type
    dtype = storage_dtype(kind)
    return 16 if pa.types.is_decimal128(kind) else 8 if dtype is None else dtype.itemsize


def decode_column(
    payload: Bytes, kind: pa.DataType, rows: int, promise: Promise, budget: Budget
) -> pa.Array:
    try:
        return _decode(Cursor(payload, "its payload"), kind, rows, promise, budget, outer=True)
    except MemoryError:
        raise LimitError("there is no memory for it; read fewer rows or columns at once") from None


def _decode(
    cursor: Cursor, kind: pa.DataType, rows: int, promise: Promise, budget: Budget, outer: bool
) -> pa.Array:
    first = cursor.byte()
    tag = first & ~_MASKED
    if tag > _ARROW:
        raise unknown("kind of payload", tag)
    categorical = pa.types.is_dictionary(kind)
    if first == _ARROW:
        found, (array,) = ipc.read_stream(read_blob(cursor, budget), 1)
        if found != kind or len(array) != rows:
            raise cursor.damaged("its Arrow data has another type or length than the column")
        return array
    if is_other(kind):
        raise cursor.damaged(f"its kind does not suit a column of {kind}")
    if first == _NULLS and not categorical:
        cursor.finish()
        return pa.nulls(rows, kind)
    present = ~_chunk(cursor.sized(), rows, np.dtype(np.bool_)) if first & _MASKED else None
    count = rows if present is None else int(np.count_nonzero(present))
    if tag == _NUMBERS and (dtype := storage_dtype(kind)) is not None:
        values = _chunk(cursor.rest(), count, dtype, promise)
        return from_values(_spread(values, present), kind, present)
    if tag == _NUMBERS and pa.types.is_decimal128(kind):
        low = _spread(_chunk(cursor.rest(), count, np.dtype(np.int64)), present)
        return from_values(np.stack([low, low >> 63], axis=1), kind, present)
    if tag == _TEXT and is_text(kind):
        return _as_text(cursor, _decode_text(cursor, count, present, budget), kind)
    if tag == _DICTIONARY and outer and (categorical or is_text(kind)):
        return _decode_dictionary(cursor, kind, count, present, budget)
    raise cursor.damaged(f"its kind does not suit a column of {kind}")


def _chunk(payload: Bytes, count: int, dtype: DType, promise: Promise = LOSSLESS) -> Any:
    values = np.empty(count, dtype)
    decode_chunk(payload, values, promise)
    return values


def _spread(values: Array, present: Mask | None) -> Array:
    if present is None:
        return values
    spread = np.zeros(len(present), values.dtype)
    spread[present] = values
    return spread


def _decode_text(cursor: Cursor, count: int, present: Mask | None, budget: Budget) -> pa.Array:
    lengths = _chunk(cursor.sized(), count, _LENGTH)
    text = read_blob(cursor, budget)
    if ((lengths < 0) | (lengths > len(text))).any() or lengths.sum() != len(text):
        raise cursor.damaged("its lengths do not add up to its text")
    return from_offsets(np.concatenate([[0], np.cumsum(_spread(lengths, present))]), text, present)


def _as_text(cursor: Cursor, array: pa.Array, kind: pa.DataType) -> pa.Array:
    try:
        text = (array.cast(pa.large_string()) if is_string(kind) else array).cast(kind)
    except (pa.ArrowInvalid, pa.ArrowCapacityError):
        raise cursor.damaged(f"its text is not valid as {kind}") from None
    # Older pyarrow gives short views a null buffer of text, and then crashes on exporting them.
    if kind in (pa.string_view(), pa.binary_view()) and text.buffers()[-1] is None:
        return pa.Array.from_buffers(kind, len(text), text.buffers()[:2], offset=text.offset)
    return text


def _decode_dictionary(
    cursor: Cursor, kind: pa.DataType, count: int, present: Mask | None, budget: Budget
) -> pa.Array:
    categorical = pa.types.is_dictionary(kind)
    entry_type = kind.value_type if categorical else pa.large_binary()
    if (size := cursor.varint()) > MAX_CHUNK_VALUES:
        raise LimitError(f"it claims {size:,} entries; the limit is {MAX_CHUNK_VALUES:,}")
    budget.spend(size * row_bytes(entry_type))
    listed = Cursor(cursor.sized(), "its dictionary")
    entries = _decode(listed, entry_type, size, LOSSLESS, budget, outer=False)
    used = _chunk(cursor.rest(), count, _INDEX)
    dtype = storage_dtype(kind.index_type) if categorical else _INDEX
    if count and not 0 <= used.min() <= used.max() <= min(size - 1, np.iinfo(dtype).max):
        raise cursor.damaged("an index lies outside its dictionary")
    indices = from_values(_spread(used.astype(dtype, copy=False), present), None, present)
    if categorical:
        return pa.DictionaryArray.from_arrays(indices, entries, ordered=kind.ordered, safe=False)
    budget.spend(int(np.diff(offsets_of(entries)[0])[used].sum()))
    if not is_string(kind):
        return _as_text(cursor, entries.take(indices), kind)
    return _as_text(cursor, _as_text(cursor, entries, pa.large_string()).take(indices), kind)
