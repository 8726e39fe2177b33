"""A damaged file is never decoded into wrong values, and what is intact can be had."""

import json
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest
from forge import GOLDEN
from relating import forced, way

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


@pytest.fixture
def rides(monkeypatch):
    """Two groups, in which total is coded from bus and rail, and double from total."""
    monkeypatch.setattr(groups, "CHUNK_VALUES", 300)
    bus, rail, noise = np.random.default_rng(0).integers(10**4, size=(3, 600))
    columns = {
        "bus": bus,
        "rail": rail,
        "total": bus + rail,
        "double": 2 * (bus + rail),
        "x": noise,
    }
    ways = {"total": way(terms=[("bus", 1), ("rail", 1)]), "double": way(terms=[("total", 2)])}
    return forced(pa.table(columns), ways)


def test_the_columns_that_are_lost_with_a_damaged_one_are_named(run, rides):
    Path("t.memc").write_bytes(flipped(rides, places(rides)[1][1]))
    refusal = run("decode t.memc --columns total", status=1).stderr
    assert "column 'total' (rows 300:600): it is coded from column 'rail'" in refusal
    assert len(rows(run("decode t.memc --columns bus,x"))) == 600
    saved = run("decode t.memc --salvage", status=1)
    for said in (run("info t.memc --check", status=1).stdout, saved.stderr):
        assert "column 'rail' (rows 300:600) is damaged or missing" in said
        assert "column 'total' (rows 300:600) is lost with 'rail'" in said
        assert "column 'double' (rows 300:600) is lost with 'total'" in said
    assert "rows 300:600 of 'rail', 'total', 'double' are missing" in saved.stderr
    whole = [list(map(str, row.values())) for row in memcodec.decode_table(rides).to_pylist()]
    expected = whole[:300] + [[row[0], "", "", "", row[4]] for row in whole[300:]]
    assert [row.split(",") for row in rows(saved)] == expected
    found = json.loads(run("info t.memc --check --json", status=1).stdout)["damaged"]
    assert [(c["column"], c["lost_with"]) for c in found] == [(1, []), (2, [1]), (3, [2])]


def test_damage_to_a_column_that_the_table_has_dropped_is_named(run):
    data = (GOLDEN / "tables/related-revised.memc").read_bytes()
    Path("t.memc").write_bytes(flipped(data, places(data)[0][2]))
    said = run("info t.memc --check", status=1).stdout
    assert "column 'dropped' (rows 0:64) is damaged or missing" in said
    assert "column 'c' (rows 0:64) is lost with 'dropped'" in said


def test_a_chunk_whose_type_is_lost_with_the_files_end_is_not_read_as_another(run, monkeypatch):
    monkeypatch.setattr(groups, "CHUNK_VALUES", 3)
    with memcodec.create("t.memc") as writer:
        for cells in (pa.nulls(6, pa.int64()), np.random.default_rng(0).normal(size=3) * 1e200):
            writer.write({"a": cells, "n": [1] * len(cells)})
    data = Path("t.memc").read_bytes()
    Path("t.memc").write_bytes(data[: places(data)[-1][0].offset])
    saved = run("decode t.memc --salvage", status=1)
    assert rows(saved) == [",1"] * 9
    assert "rows 6:9 of 'a' are missing" in saved.stderr
