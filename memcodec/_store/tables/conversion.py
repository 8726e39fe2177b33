"""A batch's columns in the types that the file has, where that changes no value."""

import pyarrow as pa

from memcodec._base.errors import InputError
from memcodec._store.tables.buffers import present_in, values_of
from memcodec._store.tables.cells import taken, with_entries
from memcodec._store.tables.flat import spread
from memcodec._store.tables.nests import assembled, child_types, taken_apart
from memcodec._store.tables.types import is_list, is_string, is_text

# Within each family a checked cast keeps the meaning. A bool is no number, nor a date a time.
_FAMILIES = (
    is_string,
    lambda kind: is_text(kind) and not is_string(kind),
    lambda kind: pa.types.is_integer(kind) or pa.types.is_floating(kind),
    lambda kind: pa.types.is_integer(kind) or pa.types.is_decimal(kind),
    pa.types.is_date,
    pa.types.is_time,
    pa.types.is_duration,
)


class _InexactError(Exception):
    pass


def columns_as_in(batch: pa.RecordBatch, schema: pa.Schema) -> list[pa.Array]:
    """In the schema's order."""
    given, wanted = batch.schema.names, schema.names
    if given == wanted:
        return batch.columns
    if len(set(given)) < len(given) or sorted(given) != sorted(wanted):
        raise InputError(
            f"this batch has the columns {given} and the file has {wanted}; pass the same ones"
        )
    return batch.select(wanted).columns


def converted(array: pa.Array, field: pa.Field) -> pa.Array:
    try:
        return _converted(array, field.type)
    except (_InexactError, pa.ArrowException):
        raise InputError(
            f"column {field.name!r} holds {array.type} in this batch, which does not fit the "
            f"file's {field.type}; pass schema= to create, with a type that holds every batch"
        ) from None


def _converted(array: pa.Array, wanted: pa.DataType) -> pa.Array:
    given = array.type
    if given == wanted:
        return array
    if all(map(pa.types.is_dictionary, (given, wanted))) and given.ordered == wanted.ordered:
        entries = _converted(array.dictionary, wanted.value_type)
        return with_entries(array.indices.cast(wanted.index_type), entries, wanted)
    if array.null_count == len(array):
        return pa.nulls(len(array), wanted)
    if pa.types.is_dictionary(wanted) and not (wanted.ordered or pa.types.is_dictionary(given)):
        return _converted(array.dictionary_encode(), wanted)
    if pa.types.is_dictionary(given) and is_text(given.value_type) and is_text(wanted):
        present, used = present_in(array.indices), values_of(array.indices.drop_null())
        return _converted(taken(array.dictionary, spread(used, present), present), wanted)
    if _same_nest(given, wanted):
        nest = taken_apart(array)
        children = list(map(_converted, nest.children, child_types(wanted)))
        return assembled(wanted, nest._replace(children=children))
    if not _same_family(given, wanted):
        raise _InexactError
    if pa.types.is_integer(given) and pa.types.is_decimal(wanted):
        array = array.cast(pa.decimal128(38))  # or Arrow asks for room for any integer
    cast = array.cast(wanted)
    if pa.types.is_floating(given) and pa.types.is_floating(wanted) and not _keeps(array, cast):
        raise _InexactError
    return cast


def _keeps(floats: pa.Array, cast: pa.Array) -> bool:
    """Arrow checks no cast between floats."""
    before, after = (values_of(array.drop_null()) for array in (floats, cast))
    return bool(((before == after) | (before != before)).all())


def _same_family(given: pa.DataType, wanted: pa.DataType) -> bool:
    if pa.types.is_timestamp(given) and pa.types.is_timestamp(wanted):
        return given.tz == wanted.tz
    if wanted == pa.float16():  # which Arrow's cast from integers does not check
        return pa.types.is_floating(given)
    return any(family(given) and family(wanted) for family in _FAMILIES)


def _same_nest(given: pa.DataType, wanted: pa.DataType) -> bool:
    if pa.types.is_struct(given) and pa.types.is_struct(wanted):
        return [field.name for field in given] == [field.name for field in wanted]
    if pa.types.is_fixed_size_list(given) and pa.types.is_fixed_size_list(wanted):
        return given.list_size == wanted.list_size
    if pa.types.is_map(given) and pa.types.is_map(wanted):
        return given.keys_sorted or not wanted.keys_sorted
    return all(is_list(kind) and not pa.types.is_map(kind) for kind in (given, wanted))
