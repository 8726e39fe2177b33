"""A payload to one chunk of an Arrow column."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from memcodec import _native
from memcodec._base.errors import CorruptError, LimitError
from memcodec._base.limits import MAX_CHUNK_VALUES
from memcodec._base.types import Array, DType
from memcodec._base.wire import Cursor, unknown
from memcodec._promise import LOSSLESS, Promise
from memcodec._store.tables import ipc
from memcodec._store.tables.blob import Budget, read_blob
from memcodec._store.tables.buffers import Mask, from_values, index_dtype, storage_dtype, unfilled
from memcodec._store.tables.cells import with_entries
from memcodec._store.tables.flat import UNGUIDED, Flat, Guide, decode_values, gathered
from memcodec._store.tables.joining import concatenated
from memcodec._store.tables.nests import Nest, assembled, bound_reaches, child_types, rounded_dtypes
from memcodec._store.tables.payload import FLAT, INDEX, MASKED, Tag, decimal_words, row_bytes
from memcodec._store.tables.text import Texts
from memcodec._store.tables.types import is_extension, is_list, is_nest, is_text, nulls

_BOOL, _INT64 = np.dtype(np.bool_), np.dtype(np.int64)
_MOST_CELLS = 2**40  # in one list, so that a chunk's lengths add up within int64


class Context(NamedTuple):
    """What a payload does not say of itself."""

    budget: Budget
    promise: Promise = LOSSLESS
    base: Callable[[int], pa.Array] | None = None  # the dictionary of the group at a row
    guide: Guide = UNGUIDED

    def inside(self, reached: bool = False) -> "Context":
        return Context(self.budget, self.promise if reached else LOSSLESS)


def decode_column(cursor: Cursor, kind: pa.DataType, rows: int, context: Context) -> pa.Array:
    """A payload with no relation, and no mark of a revision."""
    if cursor.peek() in FLAT:
        return as_array(decode_flat(cursor, kind, rows, context), kind, context.budget)
    tag = (first := _first_byte(cursor)) & ~MASKED
    if first == Tag.NULLS:
        cursor.finish()
        return nulls(rows, kind)
    if first == Tag.ARROW:
        found, (array,) = ipc.read_stream(read_blob(cursor, context.budget), 1)
        if is_extension(kind) and found == kind.storage_type:
            array = kind.wrap_array(array)
        if array.type != kind or len(array) != rows:
            raise cursor.damaged("its Arrow data has another type or length than the column")
        return array
    if is_extension(kind):
        cursor.at -= 1
        return kind.wrap_array(decode_column(cursor, kind.storage_type, rows, context))
    present = _read_mask(cursor, rows) if first & MASKED else None
    if tag == Tag.TEXT and is_text(kind):
        return Texts.read(cursor, rows, present, context.budget).check(cursor, kind).as_array(kind)
    if tag == Tag.NEST and is_nest(kind):
        return _decode_nest(cursor, kind, rows, present, context)
    raise cursor.damaged(f"its kind does not suit a column of {kind}")


def decode_flat(cursor: Cursor, kind: pa.DataType, rows: int, context: Context) -> Flat:
    """A payload that holds a number for each row, as far as those numbers."""
    if (dtype := storage_dtype(kind)) is None:
        if is_extension(kind):
            return decode_flat(cursor, kind.storage_type, rows, context)
        dtype = _INT64 if pa.types.is_decimal(kind) else None
    first = _first_byte(cursor)
    tag, present = first & ~MASKED, _read_mask(cursor, rows) if first & MASKED else None
    if tag == Tag.NUMBERS and dtype is not None:
        values = decode_values(cursor.rest(), dtype, rows, present, context.promise, context.guide)
        return Flat(values, present)
    if tag == Tag.LETTERS and dtype is not None:
        return Flat(_decode_letters(cursor, dtype, rows, present, context.guide), present)
    if tag == Tag.DICTIONARY and is_text(kind):
        entries = _text_entries(cursor, context).check(cursor, kind)
    elif tag in (Tag.DICTIONARY, Tag.CATEGORIES) and pa.types.is_dictionary(kind):
        entries = _entries(cursor, tag, kind.value_type, context)
    else:
        raise cursor.damaged(f"its kind does not suit a column of {kind}")
    return Flat(_indices(cursor, len(entries), rows, present, context.guide), present, entries)


def as_array(flat: Flat, kind: pa.DataType, budget: Budget) -> pa.Array:
    values, present, entries = flat
    if entries is None and storage_dtype(kind) is not None:
        return from_values(values, kind, present)
    if is_extension(kind):
        return kind.wrap_array(as_array(flat, kind.storage_type, budget))
    if entries is None:
        return _as_decimals(values, kind, present)
    if isinstance(entries, Texts):
        return entries.spelled(values, present, kind, budget)
    dtype = index_dtype(kind.index_type)
    if len(entries) > (most := np.iinfo(dtype).max + 1) and not _native.are_below(values, most):
        raise CorruptError(f"its payload is damaged: an index is too long for {kind}")
    return with_entries(from_values(values.astype(dtype, copy=False), None, present), entries, kind)


def decode_entries(cursor: Cursor, kind: pa.DataType, context: Context) -> pa.Array:
    """Only the dictionary of a column of categories."""
    first = cursor.byte()
    if first & ~MASKED not in (Tag.DICTIONARY, Tag.CATEGORIES):
        raise cursor.damaged("it has no dictionary")
    if first & MASKED:
        cursor.sized()
    return _entries(cursor, first & ~MASKED, kind.value_type, context)


def _first_byte(cursor: Cursor) -> int:
    if (first := cursor.byte()) & ~MASKED > Tag.LETTERS:
        raise unknown("kind of payload", first & ~MASKED)
    return first


def _read_mask(cursor: Cursor, rows: int) -> Mask:
    return ~decode_values(cursor.sized(), _BOOL, rows)


def _decode_letters(
    cursor: Cursor, dtype: DType, rows: int, present: Mask | None, guide: Guide
) -> Array:
    if not 0 < (size := cursor.varint()) <= rows:
        raise cursor.damaged(f"it claims {size:,} letters for {rows:,} rows")
    letters, values = decode_values(cursor.sized(), dtype, size), unfilled(rows, dtype)
    _native.look_up(letters, _indices(cursor, size, rows, present, guide), values)
    return values


def _indices(cursor: Cursor, size: int, rows: int, present: Mask | None, guide: Guide) -> Array:
    """A null's is 0, which is outside only an empty dictionary."""
    indices = decode_values(cursor.rest(), INDEX, rows, present, LOSSLESS, guide)
    if not _native.are_below(indices if size else gathered(indices, present), size):
        raise cursor.damaged("an index lies outside its dictionary")
    return indices


