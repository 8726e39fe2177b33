"""Parts of a column as one. Arrow's own merging of dictionaries cannot take every type."""

from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from memcodec._base.errors import InputError
from memcodec._base.types import Array
from memcodec._store.tables import ipc
from memcodec._store.tables.buffers import (
    binaries,
    from_values,
    index_dtype,
    joined,
    present_in,
    storage_dtype,
    values_of,
)
from memcodec._store.tables.cells import owned, taken, with_entries
from memcodec._store.tables.nests import Nest, assembled, holds, taken_apart
from memcodec._store.tables.types import is_nest, is_opaque, is_text


def concatenated(parts: Sequence[pa.Array], keep_sorted: bool = False) -> pa.Array:
    """Dictionaries merge in the order of first appearance. Too many cells raise Arrow's error.

    With `keep_sorted`, a column's dictionaries that are all sorted merge into a sorted one.
    """
    kind = parts[0].type
    if len(parts) == 1 or not holds(kind, pa.types.is_dictionary) or is_opaque(kind):
        return joined(parts)
    if pa.types.is_dictionary(kind):
        return _merged(parts, keep_sorted and not kind.ordered)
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


def _merged(parts: Sequence[pa.Array], keep_sorted: bool) -> pa.Array:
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
    if keep_sorted:
        entries, ranks = _sorted_if_all_are(entries, ranks, list(map(len, lists)))
    dtype = index_dtype(kind.index_type)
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


def _sorted_if_all_are(entries: pa.Array, ranks: Array, sizes: list[int]) -> tuple[pa.Array, Array]:
    """`ranks` are the places in `entries` of several dictionaries' entries, of these sizes."""
    from pyarrow.compute import array_sort_indices

    try:
        order = values_of(array_sort_indices(entries))
    except pa.ArrowNotImplementedError:
        return entries, ranks
    places = np.argsort(order)[ranks]
    within = np.diff(np.repeat(np.arange(len(sizes)), sizes)) == 0
    return (
        (taken(entries, order), places) if (np.diff(places)[within] > 0).all() else (entries, ranks)
    )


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
    return array.offset, [None if buffer is None else buffer.address for buffer in array.buffers()]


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
