"""From one column type to another, only where no value changes."""

from collections.abc import Iterator, Sequence

import pyarrow as pa

from memcodec._foreign.nested import holds


def common_types(kinds: Sequence[pa.DataType]) -> Iterator[pa.DataType]:
    """Types that may hold the values of all these, the likeliest first."""
    if not all(map(pa.types.is_dictionary, kinds)):
        kinds = [kind.value_type if pa.types.is_dictionary(kind) else kind for kind in kinds]
    kinds = [pa.large_string() if kind == pa.string_view() else kind for kind in kinds]
    try:
        schemas = [pa.schema([("", kind)]) for kind in kinds]
        common = pa.unify_schemas(schemas, promote_options="permissive").types[0]
    except pa.ArrowException:
        return
    if holds(common, pa.types.is_floating) and any(holds(k, pa.types.is_decimal) for k in kinds):
        return  # Arrow's checked cast would round the decimals
    yield common
    if common == pa.int64() and pa.uint64() in kinds:
        yield pa.uint64()
    elif pa.types.is_floating(common) and common != pa.float64():
        yield pa.float64()


def is_empty(column: pa.Array) -> bool:
    return column.null_count == len(column)


def widened(column: pa.Array, kind: pa.DataType) -> pa.Array:
    """To one of `common_types`. Raises an ArrowException if a value does not fit."""
    if column.type == kind:
        return column
    if is_empty(column):
        return pa.nulls(len(column), kind)
    if pa.types.is_dictionary(column.type) and not pa.types.is_dictionary(kind):
        return widened(column.dictionary, kind).take(column.indices)
    if pa.types.is_float16(kind):  # this cast is not checked, and 11 bits hold every 8-bit integer
        column = column.cast(pa.int8() if pa.types.is_signed_integer(column.type) else pa.uint8())
    return column.cast(kind)
