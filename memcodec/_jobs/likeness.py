"""Brings an input and a file's contents to the same columns and types, or says how they differ.

Text has no types of its own, so its cells are read as the file's types, where they fit exactly.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa

from memcodec._base.floats import with_standard_floats
from memcodec._foreign import TableInput
from memcodec._foreign.text.writer import printed
from memcodec._store.tables.buffers import (
    batch_of,
    from_values,
    present_in,
    storage_dtype,
    values_of,
)
from memcodec._store.tables.types import is_string

_AT_ONCE = 2**18  # values; judging takes several arrays of this length
_ROUND_TRIP_DIGITS = {2: 5, 4: 9}  # what C prints, by the bytes of the float


class Mismatch(Exception):
    """The two differ in more than their values."""


def check_same(what: str, given: object, got: object) -> None:
    if given != got:
        raise Mismatch(f"the {what}: {given} in the input, {got} in the file")


def aligned(given: Iterable[Any], got: Iterable[Any]) -> Iterator[tuple[Any, Any]]:
    """Two streams of batches or of slabs, in pieces of equal length. Here the rows are counted."""
    streams = [(piece for piece in stream if len(piece)) for stream in (given, got)]
    pieces = [next(stream, ()) for stream in streams]
    done = 0
    while rows := min(*map(len, pieces), _AT_ONCE):
        yield pieces[0][:rows], pieces[1][:rows]
        done += rows
        pieces = [
            piece[rows:] if len(piece) > rows else next(stream, ())
            for piece, stream in zip(pieces, streams, strict=True)
        ]
    pairs = zip(pieces, streams, strict=True)
    check_same("number of rows", *(done + len(p) + sum(map(len, rest)) for p, rest in pairs))


def alike(given: TableInput, got: TableInput) -> tuple[TableInput, TableInput]:
    check_same("columns", given.schema.names, got.schema.names)
    pairs = list(enumerate(zip(given.schema, got.schema, strict=True)))
    differing = {n: (field, other) for n, (field, other) in pairs if field.type != other.type}
    if not differing:
        return given, got
    if not given.as_typed:
        for field, other in differing.values():
            if not _differ_in_codes(field.type, other.type):
                check_same(f"type of column {field.name!r}", field.type, other.type)
        return given, got
    worded = {
        n
        for n, (field, other) in differing.items()
        if storage_dtype(field.type) is None or storage_dtype(other.type) is None
    }
    if names := [differing[n][0].name for n in worded if not is_string(differing[n][0].type)]:
        given = given.as_typed(names)
    kinds = [pa.large_string() if n in worded else f.type for n, f in enumerate(got.schema)]
    return _mapped(given, kinds, _read_as), _mapped(got, kinds, _print_as)


def _differ_in_codes(kind: pa.DataType, other: pa.DataType) -> bool:
    """The width of a dictionary's codes tells nothing of its values."""
    both = pa.types.is_dictionary(kind) and pa.types.is_dictionary(other)
    return both and (kind.value_type, kind.ordered) == (other.value_type, other.ordered)


def _mapped(
    table: TableInput, kinds: list[pa.DataType], convert: Callable[[pa.Array, pa.Field], pa.Array]
) -> TableInput:
    fields = list(map(pa.field, table.schema.names, kinds))
    schema = pa.schema(fields)

    def batches() -> Iterator[pa.RecordBatch]:
        for batch in table.batches():
            pairs = zip(batch.columns, fields, strict=True)
            arrays = [c if c.type == field.type else convert(c, field) for c, field in pairs]
            yield batch_of(arrays, schema, len(batch))

    return replace(table, schema=schema, batches=batches)


def _print_as(column: pa.Array, field: pa.Field) -> pa.Array:
    return printed(column, field.name)


@with_standard_floats
def _read_as(column: pa.Array, field: pa.Field) -> pa.Array:
    kind, wanted = column.type, field.type
    numeric = pa.types.is_integer(kind) or pa.types.is_floating(kind)
    try:
        if column.null_count == len(column):
            return pa.nulls(len(column), wanted)
        if numeric and wanted in (pa.float16(), pa.float32()):
            return _narrowed(_as_float64(column), wanted)
        if numeric and wanted == pa.float64():
            return _as_float64(column)
        if pa.types.is_integer(kind) and (
            pa.types.is_integer(wanted) or pa.types.is_duration(wanted)
        ):
            return column.cast(wanted)
        if is_string(kind) or _same_times(kind, wanted):
            return column.cast(wanted)
    except pa.ArrowException:
        pass
    raise Mismatch(f"the type of column {field.name!r}: {kind} in the input, {wanted} in the file")


def _same_times(kind: pa.DataType, other: pa.DataType) -> bool:
    """Whether they differ only in their unit, or in the zone that shows the same instants."""
    if pa.types.is_timestamp(kind) and pa.types.is_timestamp(other):
        return bool(kind.tz) == bool(other.tz)
    return any(test(kind) and test(other) for test in (pa.types.is_date, pa.types.is_time))


def _as_float64(column: pa.Array) -> pa.Array:
    wide = column.cast(pa.float64(), safe=False)
    if pa.types.is_integer(column.type) and not wide.cast(column.type).equals(column):
        raise pa.ArrowInvalid("an integer is too long for a float")
    return wide


def _narrowed(column: pa.Array, wanted: pa.DataType) -> pa.Array:
    """A cell fits if it is such a float: in full, in its fewest digits, or as C prints it."""
    values, present = values_of(column), present_in(column)
    with np.errstate(all="ignore"):
        narrow = values.astype(storage_dtype(wanted))
    if wanted == pa.float32():  # by way of a float64, a few decimals are rounded twice
        narrow = values_of(column.cast(pa.string()).cast(wanted))
    result = from_values(narrow, wanted, present)
    shortest = values_of(printed(result, "").cast(pa.float64()))
    doubtful = (values != narrow) & (values != shortest) & ~np.isnan(values)
    digits = _ROUND_TRIP_DIGITS[narrow.itemsize]
    for at in np.flatnonzero(doubtful if present is None else doubtful & present):
        if float(f"{float(narrow[at]):.{digits}g}") != values[at]:
            raise pa.ArrowInvalid("a number has more digits than the float holds")
    return result
