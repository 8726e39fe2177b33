"""`info` and `report` say in words which columns are coded from others."""

import json
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from relating import forced, way

import memcodec
from memcodec._store.tables import groups


@pytest.fixture
def rides(run):
    rng = np.random.default_rng(0)
    bus, rail, station = *rng.integers(10**5, size=(2, 2000)), rng.integers(8, size=2000)
    level = rng.integers(-1, 2, (8, 2000)).cumsum(axis=1) + rng.integers(10**6, size=(8, 1))
    columns = {"bus": bus, "rail": rail, "total": bus + rail, "station": station.astype(str)}
    table = pa.table(columns | {"level": level[station, np.arange(2000)]})
    pq.write_table(table, "t.parquet")
    return table


def test_info_says_what_was_found(run, rides):
    run("encode t.parquet -o t.memc")
    said = run("info t.memc").stdout.splitlines()
    assert said[-2:] == ["total from bus + rail", "level in the order of station"]
    columns = json.loads(run("info t.memc --json").stdout)["columns"]
    assert [column["relations"] for column in columns[1:3]] == [
        [],
        [{"words": "total from bus + rail", "references": [0, 1], "chunks": 1}],
    ]


def test_report_says_what_would_be_found(run, rides):
    said = " ".join(run("report t.parquet").stdout.split())
    assert "total from bus + rail (0.2" in said
    assert "level in the order of station" in said
    found = json.loads(run("report t.parquet --json --columns rail,total,bus").stdout)["relations"]
    assert [(each["name"], each["references"]) for each in found] == [("total", ["rail", "bus"])]
    assert json.loads(run("report t.parquet --json --columns total").stdout)["relations"] == []


@pytest.mark.parametrize(
    ("chosen", "words"),
    [
        (way(terms=[("rail", -1), ("total", 1)]), "from total - rail"),
        (way(terms=[("rail", -1)]), "from - rail"),
        (way(terms=[("total", 1, True)]), "from the previous total"),
        (way([], [("total", 2), ("rail", 1), ("level", 3)]), "from total, rail and level"),
        (way(["station", "rail"]), "in the order of station, then rail"),
        (way(["station"], [("rail", 2)]), "from rail, in the order of station"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_each_kind_of_relation_has_its_words(run, rides, chosen, words):
    Path("t.memc").write_bytes(forced(rides, {"bus": chosen}))
    assert run("info t.memc").stdout.splitlines()[-1] == f"bus {words}"


def test_a_relation_that_holds_for_some_chunks_says_how_many(run, rides, monkeypatch):
    monkeypatch.setattr(groups, "CHUNK_VALUES", 500)
    total = np.r_[rides["total"][:1500], np.arange(500)]
    Path("t.memc").write_bytes(
        memcodec.encode_table(rides.select([0, 1]).append_column("t", [total]))
    )
    assert run("info t.memc").stdout.splitlines()[-1] == "t from bus + rail (3 of 4 chunks)"
