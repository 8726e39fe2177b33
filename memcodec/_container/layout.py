"""The bytes of the header, of a chunk's frame and of the index, each with its reader."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from memcodec._base.errors import CorruptError, LimitError, VersionError
from memcodec._base.limits import MAX_CHUNK_VALUES, MAX_COLUMNS
from memcodec._base.wire import Bytes, Cursor, sized, unknown, varint
from memcodec._native import crc32c

MAGIC = b"MEMC"
VERSION = 1
ARRAY, TABLE = 0, 1

HEADER_START = 15  # enough bytes for the magic, the version and the header's length
MARKER = b"\xc7\x9e"  # opens every frame, so that salvage can find frames without an index
FRAME_START = 42  # enough bytes for the marker and a frame's four numbers
TRAILER = 12  # the index's length and checksum


class Header(NamedTuple):
    kind: int
    indexed: bool  # a file with no index has exactly one group
    columns: int
    description: bytes
    size: int
    checksum: int  # starts every other checksum, which ties each chunk to this header


class Place(NamedTuple):
    """Where a frame lies in the file, and which frame belongs there."""

    offset: int
    size: int
    checksum: int


class Group(NamedTuple):
    start: int  # the first row
    rows: int
    places: Sequence[Place | None]  # by column; None for a chunk that salvage did not find


def header_bytes(kind: int, indexed: bool, columns: int, description: bytes) -> bytes:
    if columns > MAX_COLUMNS:
        raise LimitError(f"{columns:,} columns are over the limit of {MAX_COLUMNS:,}; split them")
    body = bytes([kind << 1 | indexed]) + varint(columns) + description
    checked = MAGIC + bytes([VERSION]) + sized(body)
    return checked + crc32c(checked, 0).to_bytes(4, "little")


def header_size(start: Bytes) -> int:
    """From the first HEADER_START bytes of a file."""
    if start[:4] != MAGIC or len(start) < 5 or not start[4]:
        raise CorruptError("this is not a memcodec file: it does not start with a MEMC header")
    if start[4] > VERSION:
        raise VersionError(
            f"the file has format version {start[4]}, and this memcodec reads up to {VERSION}; "
            "upgrade memcodec to read it"
        )
    cursor = Cursor(start, "the header", 5)
    return cursor.varint() + cursor.at + 4


def read_header(data: bytes) -> Header:
    # The chunks of a Zarr array all have one short header, and are small enough for this to count.
    return _recent_header(data) if len(data) < 128 else _read_header(data)


def _read_header(data: bytes) -> Header:
    cursor = Cursor(data[:-4], "the header", 5)
    checksum = int.from_bytes(data[-4:], "little")
    if crc32c(cursor.data, 0) != checksum:
        raise cursor.damaged("its checksum does not match")
    cursor.varint()
    kind, indexed = divmod(cursor.byte(), 2)
    if kind > TABLE:
        raise unknown("kind of file", kind)
    columns = cursor.varint()
    if columns > MAX_COLUMNS:
        raise LimitError(f"the header claims {columns:,} columns; the limit is {MAX_COLUMNS:,}")
    return Header(kind, bool(indexed), columns, bytes(cursor.rest()), len(data), checksum)


_recent_header = lru_cache(maxsize=64)(_read_header)


def frame_start(column: int, start: int, rows: int, size: int) -> bytes:
    """What stands before a payload of `size` bytes; its checksum follows it."""
    return MARKER + varint(column) + varint(start) + varint(rows) + varint(size)


def read_frame_start(data: Bytes) -> tuple[int, int, int, int, int]:
    """The column, the first row, the rows, the whole frame's size and the payload's offset."""
    cursor = Cursor(data, "a chunk", 2)
    if data[:2] != MARKER:
        raise cursor.damaged("its marker is missing")
    column, start, rows, size = cursor.varint(), cursor.varint(), cursor.varint(), cursor.varint()
    _check_rows(rows)
    return column, start, rows, cursor.at + size + 4, cursor.at


def is_intact(frame: Bytes, header: Header, checksum: int) -> bool:
    """Whether the frame's bytes have this checksum, and end with it."""
    return crc32c(frame[:-4], header.checksum) == checksum == int.from_bytes(frame[-4:], "little")


def index_entry(rows: int, places: Sequence[Place]) -> bytes:
    frames = (varint(place.size) + place.checksum.to_bytes(4, "little") for place in places)
    return varint(rows) + b"".join(frames)


def index_bytes(entries: Bytes, header: Header) -> bytes:
    checked = bytes(entries) + len(entries).to_bytes(8, "little")
    return checked + crc32c(checked, header.checksum).to_bytes(4, "little")


def read_index(data: Bytes, header: Header) -> tuple[list[Group], int]:
    """The groups, and the offset at which their frames end."""
    cursor = Cursor(data[:-TRAILER], "the index")
    if crc32c(data[:-4], header.checksum) != int.from_bytes(data[-4:], "little"):
        raise cursor.damaged("its checksum does not match")
    groups: list[Group] = []
    start, offset = 0, header.size
    while cursor.at < len(cursor.data):
        rows = _check_rows(cursor.varint())
        places = []
        for _ in range(header.columns):
            places.append(Place(offset, cursor.varint(), int.from_bytes(cursor.take(4), "little")))
            if places[-1].size < len(MARKER) + 8:
                raise cursor.damaged("it lists a chunk too short to be one")
            offset += places[-1].size
        groups.append(Group(start, rows, places))
        start += rows
    return groups, offset


def _check_rows(rows: int) -> int:
    if rows > MAX_CHUNK_VALUES:
        raise LimitError(f"a chunk claims {rows:,} values; the limit is {MAX_CHUNK_VALUES:,}")
    return rows
