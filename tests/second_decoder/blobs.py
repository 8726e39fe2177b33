"""The formats of others that a table holds: UTF-8, Zstandard in a blob, and the Arrow stream."""

import pyarrow as pa

from .errors import CorruptError, known, limit, require


def utf8(data):
    try:
        return data.decode()
    except UnicodeDecodeError as error:
        raise CorruptError("a string is not valid UTF-8") from error


def read_blob(reader, most=2**64):
    method = reader.byte()
    known(method <= 1, "blob method")
    reader.meet(("blob stored", "blob Zstandard")[method])
    if method == 0:
        limit(reader.left(), most, "bytes")
        return reader.rest()
    n, data = reader.varint(), reader.rest()
    require(1 <= n <= 32768 * len(data), "n is from 1 to 32,768 times the Zstandard data")
    limit(n, most, "bytes")
    try:
        return pa.Codec("zstd").decompress(data, n, asbytes=True)  # raises unless there are n
    except (pa.ArrowException, OSError) as error:
        raise CorruptError(f"bad Zstandard data: {error}") from error


def read_arrow_stream(data, batches):
    """The one field's type, and its column in each of exactly that many batches."""
    source = pa.BufferReader(data)
    try:
        stream = pa.ipc.open_stream(source)
        found = list(stream)
        require(len(stream.schema) == 1, "an Arrow stream has one field")
        require(len(found) == batches, f"this Arrow stream has {batches} batches")
        require(source.tell() == len(data), "no bytes are left over")
        for message in pa.ipc.MessageReader.open_stream(data):
            check_message(message)
        for batch in found:
            batch.validate(full=True)
        return stream.schema.types[0], [batch.column(0) for batch in found]
    except (pa.ArrowException, OSError, UnicodeDecodeError) as error:
        raise CorruptError(f"a bad Arrow stream: {error}") from error


def check_message(message):
    """Refuse what pyarrow reads and the format leaves out. It tells only the version itself."""
    require(message.metadata_version == pa.ipc.MetadataVersion.V5, "the metadata version is V5")
    flat = message.metadata.to_pybytes()

    def number(at, size, signed=False):
        return int.from_bytes(flat[at : at + size], "little", signed=signed)

    def field(table, index):
        """Where a FlatBuffers table has its field of that index, or None if it has none."""
        offsets = table - number(table, 4, signed=True)
        offset = number(offsets + 4 + 2 * index, 2) if 4 + 2 * index < number(offsets, 2) else 0
        return table + offset if offset else None

    def follow(at):
        return at + number(at, 4)

    # The indices are those of Arrow's Message.fbs and Schema.fbs.
    header = follow(field(follow(0), 2))
    if message.type == "schema":
        endianness = field(header, 0)
        require(not endianness or number(endianness, 2) == 0, "the stream is little-endian")
        return
    if message.type == "dictionary":
        delta = field(header, 2)
        require(not delta or number(delta, 1) == 0, "there are no delta dictionaries")
        header = follow(field(header, 1))
    require(not field(header, 3), "there are no compressed buffers")
