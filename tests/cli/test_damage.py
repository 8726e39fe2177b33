"""A damaged file is never decoded into wrong values, and what is intact can be had."""

import json
from pathlib import Path

import numpy as np
import pytest

import memcodec
from memcodec._container import FileReader, Source
from memcodec._store.tables import groups


def places(data):
    return [group.places for group in FileReader(Source(data)).groups]


def flipped(data, *chunks):
    damaged = bytearray(data)
    for place in chunks:
        damaged[place.offset + place.size - 5] ^= 1
    return damaged


@pytest.fixture
def table(monkeypatch):
    """Three groups of 300 rows."""
    monkeypatch.setattr(groups, "CHUNK_VALUES", 300)
    return memcodec.encode_table({"n": np.arange(900), "m": -np.arange(900)})


def rows(result):
    return result.stdout.splitlines()[1:]


def test_an_intact_file_passes(run, table):
    Path("t.memc").write_bytes(table)
    assert "every chunk is intact" in run("info t.memc --check").stdout
    assert rows(run("decode t.memc --salvage")) == [f"{n},{-n}" for n in range(900)]


def test_a_damaged_chunk_is_named_and_the_others_are_saved(run, table):
    Path("t.memc").write_bytes(flipped(table, places(table)[1][1], *places(table)[2]))
    assert "t.memc: chunk 1 of column 'm'" in run("decode t.memc -o t.csv", status=1).stderr
    assert not Path("t.csv").exists()
    assert len(rows(run("decode t.memc --rows :300"))) == 300
    assert "chunk 1 of column 'm' (rows 300:600)" in run("info t.memc --check", status=1).stdout
    found = json.loads(run("info t.memc --check --json", status=1).stdout)["damaged"]
    assert [(c["chunk"], c["column"]) for c in found] == [(1, 1), (2, 0), (2, 1)]
    saved = run("decode t.memc --salvage", status=1)
    assert rows(saved) == [f"{n},{-n if n < 300 else ''}" for n in range(600)]
    assert "rows 300:600 of 'm' are missing" in saved.stderr
    assert "rows 600:900 are missing" in saved.stderr


def test_a_file_that_lost_its_end_is_saved_up_to_there(run, table):
    Path("t.memc").write_bytes(table[: places(table)[2][0].offset + 3])
    assert "--salvage" in run("info t.memc", status=1).stderr
    assert "rows from 600 on" in run("info t.memc --check", status=1).stdout
    saved = run("decode t.memc --salvage", status=1)
    assert rows(saved) == [f"{n},{-n}" for n in range(600)]
    assert "rows from 600 on" in saved.stderr


def test_an_arrays_whole_rows_are_saved(run):
    array = np.arange(700_000).reshape(-1, 7)
    data = memcodec.encode(array, level="fast")
    _, lost, last = FileReader(Source(data)).groups
    start, stop = lost.start // 7, -(-last.start // 7)
    Path("a.memc").write_bytes(flipped(data, lost.places[0]))
    notes = run("decode a.memc --salvage -o a.npy", status=1).stderr
    assert f"rows {start}:{stop} are missing" in notes
    assert np.array_equal(np.load("a.npy"), np.delete(array, slice(start, stop), axis=0))


@pytest.mark.parametrize("kind", ["table", "array"])
def test_every_truncation_is_reported_as_damage(run, kind):
    data = memcodec.encode_table({"n": [1, 2]}) if kind == "table" else memcodec.encode([1, 2])
    for size in range(len(data)):
        Path("t.memc").write_bytes(data[:size])
        run("info t.memc --check", status=1)
        assert rows(run("decode t.memc --salvage", status=1)) in ([], ["1", "2"])
