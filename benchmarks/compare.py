"""memcodec against its peers: prints Markdown tables and draws size against speed.

All codecs run in this process, on one thread, taking turns on each case. A case's time is the least
of its turns. Size is the geometric mean of the ratio over the cases. Speed is given three ways: as
total time over total time, as the geometric mean of the cases' ratios, and as the least ratio among
the cases of 5,000 values or more. Every result is checked against its bound.
"""

import argparse
import math
import platform
import time
from importlib.metadata import version
from pathlib import Path
from statistics import geometric_mean
from typing import NamedTuple

import numpy as np
from cases import Case, load
from peers import CODECS, last_digits

from memcodec import _native

LEVELS = ("plain", "fast", "default", "best")
SLOW_TURN = 0.02  # seconds; a codec that takes longer on a case has only three turns
LONG_CASE = 5000  # values; a shorter case times little but the call

# The processor's time leaves out what else the machine runs. Windows counts it too coarsely.
clock = time.perf_counter if platform.system() == "Windows" else time.process_time


class Result(NamedTuple):
    size: int
    encode: float
    decode: float


Results = dict[str, list[Result]]  # by codec, then by case


SUITES = {
    "columns": (*LEVELS, "pcodec", "Blosc2 LZ4", "Blosc2 zstd", "Parquet zstd", "SZ3", "zfp"),
    "lossless": ("default", "best", "pcodec"),
    "precise": ("default", "pcodec"),
    "computed": ("default", "pcodec"),
    "digits": (
        "default",
        "pcodec",
        "bit rounding + zstd",
        "default, lossless",
        "default, accuracy",
    ),
}
PAIRS = (  # a suite, a level and its peer
    ("columns", "default", "pcodec"),
    ("columns", "fast", "Blosc2 LZ4"),
    ("columns", "best", "pcodec"),
    ("lossless", "default", "pcodec"),
    ("precise", "default", "pcodec"),
    ("computed", "default", "pcodec"),
    *(("digits", "default", peer) for peer in SUITES["digits"][1:]),
)


def check(case: Case, codec: str, decoded: np.ndarray) -> None:
    if case.accuracy is None and case.digits is None:
        kept = decoded.tobytes() == case.values.tobytes()
    else:
        unit = case.accuracy or last_digits(case.values, case)
        if codec == "default, accuracy":  # the median's unit, which is at most the largest
            unit = np.max(unit)
        # A peer's own rounding and division may each miss by a last place.
        last_places = np.spacing(np.maximum(np.abs(case.values), np.abs(decoded)))
        slack = last_places * (1 if codec in LEVELS else 4)
        kept = (np.abs(decoded.astype(float) - case.values) - slack <= unit / 2).all()
    if not kept:
        raise SystemExit(f"{codec} broke its bound on {case}")


def run_case(case: Case, codecs: list[str], turns: int) -> dict[str, Result]:
    coders = {codec: CODECS[codec](case) for codec in codecs}
    results = dict.fromkeys(codecs, Result(0, math.inf, math.inf))
    for turn in range(turns):
        for codec, (encode, decode) in coders.items():
            _, encoding, decoding = results[codec]
            if turn >= 3 and encoding + decoding > SLOW_TURN:
                continue
            start = clock()
            data = encode(case.values)
            middle = clock()
            decoded = decode(data)
            end = clock()
            if turn == 0:
                check(case, codec, decoded)
            del decoded
            results[codec] = Result(
                len(data), min(encoding, middle - start), min(decoding, end - middle)
            )
    return results


def size_ratios(results: Results, codec: str, peer: str) -> list[float]:
    return [a.size / b.size for a, b in zip(results[codec], results[peer], strict=True)]


def rates(results: Results, codec: str, cases: list[Case]) -> tuple[float, float]:
    """Millions of values a second, encoding and decoding."""
    millions = sum(case.values.size for case in cases) / 1e6
    _, encoding, decoding = map(sum, zip(*results[codec], strict=True))
    return millions / encoding, millions / decoding


def print_suite(name: str, cases: list[Case], results: Results) -> None:
    print(f"\n{name}: {len(cases)} cases, {sum(c.values.size for c in cases):,} values\n")
    print("| Codec | Bits a value | Size / pcodec | Encode, M/s | Decode, M/s |")
    print("|---|--:|--:|--:|--:|")
    for codec, rows in results.items():
        bits = np.mean([8 * r.size / c.values.size for r, c in zip(rows, cases, strict=True)])
        size = geometric_mean(size_ratios(results, codec, "pcodec"))
        encode, decode = rates(results, codec, cases)
        print(f"| {codec} | {bits:.2f} | {size:.3f} | {encode:.1f} | {decode:.1f} |")


