"""What a table's header says: its schema, and the promise made for each column."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import pyarrow as pa

from memcodec._base.errors import InputError, LimitError
from memcodec._base.limits import MAX_COLUMNS
from memcodec._base.wire import Bytes, Cursor, sized, unknown, varint
from memcodec._promise import LEVELS, LOSSLESS, Promise, grid_for
from memcodec._store.tables.blob import Budget, blob_bytes, read_blob
from memcodec._store.tables.nests import rounded_dtypes
from memcodec._store.tables.types import read_string, read_type, type_bytes

MAX_NAME_BYTES = 2**16
MAX_SCHEMA_BYTES = 2**26
MAX_METADATA_ENTRIES = 2**18  # in the whole schema
_USUAL = bytes([True]) + LOSSLESS.to_bytes() + varint(0)  # nullable, and with no metadata


class Description(NamedTuple):
    schema: pa.Schema
    promises: list[Promise]
    level: str
    kinds: Sequence[pa.DataType] = ()  # once read: the schema's, which it is slow to give

    def to_bytes(self) -> bytes:
        _check(len(self.schema), MAX_COLUMNS, "columns")
        parts = [_metadata_bytes(self.schema.metadata)]
        entries = len(self.schema.metadata or ())
        written = {promise: promise.to_bytes() for promise in set(self.promises)}
        for field, promise in zip(self.schema, self.promises, strict=True):
            name = field.name.encode()
            _check(len(name), MAX_NAME_BYTES, "bytes in a column's name")
            nullable = field.nullable or pa.types.is_null(field.type)
            try:
                parts += [sized(name), type_bytes(field.type), bytes([nullable])]
            except InputError as error:
                raise InputError(f"column {field.name!r}: {error}") from None
            parts += [written[promise], _metadata_bytes(metadata := field.metadata)]
            entries += len(metadata or ())
        _check(entries, MAX_METADATA_ENTRIES, "metadata entries")
        _check(sum(map(len, parts)), MAX_SCHEMA_BYTES, "bytes of names and metadata")
        return bytes([LEVELS.index(self.level)]) + blob_bytes(b"".join(parts), "default")


Describe = Callable[[bytes, int], Description]  # `read_description`, or a cache over it


def read_description(data: Bytes, columns: int) -> Description:
    outer = Cursor(data, "the header")
    if (level := outer.byte()) >= len(LEVELS):
        raise unknown("level", level)
    try:
        body = read_blob(outer, Budget(MAX_SCHEMA_BYTES)).to_pybytes()
    except LimitError:
        raise LimitError(f"the header claims a schema of over {MAX_SCHEMA_BYTES:,} bytes") from None
    cursor = Cursor(memoryview(body), "the header")
    entries = 0

    def read_metadata() -> dict[bytes, bytes] | None:
        nonlocal entries
        entries += (count := cursor.varint())
        _check(entries, MAX_METADATA_ENTRIES, "metadata entries")
        return {bytes(cursor.sized()): bytes(cursor.sized()) for _ in range(count)} or None

    metadata, fields, kinds, promises = read_metadata(), [], [], []
    for _ in range(columns):
        name, kind = read_string(cursor), read_type(cursor)
        if len(name) > MAX_NAME_BYTES // 4:  # a character takes up to four
            _check(len(name.encode()), MAX_NAME_BYTES, "bytes in a column's name")
        kinds.append(kind)
        if body.startswith(_USUAL, cursor.at):
            cursor.at += len(_USUAL)
            promises.append(LOSSLESS)
            fields.append(pa.field(name, kind))
            continue
        if (flags := cursor.byte()) > 1:
            raise unknown("column flags", flags)
        promises.append(Promise.read(cursor))
        if promises[-1] != LOSSLESS and not _can_keep(kind, promises[-1]):
            raise cursor.damaged(f"a column of {kind} cannot have {promises[-1]}")
        if not flags and pa.types.is_null(kind):
            raise cursor.damaged("a column of nulls cannot forbid them")
        fields.append(pa.field(name, kind, bool(flags), read_metadata()))
    cursor.finish()
    return Description(pa.schema(fields, metadata), promises, LEVELS[level], kinds)


def _can_keep(kind: pa.DataType, promise: Promise) -> bool:
    try:
        return bool([grid_for(dtype, promise) for dtype in rounded_dtypes(kind)])
    except InputError:
        return False


def _metadata_bytes(metadata: dict[bytes, bytes] | None) -> bytes:
    pairs = [sized(key) + sized(value) for key, value in (metadata or {}).items()]
    return varint(len(pairs)) + b"".join(pairs)


def _check(count: int, limit: int, what: str) -> None:
    if count > limit:
        raise LimitError(f"{count:,} {what} are over the limit of {limit:,}; use fewer")
