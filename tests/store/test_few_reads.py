"""A file object may be an object store, where each read is a request: so there are few."""

import io
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pyarrow as pa
import pytest

import memcodec
from memcodec._container import TABLE, FileReader, FileWriter, Source


class Counting(io.BytesIO):
    def __init__(self, data):
        super().__init__(data)
        self.reads = []

    def read(self, size=-1):
        self.reads.append(len(data := super().read(size)))
        return data


def contents(sizes):
    return [bytes([column % 256]) * size for column, size in enumerate(sizes)]


def file_of(sizes, groups=1, description=b""):
    writer = FileWriter(sink := io.BytesIO(), TABLE, len(sizes), description)
    for _ in range(groups):
        writer.write_group(10, contents(sizes))
    writer.finish()
    return sink.getvalue()


def opened(data):
    file = FileReader(Source(counting := Counting(data)))
    counting.reads.clear()
    return file, counting.reads


@pytest.mark.parametrize(
    ("description", "groups", "reads"), [(b"", 3, 2), (bytes(50_000), 3, 3), (b"", 3000, 3)]
)
def test_opening_takes_a_read_at_each_end_and_one_more_if_that_was_short(
    description, groups, reads
):
    file = FileReader(Source(counting := Counting(file_of([100] * 4, groups, description))))
    assert (file.header.description, file.rows) == (description, 10 * groups)
    assert len(counting.reads) == reads


@pytest.mark.parametrize(
    ("sizes", "columns", "expected"),
    [
        ([1000] * 30, range(30), 1),
        ([1000] * 30, [7, 5, 6, 5], 1),
        ([1000] * 30, [0, 1, 28, 29], 2),
        ([1000, 50, 1000], [0, 2], 1),
        ([50, 1000, 50], [0, 2], 2),
        ([6 * 2**20] * 4, range(4), 2),
    ],
    ids=["all", "any order", "two ends", "a small gap", "a large gap", "too long for one"],
)
def test_neighbours_share_a_read_and_little_else_is_read(sizes, columns, expected):
    file, reads = opened(file_of(sizes))
    payloads, written = file.payloads(0, columns), contents(sizes)
    with ThreadPoolExecutor(3) as pool:
        found = list(map(bytes, pool.map(payloads.__getitem__, columns)))
    assert found == [written[column] for column in columns]
    assert len(reads) == expected
    assert sum(reads) < 1.3 * sum(sizes[column] for column in set(columns))


def test_a_column_that_was_not_named_is_read_alone():
    file, reads = opened(file_of([1000] * 4))
    assert file.payloads(0, [0, 1])[3] == b"\3" * 1000
    assert len(reads) == 1


def test_damage_names_its_chunk_and_spares_the_others_of_the_read():
    data = bytearray(file_of([1000] * 3, groups=2))
    data[data.rindex(b"\1" * 500)] ^= 1
    payloads = opened(data)[0].payloads(1, range(3))
    with pytest.raises(memcodec.CorruptError, match=r"chunk 1 \(rows 10:20\)"):
        payloads[1]
    with pytest.raises(memcodec.CorruptError, match="chunk 1 of column 'b'"):
        payloads.decode(1, bytes, "b")
    assert [payloads[0], payloads[2]] == [b"\0" * 1000, b"\2" * 1000]


WIDE = pa.table({f"c{n}": np.random.default_rng(n).random(2000) for n in range(40)})


@pytest.mark.parametrize("threads", [1, 2])
def test_a_tables_neighbouring_columns_take_one_read_for_each_group(threads, monkeypatch):
    monkeypatch.setattr("memcodec._store.tables.groups.CHUNK_VALUES", 500)
    with memcodec.open(source := Counting(memcodec.encode_table(WIDE)), threads=threads) as file:
        for names, rows, reads in [
            (WIDE.column_names, slice(None), 4),
            (["c5", "c4", "c6"], slice(None), 4),
            (["c0", "c1", "c38", "c39"], slice(490, 510), 4),
        ]:
            source.reads.clear()
            assert file.read(names, rows).equals(WIDE.select(names)[rows])
            assert len(source.reads) == reads


@pytest.mark.parametrize("protocol", ["memory", "file"])
def test_a_table_goes_to_and_from_a_store_through_fsspec(tmp_path, protocol):
    store, path = pytest.importorskip("fsspec").filesystem(protocol), str(tmp_path / "t.memc")
    with store.open(path, "wb") as sink, memcodec.create(sink) as writer:
        writer.write(WIDE)
    with store.open(path) as source, memcodec.open(source, threads=2) as file:
        assert file.read().equals(WIDE)
        assert file.read(["c9", "c3"], slice(5, 9)).equals(WIDE.select(["c9", "c3"])[5:9])
    store.rm(path)
