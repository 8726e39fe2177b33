"""Tables, lossless and on one thread: each level, and pcodec by column, against Parquet with zstd.

python benchmarks/tables.py [FOLDER ...]  # of Parquet or CSV files; without one, corpora/

Every codec goes from an Arrow table to bytes in memory, and back. A time is the least of several,
in processor time, with the codecs taking turns. pcodec codes only numbers: it is given the values
that are not null, or a text's index in a dictionary, and masks and dictionaries go through zstd.
"""

import argparse
import math
import time
from collections.abc import Callable
from functools import partial
from importlib.metadata import version
from pathlib import Path
from statistics import geometric_mean
from typing import Any, NamedTuple

import numpy as np
import pcodec
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet

import memcodec

PARQUET = "Parquet zstd"
PATIENCE = 2  # seconds; a codec that has taken so long over a table gets no more turns


class Coder(NamedTuple):
    encode: Callable[[pa.Table], Any]
    decode: Callable[[Any], pa.Table]
    size: Callable[[Any], int] = len


class Result(NamedTuple):
    size: int
    write: float
    read: float


def to_parquet(table: pa.Table) -> pa.Buffer:
    pyarrow.parquet.write_table(table, sink := pa.BufferOutputStream(), compression="zstd")
    return sink.getvalue()


def from_parquet(data: pa.Buffer) -> pa.Table:
    return pyarrow.parquet.ParquetFile(pa.BufferReader(data)).read(use_threads=False)


class Packed(NamedTuple):
    """One column for pcodec. Only its three streams count towards its size."""

    field: pa.Field
    rows: int
    numbers: bytes
    mask: bytes
    entries: bytes


def zipped(data: Any) -> bytes:
    with pa.CompressedOutputStream(sink := pa.BufferOutputStream(), "zstd") as stream:
        stream.write(data)
    return sink.getvalue().to_pybytes()


def unzipped(data: bytes) -> bytes:
    return pa.CompressedInputStream(pa.BufferReader(data), "zstd").read()


def holds_numbers(kind: pa.DataType) -> bool:
    """Of a width that pcodec takes."""
    return pa.types.is_primitive(kind) and not pa.types.is_null(kind) and kind.bit_width >= 16


def pack(field: pa.Field, column: pa.ChunkedArray) -> Packed:
    cells, mask, entries = column.combine_chunks(), b"", b""
    if cells.null_count:
        mask = zipped(np.packbits(cells.is_null().to_numpy(zero_copy_only=False)))
        cells = cells.drop_null()
    if not holds_numbers(field.type):
        coded = cells.dictionary_encode()
        cells, entries = coded.indices, zipped(pa.record_batch([coded.dictionary], "e").serialize())
    elif not pa.types.is_floating(field.type):
        cells = cells.view(f"int{field.type.bit_width}")
    numbers = pcodec.standalone.simple_compress(cells.to_numpy(), pcodec.ChunkConfig())
    return Packed(field, len(column), numbers, mask, entries)


def unpack(packed: Packed) -> pa.Array:
    kind, nulls = packed.field.type, None
    numbers = pcodec.standalone.simple_decompress(packed.numbers)
    if numbers is None or not len(numbers):
        return pa.nulls(packed.rows, kind)
    if packed.mask:
        nulls = np.unpackbits(np.frombuffer(unzipped(packed.mask), "u1"), count=packed.rows) > 0
        present, numbers = numbers, np.zeros(packed.rows, numbers.dtype)
        numbers[~nulls] = present
    cells = pa.array(numbers, mask=nulls)
    if holds_numbers(kind):
        return cells.view(kind)
    is_coded = pa.types.is_dictionary(kind)
    schema = pa.schema({"e": kind.value_type if is_coded else kind})
    entries = pa.ipc.read_record_batch(pa.py_buffer(unzipped(packed.entries)), schema)[0]
    return pa.DictionaryArray.from_arrays(cells, entries) if is_coded else entries.take(cells)


