"""A query through `scan` gives what Polars gives in memory, and reads only what it needs."""

import io
import os
import pickle
import subprocess
import sys
from datetime import datetime

import numpy as np
import pyarrow as pa
import pytest

import memcodec
from memcodec import InputError

pl = pytest.importorskip("polars")
col, assert_equal = pl.col, pytest.importorskip("polars.testing").assert_frame_equal

RNG = np.random.default_rng(0)
TABLE = pa.table(
    {
        "n": np.arange(3000),
        "time": np.datetime64("2025-01-01", "us") + np.arange(3000).astype("m8[h]"),
        "x": pa.array(RNG.random(3000), mask=RNG.random(3000) < 0.1),
        "y": RNG.random(3000),
        "word": RNG.choice(["a", "b", "c"], 3000),
    }
)
FRAME = pl.DataFrame(TABLE)


@pytest.fixture(autouse=True)
def small_groups(monkeypatch):
    monkeypatch.setattr("memcodec._store.tables.groups.CHUNK_VALUES", 300)


@pytest.fixture
def folder(tmp_path):
    for day, (start, stop) in {1: (0, 700), 2: (700, 700), 9: (700, 701), 10: (701, 3000)}.items():
        (tmp_path / f"day{day}.memc").write_bytes(memcodec.encode_table(TABLE[start:stop]))
    return tmp_path


QUERIES = {
    "all": lambda rows: rows,
    "columns": lambda rows: rows.select("word", "n"),
    "count": lambda rows: rows.select(pl.len()),
    "a range": lambda rows: rows.filter(col("n").is_between(650, 1300)),
    "scattered, with nulls": lambda rows: rows.filter(col("x") > 0.9).select("word"),
    "two tests": lambda rows: rows.filter(
        col("word") == "a", col("x").is_null() | (col("y") > 0.9)
    ),
    "only the tested": lambda rows: rows.filter(col("y") < 0.5).select("y"),
    "no match": lambda rows: rows.filter(col("n") < 0),
    "always": lambda rows: rows.filter(pl.lit(1) < pl.lit(2)),
    "never": lambda rows: rows.filter(pl.lit(False)),
    "head": lambda rows: rows.head(702),
    "head, then filter": lambda rows: rows.head(800).filter(col("y") > 0.5),
    "filter, then head": lambda rows: rows.filter(col("y") > 0.5).head(800),
    "slice": lambda rows: rows.slice(690, 20),
    "top": lambda rows: rows.sort("y").head(3),
    "filtered top": lambda rows: rows.filter(col("n") > 5, col("x") < 0.5).sort("y").head(3),
    "against the mean": lambda rows: rows.filter(col("y") > col("y").mean()),
    "row numbers": lambda rows: rows.with_row_index().filter(col("word") == "b"),
    "self join": lambda rows: rows.join(rows.filter(col("n") % 9 == 0), on="n").sort("n"),
}


@pytest.mark.parametrize("engine", ["in-memory", "streaming"])
@pytest.mark.parametrize("query", QUERIES.values(), ids=QUERIES)
def test_a_query_gives_what_it_gives_in_memory(folder, query, engine):
    assert_equal(query(memcodec.scan(folder)).collect(engine=engine), query(FRAME.lazy()).collect())


@pytest.mark.parametrize(
    "sql",
    [
        "select count(*) from rows",
        "select * from rows where time >= '2025-02-01' and time < '2025-02-02'",
        "select word, max(x) from rows where y > 0.5 and word in ('a', 'c') group by 1 order by 1",
        "select n from rows where x is not null order by y limit 3",
        "select * from rows limit 2",
    ],
)
def test_duckdb_gives_what_it_gives_in_memory(folder, sql):
    with pytest.importorskip("duckdb").connect() as database:
        expected = database.register("rows", TABLE).sql(sql).fetchall()
        assert database.register("rows", memcodec.scan(folder)).sql(sql).fetchall() == expected


class Counting(io.BytesIO):
    taken = 0

    def read(self, size=-1):
        self.taken += len(data := super().read(size))
        return data


def test_a_query_reads_its_columns_and_the_others_only_where_rows_match():
    rows = memcodec.scan(source := Counting(memcodec.encode_table(TABLE)))

    def share_read(query):
        source.taken = 0
        query()
        return source.taken / len(source.getvalue())

    # Nearly all the bytes are x's and y's, in ten groups.
    assert 0.4 < share_read(rows.select("y").collect) < 0.6
    assert 0.05 < share_read(rows.filter(col("time") == datetime(2025, 3, 1)).collect) < 0.15
    assert 0.05 < share_read(rows.head(5).collect) < 0.15
    query = pytest.importorskip("duckdb").sql("select y from rows where n = 1000")
    assert 0.02 < share_read(query.fetchall) < 0.1


