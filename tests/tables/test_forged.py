"""Files with valid checksums and contents that no encoder wrote raise only memcodec's errors."""

import io
import random
from unittest.mock import ANY

import numpy as np
import pyarrow as pa
import pytest
from forge import Parts

import memcodec
from memcodec import CorruptError, LimitError, VersionError
from memcodec._base.wire import sized, varint
from memcodec._chunk.coding import encode_chunk
from memcodec._container import TABLE
from memcodec._promise import Options
from memcodec._store.tables import blob, description, encoding, ipc

STRING, INT8 = b"\x16", b"\x01"
LIST = b"\x21" + sized(ipc.stream_bytes(pa.list_(pa.int8())).to_pybytes())
CATEGORIES = b"\x1f\x00\x01" + INT8


def forged(header, rows, chunk):
    return bytes(Parts(header, [(rows, [bytes(chunk)])], TABLE))


def header(kind, promise=b"\0"):
    """Level default; stored; no metadata; the column "c", nullable, with no metadata."""
    return b"\x02\x00" + b"\x00" + b"\x01c" + kind + b"\x01" + promise + b"\x00"


def numbers(values, dtype):
    return encode_chunk(np.array(values, dtype), Options())


def text(lengths, data):
    return b"\x02" + sized(numbers(lengths, "i8")) + data


def repeated(entry, indices):
    return b"\x03\x01" + sized(text([len(entry)], b"\0" + entry)) + numbers(indices, "i4")


def run(values):
    return varint(len(values)) + sized(b"\x01" + numbers(values, "i1"))


def listed(lengths, cells):
    return b"\x05" + sized(numbers(lengths, "i8")) + cells


def arrow_stream(values):
    return ipc.stream_bytes(pa.int8(), pa.array(values, pa.int8())).to_pybytes()


def parts(table):
    file = Parts.of(memcodec.encode_table(table))
    [(_, [chunk])] = file.groups
    return file.description, chunk


def test_the_bytes_are_those_of_the_specification():
    mask = sized(numbers([False, True, False], "?"))
    chunk = b"\x82" + mask + sized(numbers([2, 1], "i8")) + b"\0" + b"hi!"
    assert parts({"c": ["hi", None, "!"]}) == (header(STRING), chunk)
    data = forged(header(STRING), 2, repeated(b"ab", [0, 0]))
    assert memcodec.decode_table(data).to_pydict() == {"c": ["ab", "ab"]}
    assert parts({"c": pa.array([[7], [], [8, 9]], pa.list_(pa.int8()))}) == (
        ANY,
        listed([1, 0, 2], run([7, 8, 9])),
    )


def test_a_chain_of_dictionaries_has_a_limit():
    def chained(groups):
        chunks = (
            b"\x06" + varint(n) + b"\x01" + run([n]) + numbers([n], "i4") for n in range(groups)
        )
        return memcodec.open(bytes(Parts(header(CATEGORIES), [(1, [c]) for c in chunks], TABLE)))

    assert chained(33)[-1:]["c"].chunk(0).dictionary.to_pylist() == list(range(33))
    with pytest.raises(LimitError, match="over 32"):
        chained(34)[-1:]


