"""How the default level scales: with threads, with length and in memory."""

import multiprocessing
import sys
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from timeit import timeit

import numpy as np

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


def show(what: str, figure: str) -> None:
    print(f"| {what} | {figure} |", flush=True)


def threads() -> None:
    values = readings(50 * MILLION)
    one, two = ways(values, 1), ways(values, 2)
    for way in one:
        alone, both = times(one[way], two[way])
        show(f"{way}, 1 / 2 threads", f"{alone:.2f} s / {both:.2f} s = {alone / both:.2f}")


def lengths() -> None:
    values = readings(100 * MILLION)
    short, long = ways(values[: 10 * MILLION], 1), ways(values, 1)
    for way in short:
        first, second = times(short[way], long[way]) * 1e3 / [10, 100]
        show(f"{way}, 10M and 100M", f"{first:.2f} and {second:.2f} ns a value")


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


def memory() -> None:
    fresh = multiprocessing.get_context("spawn")
    for level in ("plain", "fast", "default", "best") if sys.platform == "linux" else ():
        with ProcessPoolExecutor(1, fresh) as process:
            each = process.submit(spare_megabytes, level, 2).result() / 2
        show(f"memory, {level}", f"{each:.0f} MB a thread")


if __name__ == "__main__":
    print("| Measure | Result |\n|---|---|")
    threads()
    lengths()
    memory()