def test_a_source_is_a_file_a_folder_a_glob_or_a_list(folder, monkeypatch):
    (folder / "notes.txt").write_text("no table")
    (folder / "._day1.memc").write_text("no table")
    (folder / "later [1]").mkdir()
    last = (folder / "day10.memc").rename(folder / "later [1]" / "day10.memc")
    monkeypatch.chdir(folder)
    data = last.read_bytes()
    for source, expected in [
        (folder, FRAME),
        ("**/*.memc", FRAME),
        ("day?.memc", FRAME[:701]),
        (last.parent, FRAME[701:]),
        (str(last), FRAME[701:]),
        (data, FRAME[701:]),
        (["day9.memc", io.BytesIO(data)], FRAME[700:]),
        (iter([last, "day1.memc"]), pl.concat([FRAME[701:], FRAME[:700]])),
    ]:
        rows = memcodec.scan(source)
        with monkeypatch.context() as elsewhere:
            elsewhere.chdir("..")
            assert_equal(rows.collect(), expected)


def test_a_mistaken_source_is_refused_at_once(tmp_path):
    for source, words in [
        (tmp_path, "no .memc file"),
        (tmp_path / "*.memc", "no .memc file"),
        ([], "nothing to scan"),
        (7, "not int"),
        (FRAME, "scan takes paths"),
        (memcodec.open(memcodec.encode_table(TABLE)), "not TableReader"),
        (memcodec.encode([1.5]), "holds an array"),
    ]:
        with pytest.raises(InputError, match=words):
            memcodec.scan(source)
    with pytest.raises(FileNotFoundError):
        memcodec.scan(tmp_path / "absent.memc")


def test_damage_names_the_file_and_spares_queries_that_do_not_touch_it(folder):
    data = bytearray((path := folder / "day10.memc").read_bytes())
    data[-1500] ^= 1
    path.write_bytes(data)
    rows = memcodec.scan(folder)
    assert_equal(rows.filter(col("n") < 2000).collect(), FRAME[:2000])
    with pytest.raises(Exception, match=r"day10.memc: chunk 7 of column 'y'"):
        rows.collect()


def test_each_collect_reads_the_files_as_they_are_then(folder):
    rows, path = memcodec.scan(folder), folder / "day10.memc"
    assert_equal(rows.collect(), FRAME)
    assert_equal(rows.collect(), FRAME)
    path.write_bytes(memcodec.encode_table(TABLE[701:900].select([4, 3, 2, 1, 0])))
    assert_equal(rows.collect(), FRAME[:900])
    path.write_bytes(memcodec.encode_table(FRAME.with_columns(col("n") + 0.5)))
    with pytest.raises(Exception, match=r"day10.memc has changed .* 'n' .* scan again"):
        rows.collect()
    path.unlink()
    with pytest.raises(Exception, match=r"day10\.memc"):
        rows.collect()


def test_a_scan_can_be_sent_to_another_process(folder):
    pytest.importorskip("cloudpickle")
    assert_equal(pickle.loads(pickle.dumps(memcodec.scan(folder))).collect(), FRAME)


MANY = """
import resource, sys, memcodec, numpy as np, polars as pl
resource.setrlimit(resource.RLIMIT_NOFILE, (64, 64))
print(memcodec.scan([sys.argv[1]] * 200).select(pl.len()).collect().item())
long = memcodec.encode_table({"n": np.arange(600_000), "m": -np.arange(600_000)})
scans = [memcodec.scan(long).filter(pl.col("n") % 1000 == k) for k in range(8)]
for engine in ("in-memory", "streaming"):
    print(pl.concat(scans).select(pl.col("m").sum()).collect(engine=engine).item())
"""


@pytest.mark.skipif(os.name != "posix", reason="no limit on descriptors here")
def test_there_may_be_more_files_than_descriptors_and_more_scans_than_threads(folder):
    command = [sys.executable, "-c", MANY, folder / "day9.memc"]
    environment = os.environ | {"POLARS_MAX_THREADS": "2"}
    printed = subprocess.check_output(command, env=environment, text=True, timeout=60)
    total = -sum(n for n in range(600_000) if n % 1000 < 8)
    assert list(map(int, printed.split())) == [200, total, total]


def test_without_polars_the_error_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "polars", None)
    with pytest.raises(ImportError, match="pip install polars"):
        memcodec.scan("any.memc")


def test_an_old_polars_is_named_as_the_cause(monkeypatch):
    monkeypatch.setattr(pl, "__version__", "1.9.0")
    with pytest.raises(ImportError, match=r"Polars 1\.44 or later, not 1\.9\.0"):
        memcodec.scan(memcodec.encode_table({"n": [1]}))
