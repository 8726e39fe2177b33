"""The format of tables: types and nests."""

from dataclasses import dataclass, replace

import pyarrow as pa

from .blobs import read_arrow_stream, utf8
from .dtypes import DTYPES, INT32, INT64, Dtype
from .errors import known, require

UNITS = ("s", "ms", "us", "ns")
NULL, TIMESTAMP, DECIMAL, DICTIONARY, FIRST_OTHER, OTHER = range(28, 34)
NUMBERS, TEXT, UTF8 = range(1, 12), range(22, 28), range(22, 25)
NESTS = {
    pa.ListType: "list",
    pa.LargeListType: "large_list",
    pa.ListViewType: "list_view",
    pa.LargeListViewType: "large_list_view",
    pa.MapType: "map",
    pa.FixedSizeListType: "fixed_size_list",
    pa.StructType: "struct",
}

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
    tag: int  # the one that fits
    storage: pa.DataType
    dtype: Dtype | None = None
    indices: "Type | None" = None
    entries: "Type | None" = None
    nest: str | None = None
    children: tuple = ()
    extension: pa.DataType | None = None

    @property
    def arrow(self):
        return self.storage if self.extension is None else self.extension

    def reaches(self, child):
        """Whether this nest's promise reaches its child of that number."""
        return (self.nest, child) != ("map", 0)

    def numbers_in_reach(self):
        if self.tag in NUMBERS:
            yield self
        for number, child in enumerate(self.children):
            if self.reaches(number):
                yield from child.numbers_in_reach()


def simple_type(tag):
    return Type(tag, *SIMPLE[tag])


def read_type(reader, of_entries=False):
    tag = reader.byte()
    known(tag <= OTHER, "type tag")
    if of_entries:
        require(tag <= DECIMAL or tag == OTHER, "entries have a tag of 0 to 30, or 33")
        reader.meet("entries of type 33", tag == OTHER)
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
        indices, entries = simple_type(indices), read_type(reader, of_entries=True)
        arrow = pa.dictionary(indices.arrow, entries.arrow, bool(ordered))
        return Type(tag, arrow, None, indices, entries)
    if tag in (FIRST_OTHER, OTHER):
        return type_that_fits(read_arrow_stream(reader.sized().rest(), batches=0)[0])
    return simple_type(tag)


def type_that_fits(arrow):
    if isinstance(arrow, pa.BaseExtensionType):
        return replace(type_that_fits(arrow.storage_type), extension=arrow)
    for tag, (simple, _) in enumerate(SIMPLE):
        if arrow == simple:
            return simple_type(tag)
    if pa.types.is_timestamp(arrow):
        return Type(TIMESTAMP, arrow, INT64)
    if pa.types.is_decimal(arrow):
        return Type(DECIMAL, arrow, INT64)
    if pa.types.is_dictionary(arrow):
        return Type(
            DICTIONARY, arrow, None, *map(type_that_fits, (arrow.index_type, arrow.value_type))
        )
    if nest := NESTS.get(type(arrow)):
        holder = arrow.field(0).type if nest == "map" else arrow
        children = (type_that_fits(holder.field(n).type) for n in range(holder.num_fields))
        return Type(OTHER, arrow, nest=nest, children=tuple(children))
    return Type(OTHER, arrow)
