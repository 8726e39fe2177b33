"""Container: the header, the frames and the index."""

from dataclasses import dataclass

from .errors import known, limit, require
from .wire import Reader, crc

ARRAY, TABLE = 0, 1


@dataclass
class Header:
    kind: int
    indexed: bool
    columns: int
    description: Reader
    checksum: int


@dataclass
class Group:
    rows: int
    payloads: list  # a Reader for each column


def read_header(file):
    require(file.take(4) == b"MEMC", "a file starts with MEMC")
    version = file.byte()
    known(version <= 1, "version")
    require(version == 1, "the version is 1")
    body = file.sized()
    checksum = crc(file.data[: file.at], 0)
    require(file.u32() == checksum, "the header has its checksum")
    kind, indexed = divmod(body.byte(), 2)
    known(kind in (ARRAY, TABLE), "kind")
    columns = body.varint()
    limit(columns, 65536, "columns")
    file.meet("indexed" if indexed else "not indexed")
    return Header(kind, bool(indexed), columns, file.over(body.rest()), checksum)


def read_groups(file, header):
    """Every group of a file whose header has been read."""
    if not header.indexed:
        with file:
            return [read_group(file, header, 0)[0]]

    frames, index = split_off_index(file, header)
    groups, first_row = [], 0
    with frames:
        while index.left():
            rows = index.varint()
            limit(rows, 2**20, "rows in a group")
            listed = [(index.varint(), index.u32()) for _ in range(header.columns)]
            group, found = read_group(frames, header, first_row, rows)
            require(found == listed, "frames and index agree")
            groups.append(group)
            first_row += rows
    file.meet("several groups", len(groups) > 1)
    return groups


def split_off_index(file, header):
    rest = file.rest()
    ending = file.over(rest[-12:])
    size, checksum = ending.u64(), ending.u32()
    start = len(rest) - 12 - size
    require(start >= 0, "the index lies after the header")
    require(checksum == crc(rest[start:-4], header.checksum), "the index has its checksum")
    return file.over(rest[:start]), file.over(rest[start:-12])


def read_group(frames, header, first_row, rows=None):
    """A group, and each frame's size and checksum. Without `rows` its first frame gives them."""
    payloads, found = [], []
    for column in range(header.columns):
        start = frames.at
        require(frames.take(2) == b"\xc7\x9e", "a frame starts with C7 9E")
        place = frames.varint(), frames.varint()
        its_rows = frames.varint()
        payloads.append(frames.sized())
        checksum = crc(frames.data[start : frames.at], header.checksum)
        require(frames.u32() == checksum, "a frame has its checksum")
        require(place == (column, first_row), "frames are in order, with no gaps")
        rows = its_rows if rows is None else rows
        require(its_rows == rows, "a frame has its group's rows")
        limit(rows, 2**20, "rows in a group")
        found.append((frames.at - start, checksum))
    return Group(rows or 0, payloads), found
