"""Queries through memcodec.scan against the same on Parquet + zstd, in Polars and in DuckDB.

python benchmarks/queries.py              # a year of a logger, as one file and as daily files
python benchmarks/queries.py --every 5    # a row every 5 seconds, so twice as many
"""

import argparse
import os
import tempfile
import time
from collections.abc import Callable
from datetime import datetime
from functools import partial
from pathlib import Path

import duckdb
import numpy as np
import polars as pl
import pyarrow as pa
import pyarrow.parquet
from polars.testing import assert_frame_equal

import memcodec

DAYS, SENSORS, TURNS = 365, 13, 7
START, STOP = datetime(2025, 7, 19), datetime(2025, 7, 20)

# Each as Polars and DuckDB put it.
QUERIES = {
    "one day": (
        lambda rows: rows.filter(pl.col("time") >= START, pl.col("time") < STOP),
        f"select * from {{}} where time >= '{START}' and time < '{STOP}'",
    ),
    "one column": (
        lambda rows: rows.select(pl.col("sensor5").mean()),
        "select avg(sensor5) from {}",
    ),
}


def logger(rows: int, every: int) -> pa.Table:
    """Its clock wavers by some milliseconds, so the times are not free to decode."""
    rng = np.random.default_rng(0)
    ticks = np.arange(rows) * every * 1000 + rng.integers(20, size=rows)
    states = pa.array(["idle", "running", "cleaning", "fault"])
    columns = {
        "time": np.datetime64("2025-01-01", "us") + ticks.astype("m8[ms]"),
        "state": states.take(np.cumsum(rng.random(rows) < 0.01) % len(states)),
        "count": rng.poisson(20, rows),
    }
    for n in range(SENSORS):
        season = 1000 * np.sin(np.arange(rows) * (n + 1) * 2 * np.pi / rows)
        columns[f"sensor{n}"] = np.rint(season + rng.normal(0, 2 + n, rows)) / 100
    return pa.table(columns)


def write(folder: Path, tables: list[pa.Table]) -> None:
    folder.mkdir()
    for n, table in enumerate(tables):
        (folder / f"{n:03}.memc").write_bytes(memcodec.encode_table(table, threads=2))
        pyarrow.parquet.write_table(table, folder / f"{n:03}.parquet", compression="zstd")


def in_polars(query: Callable, scan: Callable, files: str) -> pl.DataFrame:
    return query(scan(files)).collect()


def in_duckdb(query: str, files: str) -> pl.DataFrame:
    if files.endswith(".parquet"):
        return duckdb.sql(query.format(f"'{files}'")).pl()
    rows = memcodec.scan(files)  # noqa: F841 (DuckDB finds it by its name)
    return duckdb.sql(query.format("rows")).pl()


def seconds(run: Callable[[], object]) -> tuple[float, float]:
    """On the clock, and of the processor over all threads."""
    clock, processor = time.perf_counter(), time.process_time()
    run()
    return time.perf_counter() - clock, time.process_time() - processor


def compare(what: str, *runs: Callable[[], pl.DataFrame]) -> None:
    """Medians, taking turns. Each time includes finding and opening the files."""
    assert_frame_equal(*(run() for run in runs))
    turns = [list(map(seconds, runs)) for _ in range(TURNS)]
    pairs = np.median(turns, axis=0).T * 1e3
    shown = (f"{ours:9.1f}{theirs:9.1f}{ours / theirs:7.2f}" for ours, theirs in pairs)
    print(f"{what:36}", *shown, sep="", flush=True)


def query_all(folder: Path) -> None:
    ours, theirs = str(folder / "*.memc"), str(folder / "*.parquet")
    for name, (query, sql) in QUERIES.items():
        compare(
            f"{folder.name}, {name}, Polars",
            partial(in_polars, query, memcodec.scan, ours),
            partial(in_polars, query, pl.scan_parquet, theirs),
        )
        compare(
            f"{folder.name}, {name}, DuckDB",
            partial(in_duckdb, sql, ours),
            partial(in_duckdb, sql, theirs),
        )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    parser.add_argument("--every", type=int, default=10, metavar="SECONDS")
    daily = 86_400 // (every := parser.parse_args().every)
    year = logger(DAYS * daily, every)
    print(f"{os.cpu_count()} cores, Polars {pl.__version__}, DuckDB {duckdb.__version__}")
    print(f"{len(year):,} rows of {year.num_columns} columns; times in ms")
    print(f"{'':36}{'on the clock':>25}{'of the processor':>25}")
    print(" " * 36 + f"{'memcodec':>9}{'Parquet':>9}{'ratio':>7}" * 2)
    days = [year.slice(day * daily, daily) for day in range(DAYS)]
    with tempfile.TemporaryDirectory() as work:
        for name, tables in (("one file", [year]), ("daily files", days)):
            write(Path(work, name), tables)
            query_all(Path(work, name))


if __name__ == "__main__":
    main()
