"""Copying, picking, joining and measuring the cells of a column of any type.

Arrow's own functions share dictionaries and the text of views with their input, have no kernels
for some types, and merge dictionaries at a cost that grows with each one.
"""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from memcodec._base.errors import InputError
from memcodec._base.types import Array
from memcodec._store.tables import ipc
from memcodec._store.tables.buffers import (
    Mask,
    array_bytes,
    binaries,
    from_values,
    joined,
    offsets_of,
    present_in,
    storage_dtype,
    values_of,
)
from memcodec._store.tables.nests import Nest, assembled, holds, taken_apart, with_leaves
from memcodec._store.tables.types import is_nest, is_opaque, is_string, is_text, is_text_view

_RESERVE = 2**24  # bytes that `take` may reserve in vain


def copied(array: pa.Array) -> pa.Array:
    """In memory of its own, but for its dictionaries."""
    return with_leaves(array, _copied_leaf)


def owned(array: pa.Array) -> pa.Array:
    """In memory of its own, with its dictionaries."""

    def own(leaf: pa.Array) -> pa.Array:
        if not pa.types.is_dictionary(leaf.type):
            return _copied_leaf(leaf)
        return with_entries(_copied_leaf(leaf).indices, owned(leaf.dictionary), leaf.type)

    return with_leaves(array, own)


def _copied_leaf(array: pa.Array) -> pa.Array:
    kind = array.type
    if is_text_view(kind):
        return as_text(pa.concat_arrays([array]).cast(pa.large_binary()), kind)
    if kind.num_fields:  # a union, or runs
        return ipc.read_stream(ipc.stream_bytes(kind, array), 1)[1][0]
    return pa.concat_arrays([array])


def with_entries(indices: pa.Array, entries: pa.Array, kind: pa.DataType) -> pa.Array:
    return pa.DictionaryArray.from_arrays(indices, entries, ordered=kind.ordered, safe=False)


def cell_bytes(array: pa.Array) -> int:
    """What these rows hold, without dictionaries and without the rows that they were cut from."""
    if pa.types.is_dictionary(array.type):
        return array.indices.nbytes
    if is_nest(array.type):
        return len(array) + sum(map(cell_bytes, taken_apart(array).children))
    return array_bytes(array)


def taken(array: pa.Array, rows: Array, present: Mask | None = None) -> pa.Array:
    """The cells at these positions. Only a flat column takes `present`, which makes others null."""
    kind = array.type
    if is_nest(kind):
        return _taken_nest(array, rows)
    if is_text(kind):
        text = _padded(array.cast(pa.large_binary()), len(rows))
        return as_text(text.take(from_values(rows, None, present)), kind)
    try:
        return array.take(from_values(rows, None, present))
    except pa.ArrowNotImplementedError:
        return joined([array.slice(row, 1) for row in rows.tolist()] or [array[:0]])


def _padded(text: pa.Array, count: int) -> pa.Array:
    """Arrow's `take` reserves the mean length for each of `count` cells, however rare the long
    ones. With as many texts as cells, that is no more than the texts themselves.
    """
    if count <= len(text) or len(offsets_of(text)[1]) * count <= _RESERVE * len(text):
        return text
    return joined([text, pa.nulls(count - len(text), text.type)])


def as_text(cells: pa.Array, kind: pa.DataType) -> pa.Array:
    """From large_binary, with no check that a string is UTF-8."""
    text = (cells.view(pa.large_string()) if is_string(kind) else cells).cast(kind)
    # Older pyarrow gives short views a null buffer of text, and then crashes on exporting them.
    if is_text_view(kind) and text.buffers()[-1] is None:
        return pa.Array.from_buffers(kind, len(text), text.buffers()[:2], offset=text.offset)
    return text


