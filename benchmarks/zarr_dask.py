"""Write and read a Zarr array larger than memory with Dask, and print the figures as Markdown.

The data is a real field: 54 months of sea surface temperature with NaN over land (OSTIA, from
iris-sample-data). It is repeated along time, each copy shifted by an offset of its own. A copy is
one Zarr chunk, and chunks are compressed apart, so no codec gains from the repetition.

Quantize(digits=2) rounds to multiples of 2^-7. memcodec is given that accuracy, so the two make
the same errors. Each worker is a process with one thread for Dask and one for Zarr's codecs.
"""

import argparse
import resource
import shutil
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import dask.array as da
import iris_sample_data
import numpy as np
import xarray as xr
import zarr
from distributed import Client, LocalCluster
from numpy.typing import NDArray
from zarr.codecs.numcodecs import Quantize

from memcodec.zarr import Serializer

ACCURACY = 2.0**-7
COPIES_IN_A_TASK = 20  # 34 MB
MEMORY_LIMIT = "1GB"
NOT_IN_THE_SPECIFICATION = "Numcodecs codecs are not in the Zarr version 3 specification"


class Run(NamedTuple):
    write: float
    read: float
    processor: float  # the workers' processor time for both
    memory: int  # the most that a worker held
    size: int
    error: float | None  # measured after the timed part, with two workers


def codecs() -> dict[str, dict[str, Any]]:
    """Zarr adds its default zstd wherever `compressors` is left out."""
    return {
        "zstd": {},
        "Quantize + zstd": {"filters": [Quantize(digits=2, dtype="float32")]},
        "memcodec": {"serializer": Serializer(ACCURACY), "compressors": None},
        "memcodec, fast": {"serializer": Serializer(ACCURACY, level="fast"), "compressors": None},
    }


@cache
def field() -> NDArray[np.float32]:
    with xr.open_dataset(Path(iris_sample_data.path) / "ostia_monthly.nc") as dataset:
        return dataset["surface_temperature"].values


def block(block_id: tuple[int, ...]) -> NDArray[np.float32]:
    offsets = np.random.default_rng(block_id[0]).uniform(-5, 5, (COPIES_IN_A_TASK, 1, 1, 1))
    return (field() + offsets.astype(np.float32)).reshape(-1, *field().shape[1:])


def source(gigabytes: float) -> da.Array:
    months, *plane = field().shape
    tasks = int(np.ceil(gigabytes * 1e9 / (COPIES_IN_A_TASK * field().nbytes)))
    chunks = ((COPIES_IN_A_TASK * months,) * tasks, *((side,) for side in plane))
    return da.map_blocks(block, chunks=chunks, meta=np.empty((0, 0, 0), np.float32))


def largest_error(written: NDArray[np.float32], read: NDArray[np.float32]) -> NDArray[np.float32]:
    error = 0.0
    for before, after in zip(written, read, strict=True):
        if not np.array_equal(np.isnan(before), np.isnan(after)):
            raise AssertionError("the land mask changed")
        error = max(error, np.fmax.reduce(np.abs(before - after), axis=None))
    return np.full((1, 1, 1), error, np.float32)


def prepare_worker() -> None:
    warnings.filterwarnings("ignore", NOT_IN_THE_SPECIFICATION)
    zarr.config.set({"threading.max_workers": 1})
    field()


def peak_memory() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (
        1 if sys.platform == "darwin" else 1024
    )


def seconds(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def run(values: da.Array, codec: dict[str, Any], workers: int, store: Path) -> Run:
    with (
        LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            memory_limit=MEMORY_LIMIT,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        ) as cluster,
        Client(cluster) as client,
    ):
        client.run(prepare_worker)
        array = zarr.create_array(
            store,
            shape=values.shape,
            chunks=field().shape,
            dtype=values.dtype,
            fill_value=np.nan,
            **codec,
        )
        stored = da.from_zarr(array, chunks=values.chunks)
        before = sum(client.run(time.process_time).values())
        write = seconds(lambda: da.store(values, array, lock=False))
        read = seconds(stored.max().compute)
        processor = sum(client.run(time.process_time).values()) - before
        memory = max(client.run(peak_memory).values())
        errors = da.map_blocks(largest_error, values, stored, chunks=(1, 1, 1), meta=values._meta)
        error = float(errors.max().compute()) if workers == 2 else None
    size = sum(path.stat().st_size for path in store.rglob("*") if path.is_file())
    shutil.rmtree(store)
    return Run(write, read, processor, memory, size, error)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--gigabytes", type=float, default=4, help="the array's size (default 4)")
    parser.add_argument("--folder", help="where to put the stores (default: the temporary folder)")
    arguments = parser.parse_args()
    warnings.filterwarnings("ignore", NOT_IN_THE_SPECIFICATION)
    values = source(arguments.gigabytes)

    print(f"{values.nbytes / 1e9:.2f} GB of float32, each worker limited to {MEMORY_LIMIT}.\n")
    print(
        "| Codec | Workers | Stored, MB | Largest error | Write, s | Read, s | Processor, s "
        "| Worker's peak, MB | Speed against one worker |"
    )
    print("|---" + "|--:" * 8 + "|")
    with tempfile.TemporaryDirectory(dir=arguments.folder) as folder:
        for name, codec in codecs().items():
            runs = [run(values, codec, workers, Path(folder) / "array.zarr") for workers in (1, 2)]
            for workers, one in enumerate(runs, 1):
                speed = (runs[0].write + runs[0].read) / (one.write + one.read)
                print(
                    f"| {name} | {workers} | {one.size / 1e6:,.0f} | {runs[1].error:.3g} "
                    f"| {one.write:.1f} | {one.read:.1f} | {one.processor:.1f} "
                    f"| {one.memory / 1e6:.0f} | {speed:.2f} |",
                    flush=True,
                )


if __name__ == "__main__":
    main()
