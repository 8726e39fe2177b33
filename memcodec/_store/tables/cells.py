"""Copying, picking and measuring the cells of a column of any type.

Arrow's own functions share dictionaries and the text of views with their input, and have no
kernels for some types.
"""

import numpy as np
import pyarrow as pa

from memcodec._base.types import Array
from memcodec._store.tables import ipc
from memcodec._store.tables.buffers import (
    Mask,
    array_bytes,
    from_values,
    joined,
)
from memcodec._store.tables.nests import Nest, assembled, taken_apart, with_leaves
from memcodec._store.tables.types import is_nest, is_string, is_text, is_text_view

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
    if is_text_view(kind):
        return as_text(taken(array.cast(pa.large_binary()), rows, present), kind)
    if is_text(kind):
        array = _padded(array, len(rows))
    try:
        return array.take(from_values(rows, None, present))
    except pa.ArrowNotImplementedError:
        return joined([array.slice(row, 1) for row in rows.tolist()] or [array[:0]])


def _padded(text: pa.Array, count: int) -> pa.Array:
    """Arrow's `take` reserves the mean length for each of `count` cells, however rare the long
    ones. With as many texts as cells, that is no more than the texts themselves.
    """
    if count <= len(text) or text.get_total_buffer_size() * count <= _RESERVE * len(text):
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
