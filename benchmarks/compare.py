"""memcodec against its peers: prints Markdown tables and draws size against speed.

All codecs run in this process, on one thread, taking turns on each case. A case's time is the least
of its turns. Size is the geometric mean of the ratio over the cases; speed is total time over total
time. Every result is checked against its bound.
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
from peers import CODECS

from memcodec import _native

LEVELS = ("plain", "fast", "default", "best")
SLOW_TURN = 0.02  # seconds; a codec that takes longer on a case has only three turns


class Result(NamedTuple):
    size: int
    encode: float
    decode: float


Results = dict[str, list[Result]]  # by codec, then by case


class Target(NamedTuple):
    data: str
    level: str
    peer: str
    size: float
    encode: float | None  # None: a million values a second instead of a ratio
    decode: float | None


SUITES = {
    "columns": tuple(CODECS),
    "lossless": ("default", "best", "pcodec"),
    "grids": ("fast", "default", "best", "pcodec", "SZ3", "zfp"),
}
TARGETS = (
    Target("columns", "default", "pcodec", 0.92, 1.25, 1.1),
    Target("lossless", "default", "pcodec", 0.95, 1, 1),
    Target("grids", "default", "SZ3", 0.90, 1, 1),
    Target("columns", "fast", "Blosc2 LZ4", 0.85, 1.5, 1.5),
    Target("columns", "best", "pcodec", 0.86, None, None),
)


def check(case: Case, codec: str, decoded: np.ndarray) -> None:
    if case.accuracy is None:
        kept = decoded.tobytes() == case.values.tobytes()
    else:
        # A peer's own rounding and division may each miss by a last place.
        last_places = np.spacing(np.maximum(np.abs(case.values), np.abs(decoded)))
        slack = last_places * (1 if codec in LEVELS else 4)
        kept = (np.abs(decoded.astype(float) - case.values) - slack <= case.accuracy / 2).all()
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
            start = time.perf_counter()
            data = encode(case.values)
            middle = time.perf_counter()
            decoded = decode(data)
            end = time.perf_counter()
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
    peer = "SZ3" if name == "grids" and "SZ3" in results else "pcodec"
    print(f"\n{name}: {len(cases)} cases, {sum(c.values.size for c in cases):,} values\n")
    print(f"| Codec | Bits a value | Size / {peer} | Encode, M/s | Decode, M/s |")
    print("|---|--:|--:|--:|--:|")
    for codec, rows in results.items():
        bits = np.mean([8 * r.size / c.values.size for r, c in zip(rows, cases, strict=True)])
        size = geometric_mean(size_ratios(results, codec, peer))
        encode, decode = rates(results, codec, cases)
        print(f"| {codec} | {bits:.2f} | {size:.3f} | {encode:.1f} | {decode:.1f} |")


def print_targets(suites: dict[str, tuple[list[Case], Results]]) -> None:
    def cell(text: str, met: bool) -> str:
        return text if met else f"**{text}, missed**"

    print(
        "\n| Level | Data | Peer | Size | Encode speed | Decode speed |\n|---|---|---|--:|--:|--:|"
    )
    losses = []
    for data, level, peer, most, *floors in TARGETS:
        cases, results = suites.get(data, ([], {}))
        if not {level, peer} <= set(results):
            continue
        ratios = size_ratios(results, level, peer)
        size = geometric_mean(ratios)
        cells = [cell(f"{size:.3f} (≤ {most:.2f})", size <= most)]
        pairs = zip(rates(results, level, cases), rates(results, peer, cases), floors, strict=True)
        for ours, theirs, floor in pairs:
            if floor is None:
                cells.append(cell(f"{ours:.2f} M/s (≥ 1)", ours >= 1))
            else:
                cells.append(cell(f"{ours / theirs:.2f}× (≥ {floor})", ours >= floor * theirs))
        print(f"| `{level}` | {data} | {peer} | {' | '.join(cells)} |")
        lost = sorted(((r, str(c)) for r, c in zip(ratios, cases, strict=True) if r > 1))[::-1]
        named = ", ".join(f"{case} ({ratio:.3f})" for ratio, case in lost) or "none"
        losses.append(f"- `{level}` larger than {peer}, {data}: {named}")
    print("", *losses, sep="\n")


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
    parser.add_argument("folders", nargs="+", type=Path, help="of .npy and CSV files")
    parser.add_argument("--codecs", nargs="+", choices=CODECS, default=list(CODECS))
    parser.add_argument("--values", type=int, help="take only this many of each column")
    parser.add_argument("--turns", type=int, default=9)
    parser.add_argument("--plot", type=Path, default=Path("build/benchmark.png"))
    arguments = parser.parse_args()
    loaded = load(arguments.folders, arguments.values)
    if not any(loaded):
        parser.error("these folders hold no .npy file and no CSV with a column of floats")
    # Once a block this large is freed, glibc keeps freed memory. Otherwise whichever codec
    # allocates most is timed on page faults, in some runs and not in others.
    np.empty(30 * 2**20, np.uint8)
    kernels = _native.KERNELS
    peers = ", ".join(f"{name} {version(name)}" for name in ("pcodec", "pysz", "zfpy", "blosc2"))
    print(f"{platform.machine()}, {kernels} kernels, Python {platform.python_version()}; {peers}")
    suites = {}
    for name, cases in loaded._asdict().items():
        if cases:
            codecs = [c for c in SUITES[name] if c in arguments.codecs or c == "pcodec"]
            rows = [run_case(case, codecs, arguments.turns) for case in cases]
            suites[name] = cases, {codec: [row[codec] for row in rows] for codec in codecs}
            print_suite(name, *suites[name])
    print_targets(suites)
    draw(arguments.plot, *next(iter(suites.values())))


if __name__ == "__main__":
    main()
