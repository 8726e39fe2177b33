"""How the default level scales: with threads, with length, in memory, and with missing values."""

import argparse
import multiprocessing
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from timeit import timeit

import numpy as np
from cases import grid_accuracies
from targets import show

import memcodec

ACCURACY = 0.01
MILLION = 10**6


def readings(count: int) -> np.ndarray:
    """A random walk, built in place so that it sets no peak of its own."""
    values = np.random.default_rng(0).standard_normal(count)
    return np.cumsum(values, out=values)


def times(*works: Callable[[], object]) -> np.ndarray:
    """The median of fifteen turns each. The least would favour one thread on a shared machine."""
    return np.median([[timeit(work, number=1) for work in works] for _ in range(15)], axis=0)


def ways(values: np.ndarray, threads: int) -> dict[str, Callable[[], object]]:
    data = memcodec.encode(values, ACCURACY)
    if memcodec.encode(values, ACCURACY, threads=threads) != data:
        raise SystemExit("threads changed the bytes")
    return {
        "encode": lambda: memcodec.encode(values, ACCURACY, threads=threads),
        "decode": lambda: memcodec.decode(data, threads=threads),
    }


def threads() -> list[bool]:
    values, results = readings(50 * MILLION), []
    one, two = ways(values, 1), ways(values, 2)
    for way in one:
        alone, together = times(one[way], two[way])
        measured = f"{alone:.2f} s / {together:.2f} s = {alone / together:.2f}"
        results.append(show(f"{way}, 1 / 2 threads", measured, ">= 1.7", alone >= 1.7 * together))
    return results


def lengths() -> list[bool]:
    values, results = readings(100 * MILLION), []
    short, long = ways(values[: 10 * MILLION], 1), ways(values, 1)
    for way in short:
        first, second = times(short[way], long[way]) * 1e3 / [10, 100]
        measured = f"{first:.2f} and {second:.2f} ns a value"
        close = max(first, second) <= 1.2 * min(first, second)
        results.append(show(f"{way}, 10M and 100M", measured, "within 20%", close))
    return results


def peak_bytes() -> int:
    status = Path("/proc/self/status").read_text()
    return 1024 * int(status.partition("VmHWM:")[2].split()[0])


def spare_megabytes(level: str, threads: int) -> float:
    """The growth of a fresh process's peak over a round trip, less the bytes and the result."""
    values, encode, decode = readings(20 * MILLION), memcodec.encode, memcodec.decode
    before = peak_bytes()
    data = encode(values, ACCURACY, level=level, threads=threads)
    encoding = peak_bytes() - before - len(data)
    size = len(data) + decode(data, threads=threads).nbytes
    return max(encoding, peak_bytes() - before - size) / 1e6


def memory() -> list[bool]:
    results, fresh = [], multiprocessing.get_context("spawn")
    for level in ("plain", "fast", "default", "best") if sys.platform == "linux" else ():
        with ProcessPoolExecutor(1, fresh) as process:
            each = process.submit(spare_megabytes, level, 2).result() / 2
        results.append(show(f"memory, {level}", f"{each:.0f} MB a thread", "< 100 MB", each < 100))
    return results


def blanked(path: Path, accuracy: float) -> bool:
    """The half of the field where a few smooth waves add up to more than their median."""
    field = np.load(path)
    rows, columns = (np.linspace(0, 1, side) for side in field.shape[-2:])
    waves = np.sin(7 * rows)[:, None] + np.sin(9 * columns) + np.sin(5 * (rows[:, None] - columns))
    holed = np.where(waves > np.median(waves), np.nan, field).astype(field.dtype)
    share = len(memcodec.encode(holed, accuracy)) / len(memcodec.encode(field, accuracy))
    what = f"half NaN, {path.stem} at {accuracy:g}"
    return show(what, f"{share:.2f} of its size", "<= 0.6", share <= 0.6)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("grids", nargs="*", type=Path, help=".npy fields to blank half of")
    grids = parser.parse_args().grids
    results = [blanked(path, h) for path in grids for h in grid_accuracies(np.load(path))]
    sys.exit(not all(results + threads() + lengths() + memory()))


if __name__ == "__main__":
    main()
