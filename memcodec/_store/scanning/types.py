"""Arrow's types as Polars holds them."""

from collections.abc import Sequence
from typing import cast

import polars as pl
import pyarrow as pa
import pyarrow.compute as pc

from memcodec._store.tables.nests import assembled, child_types, taken_apart
from memcodec._store.tables.types import inner_types, is_extension, is_list, is_nest

_MOST_DIGITS = 38  # of a Polars decimal


class NoTypeError(Exception):
    """Polars has no type for these values. Handed them, it may panic."""


def held(kind: pa.DataType) -> pa.DataType:
    """An Arrow type for the same values, which Polars takes as they are."""
    if pa.types.is_union(kind) or pa.types.is_interval(kind):
        raise NoTypeError(kind)
    if pa.types.is_decimal(kind):
        scale = max(kind.scale, 0)
        if (digits := max(kind.precision + scale - kind.scale, scale)) > _MOST_DIGITS:
            raise NoTypeError(kind)
        return pa.decimal128(digits, scale)
    # Polars has no seconds, and would multiply by 1,000 without looking for overflow.
    if pa.types.is_timestamp(kind):
        return pa.timestamp("ms" if kind.unit == "s" else kind.unit, _zone(kind.tz))
    if kind == pa.duration("s"):
        return pa.duration("ms")
    if pa.types.is_run_end_encoded(kind):
        return held(kind.value_type)
    if pa.types.is_dictionary(kind):
        return kind if held(kind.value_type) == kind.value_type else held(kind.value_type)
    if is_extension(kind):
        return held(kind.storage_type)
    return _held_nest(kind) if kind.num_fields else kind


def _held_nest(kind: pa.DataType) -> pa.DataType:
    fields = [kind.field(n).with_type(held(inner)) for n, inner in enumerate(inner_types(kind))]
    if pa.types.is_struct(kind):
        return pa.struct(fields)
    if pa.types.is_map(kind):
        return pa.map_(*fields[0].type, kind.keys_sorted)
    if pa.types.is_list(kind):
        return pa.list_(fields[0])
    return pa.large_list(fields[0]) if is_list(kind) else pa.list_(fields[0], kind.list_size)


def _zone(zone: str | None) -> str | None:
    """Polars knows zones by name, and no offset such as +05:30. The instants stay the same."""
    try:
        pl.Series(dtype=pl.Datetime("ms", zone))
    except pl.exceptions.PolarsError:
        return "UTC"
    return zone


def as_held(cells: pa.Array, kind: pa.DataType) -> pa.Array:
    """`kind` is what `held` gives for their type."""
    if cells.type == kind:
        return cells
    if pa.types.is_run_end_encoded(cells.type):
        return as_held(pc.run_end_decode(cells), kind)
    if pa.types.is_dictionary(cells.type):
        return as_held(cells.dictionary_decode(), kind)
    if is_extension(cells.type):
        return as_held(cells.storage, kind)
    if is_nest(kind):
        nest = taken_apart(cells)
        children = list(map(as_held, nest.children, child_types(kind)))
        return assembled(kind, nest._replace(children=children))
    return cells.cast(kind)


def frame_of(schema: pa.Schema, batches: Sequence[pa.RecordBatch] = ()) -> pl.DataFrame:
    table = pa.Table.from_batches(batches, schema)
    frame = cast(pl.DataFrame, pl.from_arrow(table, rechunk=False))
    if "" in schema.names:  # to which Polars would give a name of its own
        frame.columns = schema.names
    return frame
