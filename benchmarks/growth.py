"""How time and memory grow when one measure of a table grows tenfold, and the others stay."""

import argparse
import io
import multiprocessing
import subprocess
import sys
import tempfile
import tracemalloc
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from timeit import timeit

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet

import memcodec

TURNS = 3
POOLS: list[pa.MemoryPool] = []  # a pool must outlive its buffers


def readings(rows: int, columns: int) -> list[pa.Table]:
    walks = np.random.default_rng(0).normal(size=(columns, rows)).cumsum(axis=1).round(2)
    return [pa.table(list(walks), [f"c{n}" for n in range(columns)])]


def texts(rows: int, distinct: int, longest: int = 0) -> pa.Array:
    picks = np.random.default_rng(0).integers(distinct, size=rows)
    return pa.concat_arrays([pa.array(picks).cast(pa.string()), pa.array(["x" * longest])])


def small_categoricals(count: int) -> list[pa.Table]:
    kind = pa.dictionary(pa.int8(), pa.string())
    cells = ([f"{batch}-{row}" for row in range(10)] for batch in range(count))
    return [pa.table({"c": pa.array(words, kind)}) for words in cells]


def categories(count: int) -> list[pa.Table]:
    codes = np.arange(3_000_000) * count // 3_000_000
    entries = pa.array(np.arange(count)).cast(pa.string())
    return [pa.table({"c": pa.DictionaryArray.from_arrays(codes.astype("i4"), entries)})]


# The smaller size, and the batches for a size.
CASES: dict[str, tuple[int, Callable[[int], list[pa.Table]]]] = {
    "rows": (300_000, lambda n: readings(n, 4)),
    "columns of 2,000 rows": (2_000, lambda n: readings(2_000, n)),
    "columns of 20,000 rows": (200, lambda n: readings(20_000, n)),
    "batches of 10 categories": (500, small_categoricals),
    "distinct texts": (10_000, lambda n: [pa.table({"s": texts(1_000_000, n)})]),
    "distinct categories": (30_000, categories),
    "longest cell": (100_000, lambda n: [pa.table({"s": texts(100_000, 10, n)})]),
}


def encoded(batches: list[pa.Table]) -> bytes:
    if len(batches) == 1:
        return memcodec.encode_table(batches[0])
    with memcodec.create(sink := io.BytesIO()) as writer:
        for batch in batches:
            writer.write(batch)
    return sink.getvalue()


def peak_bytes(work: Callable[[], object]) -> int:
    """Python's and NumPy's peak, and Arrow's, which counts what it reserves and never touches."""
    usual = pa.default_memory_pool()
    POOLS.append(pa.proxy_memory_pool(usual))
    pa.set_memory_pool(POOLS[-1])
    tracemalloc.start()
    work()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    pa.set_memory_pool(usual)
    return peak + POOLS[-1].max_memory()


def costs(case: str, size: int) -> list[float]:
    """Seconds and megabytes, for encoding and then for decoding."""
    batches, figures = CASES[case][1](size), []
    data = encoded(batches)
    for work in (lambda: encoded(batches), lambda: memcodec.decode_table(data)):
        figures.append(min(timeit(work, number=1) for _ in range(TURNS)))
        figures.append(peak_bytes(work) / 1e6)
    return figures


def growth(case: str) -> None:
    size, figures = CASES[case][0], []
    for count in (size, 10 * size):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
            figures.append(fresh.submit(costs, case, count).result())
    pairs = zip(*figures, ("s", "MB") * 2, strict=True)
    cells = (f"{large:.3g} {unit} = {large / small:.1f}x" for small, large, unit in pairs)
    print(f"{case:26}{10 * size:>10,}" + "".join(f"{cell:>20}" for cell in cells), flush=True)


def wide_csv(rows: int) -> None:
    with tempfile.TemporaryDirectory() as folder:
        text, parquet, ours = (f"{folder}/wide.{end}" for end in ("csv", "parquet", "memc"))
        pyarrow.csv.write_csv(readings(rows, 20_000)[0], text)
        theirs = timeit(
            lambda: pyarrow.parquet.write_table(pyarrow.csv.read_csv(text), parquet), number=1
        )
        command = [sys.executable, "-m", "memcodec", "encode", text, "-o", ours]
        taken = timeit(lambda: subprocess.run(command, check=True, capture_output=True), number=1)
    print(f"CSV of 20,000 columns and {rows} rows: {taken:.2f} s for the whole command,", end=" ")
    print(f"{taken / theirs:.1f}x pyarrow's {theirs:.2f} s to Parquet")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("only", nargs="*", help="words in the names of the cases to run, or CSV")
    only = parser.parse_args().only or [""]
    heads = ("encoding time", "encoding memory", "decoding time", "decoding memory")
    print(f"{'Ten times the':26}{'to':>10}" + "".join(f"{head:>20}" for head in heads))
    for case in CASES:
        if any(word in case for word in only):
            growth(case)
    if any(word in "CSV" for word in only):
        for rows in (10, 200):
            wide_csv(rows)


if __name__ == "__main__":
    main()