CODERS = {
    PARQUET: Coder(to_parquet, from_parquet),
    "pcodec": Coder(
        lambda table: list(map(pack, table.schema, table.columns)),
        lambda parts: pa.table(list(map(unpack, parts)), pa.schema(p.field for p in parts)),
        lambda parts: sum(len(p.numbers) + len(p.mask) + len(p.entries) for p in parts),
    ),
    **{
        level: Coder(partial(memcodec.encode_table, level=level), memcodec.decode_table)
        for level in ("fast", "default", "best")
    },
}


def timed(work: Callable[[Any], Any], given: Any) -> tuple[Any, float]:
    start = time.process_time()
    return work(given), time.process_time() - start


def are_same(first: pa.Table, second: pa.Table) -> bool:
    """Arrow tells a NaN from itself, and Parquet has no times in seconds."""
    second = second.cast(first.schema)
    return first.equals(second) or repr(first.to_pydict()) == repr(second.to_pydict())


def measure(table: pa.Table, names: list[str], turns: int) -> dict[str, Result]:
    results = dict.fromkeys(names, Result(0, math.inf, math.inf))
    for turn in range(turns):
        for name, (_, write, read) in results.items():
            if turn and turn * (write + read) > PATIENCE:
                continue
            coder = CODERS[name]
            data, wrote = timed(coder.encode, table)
            for _ in range(2):  # the first finds the caches as the writing left them
                back, seconds = timed(coder.decode, data)
                read = min(read, seconds)
            assert turn or are_same(table, back), f"{name} changed the table"
            results[name] = Result(coder.size(data), min(write, wrote), read)
    return results


def against_parquet(results: dict[str, Result], name: str) -> tuple[float, float, float]:
    own, theirs = results[name], results[PARQUET]
    return own.size / theirs.size, theirs.write / own.write, theirs.read / own.read


def print_table(heading: list[str], rows: list[list[str]]) -> None:
    print(f"\n| {' | '.join(heading)} |\n|---|{'--:|' * (len(heading) - 1)}")
    for row in rows:
        print(f"| {' | '.join(row)} |")


def show(tables: dict[str, dict[str, Result]], names: list[str]) -> None:
    rows = []
    for name in names[1:]:
        ratios = zip(*(against_parquet(results, name) for results in tables.values()), strict=True)
        size, write, read = map(geometric_mean, ratios)
        rows.append([name, f"{size:.3f}", f"{write:.2f}×", f"{read:.2f}×"])
    print_table(["Codec", "Size / Parquet", "Write speed", "Read speed"], rows)
    rows = []
    for table, results in tables.items():
        speeds = (f"{speed:.2f}×" for speed in against_parquet(results, "default")[1:])
        rows.append([table, *(f"{result.size:,}" for result in results.values()), *speeds])
    print_table(["Table", *names, "default, write", "default, read"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawTextHelpFormatter
    )
    corpora = Path(__file__).parents[1] / "corpora"
    parser.add_argument("folders", type=Path, nargs="*", default=[corpora], metavar="FOLDER")
    parser.add_argument("--turns", type=int, default=7)
    parser.add_argument("--no-best", action="store_true", help="leave out the slow level")
    arguments = parser.parse_args()
    readers = {".parquet": pyarrow.parquet.read_table, ".csv": pyarrow.csv.read_csv}
    paths = [p for folder in arguments.folders for p in folder.glob("*") if p.suffix in readers]
    if not paths:
        parser.error("the folders hold no .parquet or .csv file")
    pa.set_cpu_count(1)
    names = [name for name in CODERS if name != "best" or not arguments.no_best]
    tables = {
        path.stem: measure(readers[path.suffix](path), names, arguments.turns)
        for path in sorted(paths)
    }
    print(f"{len(tables)} tables; pyarrow {pa.__version__}, pcodec {version('pcodec')}")
    show(tables, names)


if __name__ == "__main__":
    main()
