"""Lists, maps, structs and extension types, taken apart into the columns inside them."""

from collections.abc import Callable, Iterator
from itertools import compress
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from memcodec._base.types import Array, DType
from memcodec._store.tables.buffers import (
    Mask,
    bitmap,
    from_values,
    joined,
    lent,
    present_in,
    storage_dtype,
)
from memcodec._store.tables.types import (
    inner_types,
    is_extension,
    is_large_list,
    is_list,
    is_list_view,
    is_nest,
)


class Nest(NamedTuple):
    rows: int
    present: Mask | None
    lengths: Array | None  # where lists vary in length: int64, and 0 for a null
    children: list[pa.Array]  # just the cells of these rows; a map's are its keys and its items


class Leaf(NamedTuple):
    cells: pa.Array
    rows: Array  # the column's row that each cell lies in
    rounded: bool  # whether the column's bound applies to it


def child_types(kind: pa.DataType) -> list[pa.DataType]:
    return [kind.key_type, kind.item_type] if pa.types.is_map(kind) else inner_types(kind)


def taken_apart(array: pa.Array) -> Nest:
    kind, rows = array.type, len(array)
    if is_extension(kind):
        return Nest(rows, None, None, [array.storage])
    present = present_in(array)
    if pa.types.is_struct(kind):
        return Nest(rows, present, None, [array.field(n) for n in range(kind.num_fields)])
    if not is_list(kind):
        size = kind.list_size
        return Nest(rows, present, None, [array.values.slice(array.offset * size, rows * size)])
    starts, lengths = _spans(array)
    if present is not None:
        lengths[~present] = 0
    values = _cut(array.values, starts[lengths > 0], lengths[lengths > 0])
    return Nest(rows, present, lengths, values.flatten() if pa.types.is_map(kind) else [values])


def _spans(array: pa.Array) -> tuple[Array, Array]:
    """Where each list starts, and its length."""
    if not len(array):
        return np.zeros(0, np.int64), np.zeros(0, np.int64)
    dtype = _offset_dtype(array.type)

    def numbers(buffer: pa.Buffer, count: int) -> Array:
        return np.frombuffer(buffer, dtype, count, array.offset * dtype.itemsize).astype(np.int64)

    _, offsets, *more = array.buffers()
    if is_list_view(array.type):
        return numbers(offsets, len(array)), numbers(more[0], len(array))
    bounds = numbers(offsets, len(array) + 1)
    return bounds[:-1], np.diff(bounds)


def _cut(values: pa.Array, starts: Array, lengths: Array) -> pa.Array:
    """These spans end to end. A null may hide cells between two lists, and views may overlap."""
    if not len(starts):
        return values[:0]
    stops = starts + lengths
    breaks = np.flatnonzero(starts[1:] != stops[:-1])
    runs = zip(
        starts[np.r_[0, breaks + 1]].tolist(), stops[np.r_[breaks, -1]].tolist(), strict=True
    )
    return joined([values[start:stop] for start, stop in runs])


def assembled(kind: pa.DataType, nest: Nest) -> pa.Array:
    rows, present, lengths, children = nest
    if is_extension(kind):
        return kind.wrap_array(children[0])
    buffers = [bitmap(present)]
    if lengths is not None:
        dtype, bounds = _offset_dtype(kind), np.r_[0, np.cumsum(lengths)]
        if bounds[-1] > np.iinfo(dtype).max:
            raise pa.ArrowCapacityError(f"{bounds[-1]:,} cells are too many for {kind}")
        parts = (bounds[:-1], lengths) if is_list_view(kind) else (bounds,)
        buffers += [lent(part.astype(dtype)) for part in parts]
    if pa.types.is_map(kind):
        pairs = Nest(len(children[0]), None, None, children)
        children = [assembled(kind.field(0).type, pairs)]
    return pa.Array.from_buffers(kind, rows, buffers, children=children)


def _offset_dtype(kind: pa.DataType) -> DType:
    return np.dtype(np.int64 if is_large_list(kind) else np.int32)


def with_leaves(array: pa.Array, change: Callable[[pa.Array], pa.Array]) -> pa.Array:
    """Each innermost column changed, in order, within a new mask and new offsets."""
    if not is_nest(array.type):
        return change(array)
    nest = taken_apart(array)
    children = [with_leaves(child, change) for child in nest.children]
    return assembled(array.type, nest._replace(children=children))


def holds(kind: pa.DataType, test: Callable[[pa.DataType], bool]) -> bool:
    """Whether the type, or one inside it, passes the test."""
    if not (kind.num_fields or is_extension(kind)):
        return test(kind)
    return test(kind) or any(holds(inner, test) for inner in inner_types(kind))


def can_round(kind: pa.DataType) -> bool:
    return pa.types.is_floating(kind) or pa.types.is_integer(kind)


def bound_reaches(kind: pa.DataType) -> list[bool]:
    """For each child, whether the column's bound applies to it: a map's keys stay exact."""
    return [False, True] if pa.types.is_map(kind) else [True] * len(inner_types(kind))


def rounded_dtypes(kind: pa.DataType) -> list[DType]:
    """Of the numbers that a bound on such a column applies to."""
    if not is_nest(kind):
        dtype = storage_dtype(kind)
        return [dtype] if dtype is not None and can_round(kind) else []
    children = compress(child_types(kind), bound_reaches(kind))
    return [dtype for child in children for dtype in rounded_dtypes(child)]


def leaves(array: pa.Array, rows: Array | None = None, reached: bool = True) -> Iterator[Leaf]:
    """Everything that a column holds, as flat columns: its masks, lengths and innermost cells.

    Two columns of one type are equal if their leaves are. What a null hides is left out.
    """
    rows = np.arange(len(array)) if rows is None else rows
    kind = array.type
    if not is_nest(kind):
        yield Leaf(array, rows, reached and can_round(kind))
        return
    count, present, lengths, children = taken_apart(array)
    if lengths is None:
        lengths = np.full(count, kind.list_size if pa.types.is_fixed_size_list(kind) else 1)
        if present is not None:
            starts = np.cumsum(lengths) - lengths
            shown = present & (lengths > 0)
            children = [_cut(child, starts[shown], lengths[shown]) for child in children]
            lengths = lengths * present
    yield Leaf(from_values(lengths, None, present), rows, False)
    for child, reaches in zip(children, bound_reaches(kind), strict=True):
        yield from leaves(child, np.repeat(rows, lengths), reached and reaches)
