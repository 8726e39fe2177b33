"""Files with valid checksums around any contents, to reach the parsers behind the checksums."""

from dataclasses import dataclass, field
from pathlib import Path

import pyarrow as pa

from memcodec._base.wire import sized, varint
from memcodec._container import ARRAY, FileReader, Source
from memcodec._native import crc32c

GOLDEN = Path(__file__).parent / "golden"


def stored_table(path):
    """What a golden table must decode to. Only a stream can have a dictionary for each batch."""
    data = path.with_suffix(".arrow").read_bytes()
    return (pa.ipc.open_file if data.startswith(b"ARROW1") else pa.ipc.open_stream)(data).read_all()


def with_checksum(data, start):
    return bytes(data) + crc32c(data, start).to_bytes(4, "little")


@dataclass
class Parts:
    """A file taken apart. A group is its rows and a list of payloads."""

    description: bytes
    groups: list = field(default_factory=list)
    kind: int = ARRAY
    columns: int = 1
    indexed: bool = True
    version: int = 1

    @classmethod
    def of(cls, data):
        file = FileReader(Source(data))
        header = file.header
        groups = [
            (group.rows, [bytes(file.payload(number, column)) for column in range(header.columns)])
            for number, group in enumerate(file.groups)
        ]
        return cls(header.description, groups, header.kind, header.columns, header.indexed)

    def __bytes__(self):
        body = bytes([2 * self.kind + self.indexed]) + varint(self.columns) + self.description
        header = with_checksum(b"MEMC" + bytes([self.version]) + sized(body), 0)
        seed, first, frames, index = int.from_bytes(header[-4:], "little"), 0, [], []
        for rows, payloads in self.groups:
            index.append(varint(rows))
            for column, payload in enumerate(payloads):
                numbers = b"".join(map(varint, (column, first, rows)))
                frames.append(with_checksum(b"\xc7\x9e" + numbers + sized(payload), seed))
                index.append(varint(len(frames[-1])) + frames[-1][-4:])
            first += rows
        entries = b"".join(index)
        end = with_checksum(entries + len(entries).to_bytes(8, "little"), seed)
        return header + b"".join(frames) + (end if self.indexed else b"")


def int32_description(*shape):
    """Lossless, at the default level."""
    return b"\x03\x02\x00" + b"".join(map(varint, (len(shape), *shape)))


def int32_file(count, stream):
    """One chunk with the exact mapping, no flags, and this stream."""
    return bytes(Parts(int32_description(count), [(count, [b"\0" + stream])], indexed=False))


def constant(value):
    """A fixed stream of no bits, for a value from 0 to 63."""
    return bytes([0, 0, 2 * value])


def nested(depth):
    """A stream of sevens, `depth` streams deep: each lattice's quotients are the next lattice."""
    return b"\x08\x01" * (depth - 1) + constant(7) + constant(0) * (depth - 1)


def branched(streams):
    """A stream of zeros, made of this odd number of streams in a balanced tree of lattices."""
    left = (streams - 1) // 2 | 1
    return (
        b"\x08\x01" + branched(left) + branched(streams - 1 - left) if streams > 1 else constant(0)
    )
