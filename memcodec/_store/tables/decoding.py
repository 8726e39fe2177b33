"""A payload to one chunk of an Arrow column."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from memcodec._base.errors import LimitError
from memcodec._base.limits import MAX_CHUNK_VALUES
from memcodec._base.types import Array, DType
from memcodec._base.wire import Bytes, Cursor, unknown
from memcodec._chunk.coding import decode_chunk
from memcodec._promise import LOSSLESS, Promise
from memcodec._store.tables import ipc
from memcodec._store.tables.blob import Budget, read_blob
from memcodec._store.tables.buffers import (
    Mask,
    from_offsets,
    from_values,
    index_dtype,
    offsets_of,
    spread,
    storage_dtype,
    unfilled,
)
from memcodec._store.tables.cells import as_text, taken
from memcodec._store.tables.joining import concatenated
from memcodec._store.tables.nests import Nest, assembled, bound_reaches, child_types, rounded_dtypes
from memcodec._store.tables.payload import INDEX, MASKED, Tag, decimal_words, row_bytes
from memcodec._store.tables.types import (
    is_extension,
    is_list,
    is_nest,
    is_string,
    is_text,
)

_BOOL, _INT64 = np.dtype(np.bool_), np.dtype(np.int64)
_MOST_CELLS = 2**40  # in one list, so that a chunk's lengths add up within int64


class Context(NamedTuple):
    """What a payload does not say of itself."""

    budget: Budget
    promise: Promise = LOSSLESS
    base: Callable[[int], pa.Array] | None = None  # the dictionary of the group at a row

    def inside(self, reached: bool = False) -> "Context":
        return Context(self.budget, self.promise if reached else LOSSLESS)


def decode_column(payload: Bytes, kind: pa.DataType, rows: int, context: Context) -> pa.Array:
    cursor = Cursor(payload, "its payload")
    try:
        if _is_revised(cursor) and not rows:
            return pa.nulls(0, kind)
        return _decode(cursor, kind, rows, context)
    except MemoryError:
        raise LimitError("there is no memory for it; read fewer rows or columns at once") from None
    except pa.ArrowException as error:  # more text or cells than its offsets can count
        raise cursor.damaged(f"it is not valid as {kind} ({error})") from None


def decode_entries(payload: Bytes, kind: pa.DataType, context: Context) -> pa.Array:
    """Only the dictionary of a column of categories."""
    _is_revised(cursor := Cursor(payload, "its payload"))
    first = cursor.byte()
    if first & ~MASKED not in (Tag.DICTIONARY, Tag.CATEGORIES):
        raise cursor.damaged("it has no dictionary")
    if first & MASKED:
        cursor.sized()
    return _entries(cursor, first & ~MASKED, kind.value_type, context)


def _is_revised(cursor: Cursor) -> bool:
    """Passes the byte that says so."""
    revised = len(cursor.data) > 0 and cursor.data[0] == Tag.REVISION
    cursor.at += revised
    return revised


def _decode(cursor: Cursor, kind: pa.DataType, rows: int, context: Context) -> pa.Array:
    first = cursor.byte()
    if (tag := first & ~MASKED) > Tag.REVISION:
        raise unknown("kind of payload", tag)
    if first == Tag.NULLS:
        cursor.finish()
        return pa.nulls(rows, kind)
    if first == Tag.ARROW:
        found, (array,) = ipc.read_stream(read_blob(cursor, context.budget), 1)
        if is_extension(kind) and found == kind.storage_type:
            array = kind.wrap_array(array)
        if array.type != kind or len(array) != rows:
            raise cursor.damaged("its Arrow data has another type or length than the column")
        return array
    if is_extension(kind):
        cursor.at -= 1
        return kind.wrap_array(_decode(cursor, kind.storage_type, rows, context))
    present = ~_chunk(cursor.sized(), rows, _BOOL) if first & MASKED else None
    count = rows if present is None else int(np.count_nonzero(present))
    if tag == Tag.NUMBERS and (dtype := storage_dtype(kind)) is not None:
        values = _chunk(cursor.rest(), count, dtype, context.promise)
        return from_values(spread(values, present), kind, present)
    if tag == Tag.NUMBERS and pa.types.is_decimal(kind):
        return _decode_decimals(cursor, kind, count, present)
    if tag == Tag.TEXT and is_text(kind):
        _check_text(cursor, cells := _decode_text(cursor, count, present, context.budget), kind)
        return as_text(cells, kind)
    if tag == Tag.DICTIONARY and is_text(kind):
        return _decode_repeated_text(cursor, kind, count, present, context)
    if tag in (Tag.DICTIONARY, Tag.CATEGORIES) and pa.types.is_dictionary(kind):
        entries = _entries(cursor, tag, kind.value_type, context)
        used = _indices(cursor, count, len(entries), kind.index_type)
        indices = from_values(spread(used, present), None, present)
        return pa.DictionaryArray.from_arrays(indices, entries, ordered=kind.ordered, safe=False)
    if tag == Tag.NEST and is_nest(kind):
        return _decode_nest(cursor, kind, rows, count, present, context)
    raise cursor.damaged(f"its kind does not suit a column of {kind}")


def _chunk(payload: Bytes, count: int, dtype: DType, promise: Promise = LOSSLESS) -> Array:
    values = unfilled(count, dtype)
    decode_chunk(payload, values, promise)
    return values


def _decode_decimals(
    cursor: Cursor, kind: pa.DataType, count: int, present: Mask | None
) -> pa.Array:
    numbers = spread(_chunk(cursor.rest(), count, _INT64), present)
    dtype, each = decimal_words(kind)
    words = np.stack([numbers, *[numbers >> 63] * (each - 1)], axis=1).astype(dtype, copy=False)
    if (words[:, 0] != numbers).any():
        raise cursor.damaged(f"a number is too long for {kind}")
    return from_values(words, kind, present)


def _decode_nest(
    cursor: Cursor, kind: pa.DataType, rows: int, count: int, present: Mask | None, context: Context
) -> pa.Array:
    lengths, inner = None, child_types(kind)
    cells = rows * kind.list_size if pa.types.is_fixed_size_list(kind) else rows
    if is_list(kind):
        lengths = spread(_chunk(cursor.sized(), count, _INT64), present)
        if ((lengths < 0) | (lengths > _MOST_CELLS)).any():
            raise cursor.damaged("a list's length is out of range")
        cells = int(lengths.sum())
        context.budget.spend(cells * sum(map(row_bytes, inner)))
    children = [
        _decode_run(cursor, child, cells, context.inside(reached and bool(rounded_dtypes(child))))
        for child, reached in zip(inner, bound_reaches(kind), strict=True)
    ]
    cursor.finish()
    if pa.types.is_map(kind) and children[0].null_count:
        raise cursor.damaged("a map has a null key")
    return assembled(kind, Nest(rows, present, lengths, children))


def _decode_run(cursor: Cursor, kind: pa.DataType, cells: int, context: Context) -> pa.Array:
    pieces: list[pa.Array] = []
    while cells or not pieces:
        if (rows := _check_size(cursor.varint(), "cells in a piece")) > cells or (
            cells and not rows
        ):
            raise cursor.damaged("its pieces do not add up to its cells")
        pieces.append(_decode(Cursor(cursor.sized(), cursor.place), kind, rows, context))
        cells -= rows
    return concatenated(pieces)


def _decode_text(cursor: Cursor, count: int, present: Mask | None, budget: Budget) -> pa.Array:
    lengths = _chunk(cursor.sized(), count, _INT64)
    text = read_blob(cursor, budget)
    if ((lengths < 0) | (lengths > len(text))).any() or lengths.sum() != len(text):
        raise cursor.damaged("its lengths do not add up to its text")
    return from_offsets(np.concatenate([[0], np.cumsum(spread(lengths, present))]), text, present)


def _check_text(cursor: Cursor, cells: pa.Array, kind: pa.DataType) -> None:
    try:
        if is_string(kind):
            cells.cast(pa.large_string())
    except pa.ArrowInvalid:
        raise cursor.damaged(f"its text is not valid as {kind}") from None


def _decode_repeated_text(
    cursor: Cursor, kind: pa.DataType, count: int, present: Mask | None, context: Context
) -> pa.Array:
    entries = _entries(cursor, Tag.DICTIONARY, pa.large_binary(), context)
    used = _indices(cursor, count, len(entries), pa.int32())
    context.budget.spend(int(np.diff(offsets_of(entries)[0])[used].sum()))
    _check_text(cursor, entries, kind)
    return as_text(taken(entries, spread(used, present), present), kind)


def _entries(cursor: Cursor, tag: int, kind: pa.DataType, context: Context) -> pa.Array:
    if tag == Tag.DICTIONARY:
        size = _check_size(cursor.varint(), "entries")
        context.budget.spend(size * row_bytes(kind))
        listed = Cursor(cursor.sized(), "its dictionary")
        if listed.data and listed.data[0] & ~MASKED == Tag.DICTIONARY:
            raise listed.damaged("it has a dictionary of its own")
        return _decode(listed, kind, size, context.inside())
    base, size = cursor.varint(), cursor.varint()
    context.budget.spend(size * row_bytes(kind))
    added = _decode_run(cursor, kind, size, context.inside())
    if not base:
        return added
    if context.base is None:
        raise cursor.damaged("a dictionary inside a column cannot continue another")
    earlier = context.base(base - 1)
    if not size:
        return earlier
    context.budget.spend(earlier.get_total_buffer_size())
    return concatenated([earlier, added])


def _indices(cursor: Cursor, count: int, entries: int, kind: pa.DataType) -> Array:
    used, dtype = _chunk(cursor.rest(), count, INDEX), index_dtype(kind)
    if count and not 0 <= used.min() <= used.max() <= min(entries - 1, np.iinfo(dtype).max):
        raise cursor.damaged("an index lies outside its dictionary")
    return used.astype(dtype, copy=False)


def _check_size(size: int, what: str) -> int:
    if size > MAX_CHUNK_VALUES:
        raise LimitError(f"it claims {size:,} {what}; the limit is {MAX_CHUNK_VALUES:,}")
    return size