def speed_ratios(cases: list[Case], ours: list[float], theirs: list[float]) -> tuple[str, str]:
    """The three figures for one way, and the name of the worst case."""
    ratios = np.divide(theirs, ours)
    long = [i for i, case in enumerate(cases) if case.values.size >= LONG_CASE]
    worst = min(long or range(len(cases)), key=ratios.__getitem__)
    figures = sum(theirs) / sum(ours), geometric_mean(ratios), ratios[worst]
    return ", ".join(f"{figure:.{2 if figure >= 0.1 else 3}f}×" for figure in figures), str(
        cases[worst]
    )


def print_pairs(suites: dict[str, tuple[list[Case], Results]]) -> None:
    ways = "total, mean, worst"
    print(f"\n| Level | Data | Peer | Size: mean, worst | Encode: {ways} | Decode: {ways} |")
    print("|---|---|---|--:|--:|--:|")
    notes = []
    for data, level, peer in PAIRS:
        cases, results = suites.get(data, ([], {}))
        if not {level, peer} <= set(results):
            continue
        sizes = size_ratios(results, level, peer)
        (encode, slow_encode), (decode, slow_decode) = (
            speed_ratios(cases, [r[way] for r in results[level]], [r[way] for r in results[peer]])
            for way in (1, 2)
        )
        size = f"{geometric_mean(sizes):.3f}, {max(sizes):.3f}"
        print(f"| `{level}` | {data} | {peer} | {size} | {encode} | {decode} |")
        notes.append(
            f"- `{level}` against {peer}, {data}: larger in {sum(r > 1 for r in sizes)} cases."
            f" The worst for size is {cases[np.argmax(sizes)]}, for encoding {slow_encode},"
            f" and for decoding {slow_decode}"
        )
    print("", *notes, sep="\n")


def draw(path: Path, cases: list[Case], results: Results) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 4.4), layout="constrained")
    for way, axes in enumerate(figure.subplots(1, 2, sharey=True)):
        for codec in results:
            point = rates(results, codec, cases)[way]
            size = geometric_mean(size_ratios(results, codec, "pcodec"))
            colour = "tab:blue" if codec in LEVELS else "dimgrey"
            axes.scatter(point, size, color=colour)
            place = {"xytext": (0, 5), "textcoords": "offset points", "ha": "center"}
            axes.annotate(codec, (point, size), color=colour, fontsize=9, **place)
        axes.loglog()
        axes.margins(0.15, 0.06)
        axes.set_xlabel(f"{('encoding', 'decoding')[way]}, million values a second")
        axes.set_yticks(ticks := [0.8, 1, 1.5, 2, 3, 4], [f"{tick:g}" for tick in ticks])
        axes.set_yticks([], minor=True)
        axes.xaxis.set_major_formatter("{x:g}")
        axes.grid(alpha=0.3)
        axes.label_outer()
    figure.axes[0].set_ylabel("size against pcodec")
    figure.suptitle("memcodec's levels (blue) and its peers: lower and further right is better")
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=90)
    print(f"\nSize against speed is drawn in {path}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path, help="of .npy, CSV and Parquet files")
    parser.add_argument("--codecs", nargs="+", choices=CODECS, default=list(CODECS))
    parser.add_argument("--suites", nargs="+", choices=SUITES, default=list(SUITES))
    parser.add_argument("--values", type=int, help="take only this many of each column")
    parser.add_argument("--turns", type=int, default=9)
    parser.add_argument("--plot", type=Path, default=Path("build/benchmark.png"))
    arguments = parser.parse_args()
    loaded = load(arguments.folders, arguments.values)
    if not any(loaded):
        parser.error("these folders hold no column of numbers in a .npy, CSV or Parquet file")
    # Once a block this large is freed, glibc keeps freed memory. Otherwise whichever codec
    # allocates most is timed on page faults, in some runs and not in others.
    np.empty(30 * 2**20, np.uint8)
    kernels = _native.KERNELS
    peers = ", ".join(f"{name} {version(name)}" for name in ("pcodec", "pysz", "zfpy", "blosc2"))
    print(f"{platform.machine()}, {kernels} kernels, Python {platform.python_version()}; {peers}")
    suites = {}
    for name, cases in loaded._asdict().items():
        if cases and name in arguments.suites:
            codecs = [c for c in SUITES[name] if c in arguments.codecs or c == "pcodec"]
            rows = [run_case(case, codecs, arguments.turns) for case in cases]
            suites[name] = cases, {codec: [row[codec] for row in rows] for codec in codecs}
            print_suite(name, *suites[name])
    print_pairs(suites)
    if "columns" in suites:
        draw(arguments.plot, *suites["columns"])


if __name__ == "__main__":
    main()