def _as_decimals(numbers: Array, kind: pa.DataType, present: Mask | None) -> pa.Array:
    dtype, each = decimal_words(kind)
    words = np.stack([numbers, *[numbers >> 63] * (each - 1)], axis=1).astype(dtype, copy=False)
    if gathered(words[:, 0] != numbers, present).any():
        raise CorruptError(f"its payload is damaged: a number is too long for {kind}")
    return from_values(words, kind, present)


def _decode_nest(
    cursor: Cursor, kind: pa.DataType, rows: int, present: Mask | None, context: Context
) -> pa.Array:
    lengths, inner = None, child_types(kind)
    cells = rows * kind.list_size if pa.types.is_fixed_size_list(kind) else rows
    if is_list(kind):
        lengths = decode_values(cursor.sized(), _INT64, rows, present)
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
        pieces.append(decode_column(Cursor(cursor.sized(), cursor.place), kind, rows, context))
        cells -= rows
    return concatenated(pieces)


def _listed(cursor: Cursor, width: int, budget: Budget) -> tuple[Cursor, int]:
    """The payload of a dictionary's entries, and their number."""
    size = _check_size(cursor.varint(), "entries")
    budget.spend(size * width)
    listed = Cursor(cursor.sized(), "its dictionary")
    if listed.peek() & ~MASKED == Tag.DICTIONARY:
        raise listed.damaged("it has a dictionary of its own")
    return listed, size


def _text_entries(cursor: Cursor, context: Context) -> Texts:
    listed, size = _listed(cursor, _INT64.itemsize, context.budget)
    if listed.skip(Tag.TEXT):
        return Texts.read(listed, size, None, context.budget)
    return Texts.of(decode_column(listed, pa.large_binary(), size, context.inside()))


def _entries(cursor: Cursor, tag: int, kind: pa.DataType, context: Context) -> pa.Array:
    if tag == Tag.DICTIONARY:
        listed, size = _listed(cursor, row_bytes(kind), context.budget)
        return decode_column(listed, kind, size, context.inside())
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


def _check_size(size: int, what: str) -> int:
    if size > MAX_CHUNK_VALUES:
        raise LimitError(f"it claims {size:,} {what}; the limit is {MAX_CHUNK_VALUES:,}")
    return size
