"""The format of tables: the description and its types."""

from dataclasses import dataclass
from fractions import Fraction

import pyarrow as pa

from .arrays import LEVELS
from .blobs import read_arrow_stream, read_blob
from .dtypes import DTYPES, INT32, INT64, Dtype
from .errors import CorruptError, known, limit, require
from .promise import read_promise, step_of

UNITS = ("s", "ms", "us", "ns")
NULL, TIMESTAMP, DECIMAL, DICTIONARY, OTHER = range(28, 33)
TEXT, UTF8 = range(22, 28), range(22, 25)

# The Arrow type and the dtype of each tag that has no further fields.
SIMPLE = [
    *((pa.type_for_alias(dtype.name), dtype) for dtype in DTYPES[:12]),
    (pa.date32(), INT32),
    (pa.date64(), INT64),
    *((pa.time32(unit), INT32) for unit in UNITS[:2]),
    *((pa.time64(unit), INT64) for unit in UNITS[2:]),
    *((pa.duration(unit), INT64) for unit in UNITS),
    *((arrow, None) for arrow in (pa.string(), pa.large_string(), pa.string_view())),
    *((arrow, None) for arrow in (pa.binary(), pa.large_binary(), pa.binary_view())),
    (pa.null(), None),
]


@dataclass
class Type:
    tag: int
    arrow: pa.DataType
    dtype: Dtype | None = None
    indices: "Type | None" = None
    entries: "Type | None" = None


@dataclass
class Column:
    field: pa.Field
    type: Type
    step: Fraction | int | None


def simple_type(tag):
    return Type(tag, *SIMPLE[tag])


def utf8(data):
    try:
        return data.decode()
    except UnicodeDecodeError as error:
        raise CorruptError("a string is not valid UTF-8") from error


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
            require(promise[0] == "lossless" or 1 <= kind.tag <= 11, "only numbers are lossy")
            field = pa.field(name, kind.arrow, bool(nullable), read_metadata())
            columns.append(Column(field, kind, step_of(promise, kind.dtype)))
    return metadata, columns


def read_type(reader, most=OTHER):
    tag = reader.byte()
    known(tag <= OTHER, "type tag")
    require(tag <= most, "a dictionary's entries have a tag of 0 to 30")
    reader.meet(f"type {tag}")
    if tag == TIMESTAMP:
        unit = reader.byte()
        known(unit < len(UNITS), "time unit")
        return Type(tag, pa.timestamp(UNITS[unit], utf8(reader.sized().rest()) or None), INT64)
    if tag == DECIMAL:
        precision, scale = reader.byte(), reader.signed_varint()
        require(1 <= precision <= 38, "a precision is from 1 to 38")
        require(-(2**31) <= scale < 2**31, "a scale is within int32")
        return Type(tag, pa.decimal128(precision, scale), INT64)
    if tag == DICTIONARY:
        ordered, indices = reader.byte(), reader.byte()
        require(ordered <= 1, "ordered is 0 or 1")
        require(1 <= indices <= 8, "the indices' tag is from 1 to 8")
        indices, entries = simple_type(indices), read_type(reader, DECIMAL)
        arrow = pa.dictionary(indices.arrow, entries.arrow, bool(ordered))
        return Type(tag, arrow, None, indices, entries)
    if tag == OTHER:
        # A decoder may also take whatever suits the type that it finds here. This one does not,
        # so it shows that the encoder never relies on that.
        return Type(tag, read_arrow_stream(reader.sized().rest(), batches=0)[0])
    return simple_type(tag)