@pytest.mark.parametrize(
    ("error", "head", "chunk"),
    [
        (VersionError, header(b"\x22"), lambda: b"\0"),
        (VersionError, b"\x04" + header(INT8)[1:], lambda: b"\0"),
        (VersionError, header(INT8), lambda: b"\x0a"),
        (VersionError, header(STRING), lambda: text([1], b"\x02x")),
        (CorruptError, header(INT8) + b"\0", lambda: b"\0"),
        (CorruptError, header(STRING, b"\x01\x01\x00"), lambda: b"\0"),
        (CorruptError, header(b"\x1f\x00\x01" * 5000 + STRING), lambda: b"\0"),
        (CorruptError, header(INT8, b"\x01\x19\x01"), lambda: b"\0"),  # accuracy 2.5
        (CorruptError, header(INT8), lambda: b"\4\0" + arrow_stream([1]) + b"\0"),
        (CorruptError, header(INT8), lambda: text([1], b"\0x")),
        (CorruptError, header(STRING), lambda: text([2], b"\0x")),
        (CorruptError, header(STRING), lambda: text([1], b"\0\xff")),
        (CorruptError, header(STRING), lambda: repeated(b"\xff", [0])),
        (CorruptError, header(STRING), lambda: repeated(b"a", [1])),
        (CorruptError, header(STRING), lambda: repeated(b"a", [-1])),
        (CorruptError, header(STRING), lambda: text([2**40], b"\x01" + varint(2**40) + bytes(99))),
        (CorruptError, header(LIST), lambda: listed([-1], run([]))),
        (CorruptError, header(LIST), lambda: listed([2], run([1]))),
        (CorruptError, header(LIST), lambda: listed([1], run([1, 2]))),
        (CorruptError, header(LIST), lambda: listed([1], run([]) + run([1]))),
        (CorruptError, header(LIST), lambda: listed([1], run([1]) + b"\0")),
        (CorruptError, header(INT8), lambda: listed([1], run([1]))),
        (CorruptError, header(INT8), lambda: b"\x07"),
        (CorruptError, header(CATEGORIES), lambda: b"\x06\x01\x01" + run([1]) + numbers([0], "i4")),
        (LimitError, header(LIST), lambda: listed([2**39], b"")),
        (LimitError, header(LIST), lambda: listed([2**21], varint(2**21) + sized(b"\0"))),
        (LimitError, header(STRING), lambda: b"\x03" + varint(2**40)),
        (LimitError, b"\x02\x01" + varint(2**30) + bytes(2**16), lambda: b"\0"),
    ],
    ids=lambda value: "" if isinstance(value, bytes) else None,
)
def test_each_fault_has_its_error(error, head, chunk):
    with pytest.raises(error):
        memcodec.decode_table(forged(head, 1, chunk()))


@pytest.mark.parametrize(
    "column",
    [
        np.zeros(10**5),
        ["x" * 1000] * 1000,
        ["x" * 10**6],
        [[0] * 10**5],
        pa.array([(0, 0, 0)] * 50_000, pa.month_day_nano_interval()),
    ],
    ids=["numbers", "dictionary", "zstd", "list", "arrow"],
)
def test_a_small_file_cannot_take_more_than_max_bytes(column):
    data = memcodec.encode_table({"c": column})
    assert len(data) < 2000
    with pytest.raises(LimitError, match="max_bytes"):
        memcodec.decode_table(data, max_bytes=500_000)
    assert len(memcodec.decode_table(data, max_bytes=2_000_000)) == len(column)


def test_arrow_data_may_not_hide_its_size_behind_compression():
    table, sink = pa.table({"": [[0] * 1000]}), io.BytesIO()
    options = pa.ipc.IpcWriteOptions(compression="zstd")
    with pa.ipc.new_stream(sink, table.schema, options=options) as writer:
        writer.write_table(table)
    with pytest.raises(CorruptError, match="leaves out"):
        memcodec.decode_table(forged(parts(table)[0], 1, b"\x04\x00" + sink.getvalue()))


def test_mutations_behind_the_checksums_give_an_error_or_a_valid_table(every_type, monkeypatch):
    for module in (description, encoding):  # stored, so that mutations reach what zstd would hide
        monkeypatch.setattr(
            module, "blob_bytes", lambda data, _: bytes([blob._STORED]) + bytes(data)
        )
    rng, refused = random.Random(5), 0
    for column in every_type.columns:
        sample = parts(pa.table({"c": column}))
        for _ in range(60):
            head, chunk = map(bytearray, sample)
            target = rng.choice([head, chunk, chunk])
            at = rng.randrange(len(target))
            target[at : at + rng.choice([1, 1, 1, 4])] = [
                rng.choice([0, 1, 255, rng.randrange(256)])
            ]
            try:
                back = memcodec.decode_table(forged(bytes(head), 3, chunk), max_bytes=2**24)
            except memcodec.Error:
                refused += 1
            else:
                back.validate()
                assert len(back) == 3
    assert refused > 1000


@pytest.mark.parametrize("wrap", [lambda kind: kind, pa.list_, lambda kind: pa.struct({"a": kind})])
def test_nulls_of_a_union_of_no_fields_are_refused(wrap):
    kind = b"\x20" + sized(ipc.stream_bytes(wrap(pa.dense_union([]))).to_pybytes())
    with pytest.raises(CorruptError, match="no nulls"):
        memcodec.decode_table(forged(header(kind), 2, b"\0"))
