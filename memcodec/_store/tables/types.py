"""The families of Arrow types, and a column's type as bytes."""

import pyarrow as pa

from memcodec._base.errors import CorruptError, InputError
from memcodec._base.wire import Cursor, signed_varint, sized, unknown
from memcodec._store.tables import ipc

# A type's tag is its place here, or one of the numbers below.
_SIMPLE = (
    *(pa.bool_(), pa.int8(), pa.int16(), pa.int32(), pa.int64()),
    *(pa.uint8(), pa.uint16(), pa.uint32(), pa.uint64()),
    *(pa.float16(), pa.float32(), pa.float64(), pa.date32(), pa.date64()),
    *(pa.time32("s"), pa.time32("ms"), pa.time64("us"), pa.time64("ns")),
    *(pa.duration("s"), pa.duration("ms"), pa.duration("us"), pa.duration("ns")),
    *(pa.string(), pa.large_string(), pa.string_view()),
    *(pa.binary(), pa.large_binary(), pa.binary_view(), pa.null()),
)
_TIMESTAMP, _DECIMAL, _DICTIONARY, _OTHER, _CODED_OTHER = range(29, 34)
_UNITS = ("s", "ms", "us", "ns")

# By Arrow's number for a type, which is found far sooner than an equal type.
_FIRST_TAGS = {kind.id: tag for tag, kind in reversed(list(enumerate(_SIMPLE)))}
_STRINGS = {kind.id for kind in _SIMPLE[22:25]}
_TEXTS = {kind.id for kind in _SIMPLE[22:28]}
_TEXT_VIEWS = {pa.string_view().id, pa.binary_view().id}
_LIST_VIEWS = {make(pa.null()).id for make in (pa.list_view, pa.large_list_view)}
_LARGE_LISTS = {make(pa.null()).id for make in (pa.large_list, pa.large_list_view)}
_LISTS = _LIST_VIEWS | _LARGE_LISTS | {pa.list_(pa.null()).id, pa.map_(pa.int8(), pa.null()).id}
_NESTS = _LISTS | {pa.struct([]).id, pa.list_(pa.null(), 1).id, pa.uuid().id}


def is_string(kind: pa.DataType) -> bool:
    return kind.id in _STRINGS


def is_text(kind: pa.DataType) -> bool:
    return kind.id in _TEXTS


def is_text_view(kind: pa.DataType) -> bool:
    return kind.id in _TEXT_VIEWS


def is_extension(kind: pa.DataType) -> bool:
    return isinstance(kind, pa.BaseExtensionType)


def is_list(kind: pa.DataType) -> bool:
    """Whether each cell has a length of its own. A map is a list of pairs."""
    return kind.id in _LISTS


def is_list_view(kind: pa.DataType) -> bool:
    return kind.id in _LIST_VIEWS


def is_large_list(kind: pa.DataType) -> bool:
    return kind.id in _LARGE_LISTS


def is_nest(kind: pa.DataType) -> bool:
    """Whether it is made of other columns: a list of any kind, a struct or an extension type."""
    return kind.id in _NESTS


def inner_types(kind: pa.DataType) -> list[pa.DataType]:
    if is_extension(kind):
        return [kind.storage_type]
    return [kind.field(number).type for number in range(kind.num_fields)]


def has_nulls(kind: pa.DataType) -> bool:
    """Arrow crashes on making nulls of a type that holds a union of no fields."""
    if pa.types.is_dictionary(kind):
        return has_nulls(kind.value_type)
    empty = pa.types.is_union(kind) and not kind.num_fields
    return not empty and all(map(has_nulls, inner_types(kind)))


def nulls(rows: int, kind: pa.DataType) -> pa.Array:
    if not has_nulls(kind):
        raise CorruptError(f"the file is damaged: there are no nulls of the type {kind}")
    return pa.nulls(rows, kind)


def is_opaque(kind: pa.DataType) -> bool:
    """Whether only Arrow's own format can carry its values."""
    if pa.types.is_dictionary(kind):
        return pa.types.is_dictionary(kind.value_type)
    return not (_has_tag(kind) or is_nest(kind) or pa.types.is_decimal(kind))


def _has_tag(kind: pa.DataType) -> bool:
    if pa.types.is_dictionary(kind):
        return not is_opaque(kind)
    return kind.id in _FIRST_TAGS or pa.types.is_timestamp(kind) or pa.types.is_decimal128(kind)


def type_bytes(kind: pa.DataType, inner: bool = False) -> bytes:
    if (first := _FIRST_TAGS.get(kind.id)) is not None:
        return bytes([_SIMPLE.index(kind, first)])
    if not _has_tag(kind):
        try:
            stream = ipc.stream_bytes(kind)
            ipc.read_stream(stream, 0)
        except (pa.ArrowException, ValueError):
            raise InputError(
                f"Arrow cannot read back its type, {kind}; flatten it, or convert it to text"
            ) from None
        return bytes([_OTHER if is_opaque(kind) and not inner else _CODED_OTHER]) + sized(
            stream.to_pybytes()
        )
    if pa.types.is_timestamp(kind):
        return bytes([_TIMESTAMP, _UNITS.index(kind.unit)]) + sized((kind.tz or "").encode())
    if pa.types.is_decimal128(kind):
        return bytes([_DECIMAL, kind.precision]) + signed_varint(kind.scale)
    start = bytes([_DICTIONARY, kind.ordered, _SIMPLE.index(kind.index_type)])
    return start + type_bytes(kind.value_type, inner=True)


def read_type(cursor: Cursor, inner: bool = False) -> pa.DataType:
    tag = cursor.byte()
    if tag < len(_SIMPLE):
        return _SIMPLE[tag]
    if tag == _TIMESTAMP:
        if (unit := cursor.byte()) >= len(_UNITS):
            raise unknown("time unit", unit)
        return pa.timestamp(_UNITS[unit], read_string(cursor) or None)
    if tag == _DECIMAL:
        precision, scale = cursor.byte(), cursor.signed_varint()
        if not (1 <= precision <= 38 and -(2**31) <= scale < 2**31):
            raise cursor.damaged("a decimal type is out of range")
        return pa.decimal128(precision, scale)
    if tag > _CODED_OTHER:
        raise unknown("column type", tag)
    if inner and tag != _CODED_OTHER:
        raise cursor.damaged("a dictionary has values of a type that it cannot have")
    if tag >= _OTHER:
        return ipc.read_stream(pa.py_buffer(bytes(cursor.sized())), 0)[0]
    ordered, index = cursor.take(2)
    if ordered > 1 or not 1 <= index <= 8:
        raise cursor.damaged("a dictionary type is out of range")
    return pa.dictionary(_SIMPLE[index], read_type(cursor, inner=True), bool(ordered))


def read_string(cursor: Cursor) -> str:
    try:
        return str(cursor.sized(), "utf-8")
    except UnicodeDecodeError:
        raise cursor.damaged("a name is not UTF-8") from None