def _taken_nest(array: pa.Array, rows: Array) -> pa.Array:
    _, present, lengths, children = taken_apart(array)
    inner = rows
    if lengths is not None:
        starts, lengths = (np.cumsum(lengths) - lengths)[rows], lengths[rows]
        inner = np.repeat(starts - (np.cumsum(lengths) - lengths), lengths)
        inner += np.arange(len(inner))
    elif pa.types.is_fixed_size_list(array.type):
        size = array.type.list_size
        inner = (rows[:, None] * size + np.arange(size)).reshape(-1)
    children = [taken(child, inner) for child in children]
    present = None if present is None else present[rows]
    return assembled(array.type, Nest(len(rows), present, lengths, children))


def concatenated(parts: Sequence[pa.Array]) -> pa.Array:
    """Dictionaries merge in the order of first appearance. Too many cells raise Arrow's error."""
    kind = parts[0].type
    if len(parts) == 1 or not holds(kind, pa.types.is_dictionary) or is_opaque(kind):
        return joined(parts)
    if pa.types.is_dictionary(kind):
        return _merged(parts)
    nests = [taken_apart(part) for part in parts]
    masks = [np.ones(n.rows, np.bool_) if n.present is None else n.present for n in nests]
    lengths = [nest.lengths for nest in nests if nest.lengths is not None]
    children = zip(*(nest.children for nest in nests), strict=True)
    whole = Nest(
        sum(map(len, parts)),
        np.concatenate(masks),
        np.concatenate(lengths) if lengths else None,
        list(map(concatenated, children)),
    )
    return assembled(kind, whole)


def _merged(parts: Sequence[pa.Array]) -> pa.Array:
    kind, indices = parts[0].type, joined([part.indices for part in parts])
    lists, firsts, total = [parts[0].dictionary], [0], 0  # and where each part's entries start
    for part in parts[1:]:
        if starts_with(entries := part.dictionary, lists[-1]):
            lists[-1] = entries
        else:
            total += len(lists[-1])
            lists.append(entries)
        firsts.append(total)
    if len(lists) == 1:
        return with_entries(indices, lists[0], kind)
    every = concatenated(lists)
    ranks = ranked(every)
    entries = taken(every, np.unique(ranks, return_index=True)[1])
    dtype = np.dtype(str(kind.index_type))
    if len(entries) > np.iinfo(dtype).max + 1:
        raise pa.ArrowCapacityError(f"{len(entries):,} entries are too many for {kind}")
    lengths, present = list(map(len, parts)), present_in(indices)
    sizes = np.repeat([len(part.dictionary) for part in parts], lengths)
    used = values_of(indices).astype(np.int64)
    outside = (used < 0) | (used >= sizes)
    if (outside if present is None else outside & present).any():
        raise InputError("an index lies outside its dictionary; rebuild the column")
    moved = ranks[np.where(outside, 0, used + np.repeat(firsts, lengths))]
    return with_entries(from_values(moved.astype(dtype), None, present), entries, kind)


def starts_with(entries: pa.Array, start: pa.Array) -> bool:
    """Bit for bit, since Arrow holds -0.0 equal to 0.0 and a NaN unequal to itself."""
    if len(entries) < len(start):
        return False
    if _place(entries) == _place(start):
        return True
    if not holds(entries.type, pa.types.is_floating):
        return entries[: len(start)].equals(start)
    return _serialised(entries[: len(start)]) == _serialised(start)


def _place(array: pa.Array) -> object:
    if is_nest(array.type) or is_opaque(array.type) or pa.types.is_dictionary(array.type):
        # Their children have offsets of their own.
        return id(array)
    return array.offset, [buffer and buffer.address for buffer in array.buffers()]


def ranked(entries: pa.Array) -> Array:
    """For each entry, how many distinct ones come before its first appearance."""
    kind = entries.type
    if is_text(kind):
        keys = entries.cast(pa.large_binary())
    elif pa.types.is_floating(kind):
        keys = entries.view(f"uint{kind.bit_width}")
    elif storage_dtype(kind) is not None:
        keys = entries
    else:
        keys = binaries([_serialised(entries.slice(row, 1)) for row in range(len(entries))])
    return values_of(keys.dictionary_encode("encode").indices)


def _serialised(array: pa.Array) -> bytes:
    return ipc.stream_bytes(array.type, owned(array)).to_pybytes()
