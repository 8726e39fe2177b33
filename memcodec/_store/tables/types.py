"""A column's Arrow type as bytes."""

import pyarrow as pa

from memcodec._base.errors import InputError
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
_TIMESTAMP, _DECIMAL, _DICTIONARY, _OTHER = 29, 30, 31, 32
_UNITS = ("s", "ms", "us", "ns")
_STRINGS, _BINARIES = _SIMPLE[22:25], _SIMPLE[25:28]


def is_string(kind: pa.DataType) -> bool:
    return kind in _STRINGS


def is_text(kind: pa.DataType) -> bool:
    return kind in _STRINGS or kind in _BINARIES


def is_other(kind: pa.DataType) -> bool:
    """Whether Arrow's own format carries the type and its values."""
    if pa.types.is_dictionary(kind):
        return pa.types.is_dictionary(kind.value_type) or is_other(kind.value_type)
    return not (kind in _SIMPLE or pa.types.is_timestamp(kind) or pa.types.is_decimal128(kind))


def type_bytes(kind: pa.DataType) -> bytes:
    if is_other(kind):
        try:
            stream = ipc.stream_bytes(kind)
            ipc.read_stream(stream, 0)
        except (pa.ArrowException, ValueError):
            raise InputError(
                f"Arrow cannot read back its type, {kind}; flatten it, or convert it to text"
            ) from None
        return bytes([_OTHER]) + sized(stream.to_pybytes())
    if pa.types.is_timestamp(kind):
        return bytes([_TIMESTAMP, _UNITS.index(kind.unit)]) + sized((kind.tz or "").encode())
    if pa.types.is_decimal128(kind):
        return bytes([_DECIMAL, kind.precision]) + signed_varint(kind.scale)
    if pa.types.is_dictionary(kind):
        start = bytes([_DICTIONARY, kind.ordered, _SIMPLE.index(kind.index_type)])
        return start + type_bytes(kind.value_type)
    return bytes([_SIMPLE.index(kind)])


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
    if tag > _OTHER:
        raise unknown("column type", tag)
    if inner:
        raise cursor.damaged("a dictionary has values of a type that it cannot have")
    if tag == _OTHER:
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
