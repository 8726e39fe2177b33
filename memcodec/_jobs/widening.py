"""Finds a type that holds the values of several others."""

from collections.abc import Iterator, Sequence

import pyarrow as pa

from memcodec._base.errors import InputError
from memcodec._store.tables.conversion import converted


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
    yield common
    if common == pa.int64() and pa.uint64() in kinds:
        yield pa.uint64()
    elif pa.types.is_floating(common) and common != pa.float64():
        yield pa.float64()


def fits(column: pa.Array, kind: pa.DataType) -> bool:
    try:
        converted(column, pa.field("", kind))
    except InputError:
        return False
    return True
