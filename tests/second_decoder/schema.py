"""The format of tables: the description."""

from dataclasses import dataclass

import pyarrow as pa

from .arrays import LEVELS
from .blobs import read_blob, utf8
from .column_types import Type, read_type
from .errors import known, limit, require
from .promise import LOSSLESS, read_promise, step_of


@dataclass
class Column:
    field: pa.Field
    type: Type
    promise: tuple


def read_description(description, count):
    """The table's metadata and its columns."""
    level = description.byte()
    known(level < len(LEVELS), "level")
    description.meet(f"table level {LEVELS[level]}")
    entries = 0

    def read_metadata():
        nonlocal entries
        size = schema.varint()
        entries += size
        limit(entries, 2**18, "metadata entries")
        schema.meet("metadata", size)
        return {schema.sized().rest(): schema.sized().rest() for _ in range(size)} or None

    columns = []
    with description.over(read_blob(description, 2**26)) as schema:
        metadata = read_metadata()
        for _ in range(count):
            name = schema.sized().rest()
            limit(len(name), 65536, "bytes in a column's name")
            name = utf8(name)
            kind = read_type(schema)
            nullable = schema.byte()
            known(nullable <= 1, "flag")
            require(nullable or kind.arrow != pa.null(), "a column of nulls is nullable")
            promise = read_promise(schema)
            numbers = list(kind.numbers_in_reach())
            require(promise == LOSSLESS or numbers, "only numbers are lossy")
            for number in numbers:
                step_of(promise, number.dtype)  # refuses a promise that it cannot have
            field = pa.field(name, kind.arrow, bool(nullable), read_metadata())
            columns.append(Column(field, kind, promise))
    return metadata, columns
