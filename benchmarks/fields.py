"""N-D fields at four bounds, against SZ3, SPERR, zfp and JPEG XL: Markdown tables and a picture.

A folder's .npy files of two or more dimensions are coded at 1e-2 to 1e-5 of their range, or at the
`max_error`s of its cases.tsv. All codecs run in this process, on one thread, taking turns, and a
time is the least of the turns. The peers get the mean in place of NaN and store no mask, which
favours them. Every value is checked against its bound.
"""

import argparse
import csv
import math
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from statistics import geometric_mean
from typing import Any, NamedTuple

import imagecodecs
import numpy as np
from cases import Case
from matplotlib.figure import Figure
from numpy.typing import NDArray
from peers import Coder, with_sz3, with_zfp

import memcodec

SHARES = (1e-2, 1e-3, 1e-4, 1e-5)
SLOW_TURN = 0.3  # seconds; a codec that takes longer on a case has one turn


class Field(NamedTuple):
    name: str
    values: NDArray[Any]
    share: float
    bound: float

    def for_peers(self) -> Case:
        """With at most three axes, which is all that they take."""
        known = np.isfinite(self.values)
        filled = np.where(known, self.values, self.values[known].mean())
        shape = filled.shape if filled.ndim < 3 else (-1, *filled.shape[-2:])
        return Case(self.name, filled.reshape(shape), 2 * self.bound)


class Result(NamedTuple):
    size: int
    error: float  # the root of the mean square, as a share of the bound
    encode: float
    decode: float


def with_sperr(case: Case) -> Coder:
    assert case.accuracy is not None
    encode = partial(imagecodecs.sperr_encode, level=case.accuracy / 2, mode="pwe", numthreads=1)
    return Coder(encode, partial(imagecodecs.sperr_decode, numthreads=1))


def with_jpeg_xl(case: Case) -> Coder:
    """Lossless at effort 7, on the multiples as one tall picture."""
    step, shape = case.accuracy, case.values.shape
    least = np.rint(case.values.astype(float).min() / step)

    def encode(values: NDArray[Any]) -> Any:
        picture = (np.rint(values.astype(float) / step) - least).reshape(-1, shape[-1])
        if picture.max() >= 2**16:
            raise OverflowError("its multiples do not fit 16 bits")
        return imagecodecs.jpegxl_encode(
            picture.astype("u2"), lossless=True, effort=7, numthreads=1
        )

    def decode(data: Any) -> NDArray[Any]:
        return (imagecodecs.jpegxl_decode(data, numthreads=1) + least) * step

    return Coder(encode, decode)


PEERS: dict[str, Callable[[Case], Coder]] = {
    "SZ3": with_sz3,
    "SPERR": with_sperr,
    "zfp": with_zfp,
    "JPEG XL": with_jpeg_xl,
}
OURS: dict[str, dict[str, Any]] = {
    "fast": {"level": "fast"},
    "default": {},
    "default, unsnapped": {"snap": False},
    "best": {"level": "best"},
}


def fields(folder: Path) -> Iterator[Field]:
    listed = {}
    if (table := folder / "cases.tsv").exists():
        for row in csv.DictReader(table.read_text().splitlines(), delimiter="\t"):
            if "max_error" in row:
                listed[row["field"], float(row["share_of_range"])] = float(row["max_error"])
    for path in sorted(folder.glob("*.npy")):
        if (values := np.load(path)).ndim > 1 and values.dtype.kind == "f":
            span = float(np.ptp(values[np.isfinite(values)]))
            for share in SHARES:
                yield Field(path.stem, values, share, listed.get((path.stem, share), share * span))


def error_of(field: Field, codec: str, decoded: NDArray[Any]) -> float:
    known, decoded = np.isfinite(field.values), decoded.reshape(field.values.shape)
    errors = np.abs(decoded[known].astype(float) - field.values[known])
    slack = 4 * np.spacing(np.abs(field.values[known]).max()) if codec in PEERS else 0
    masked = codec in PEERS or np.array_equal(np.isfinite(decoded), known)
    if not (errors.max() <= field.bound + slack and masked):
        raise SystemExit(f"{codec} broke its bound on {field.name} at {field.bound:g}")
    return math.sqrt(np.mean(errors**2)) / field.bound


def run_case(field: Field, codecs: list[str], turns: int) -> dict[str, Result]:
    case, results = field.for_peers(), dict[str, Result]()
    for _ in range(turns):
        for codec in codecs:
            last = results.get(codec)
            if last and last.encode > SLOW_TURN:
                continue
            if codec in PEERS:
                values, (encode, decode) = case.values, PEERS[codec](case)
            else:
                values, decode = field.values, memcodec.decode
                encode = partial(memcodec.encode, max_error=field.bound, **OURS[codec])
            start = time.perf_counter()
            data = encode(values)
            middle = time.perf_counter()
            decoded = decode(data)
            times = middle - start, time.perf_counter() - middle
            last = last or Result(len(data), error_of(field, codec, decoded), *times)
            results[codec] = Result(*last[:2], *map(min, last[2:], times))
    return results


def print_tables(cases: list[Field], rows: list[dict[str, Result]]) -> None:
    def mean_ratio(codec: str, to: Callable[[dict[str, Result]], int], share: float = 0) -> float:
        picked = (row for row, case in zip(rows, cases, strict=True) if share in (0, case.share))
        return geometric_mean(row[codec].size / to(row) for row in picked)

    def of_sz3(row: dict[str, Result]) -> int:
        return row["SZ3"].size

    def of_best(row: dict[str, Result]) -> int:
        return min(row[peer].size for peer in PEERS if peer in row)

    def speeds(codec: str, way: int) -> str:
        ours, theirs = (np.array([row[name][way] for row in rows]) for name in (codec, "SZ3"))
        return f"{theirs.sum() / ours.sum():.2f}×, {geometric_mean(theirs / ours):.2f}×"

    print(f"\n{len(cases)} cases. Sizes against SZ3, and speeds against it: total, mean.\n")
    bounds = " | ".join(f"{share:.0e}".replace("-0", "-") for share in SHARES)
    print(f"| Codec | {bounds} | All | To the best peer | RMS error | Encode | Decode |")
    print("|---|" + "--:|" * (len(SHARES) + 5))
    for codec in rows[0]:
        sizes = [mean_ratio(codec, of_sz3, share) for share in (*SHARES, 0)]
        error = geometric_mean(row[codec].error or 1e-9 for row in rows)
        cells = [f"{ratio:.3f}" for ratio in (*sizes, mean_ratio(codec, of_best))]
        cells += [f"{error:.2f}", speeds(codec, 2), speeds(codec, 3)]
        print(f"| {codec} | {' | '.join(cells)} |")
    print()
    for codec in (codec for codec in rows[0] if codec in OURS):
        losses = (
            f"{peer} in {sum(row[codec].size > row[peer].size for row in rows)}"
            f" (at most {max(row[codec].size / row[peer].size for row in rows):.2f} of its size)"
            for peer in PEERS
            if peer in rows[0]
        )
        print(f"{codec} is larger than {', '.join(losses)}")


def draw(path: Path, cases: list[Field], rows: list[dict[str, Result]]) -> None:
    figure = Figure(figsize=(10, 4), layout="constrained")
    panels = figure.subplots(1, 2, sharey=True)
    for codec in (codec for codec in rows[0] if codec != "fast"):
        at = [
            [(c, r[codec]) for c, r in zip(cases, rows, strict=True) if c.share == s]
            for s in SHARES
        ]
        bits = [geometric_mean(8 * r.size / c.values.size for c, r in group) for group in at]
        typical = [geometric_mean(c.share * r.error or 1e-9 for c, r in group) for group in at]
        style, label = ("o-", f"memcodec {codec}") if codec in OURS else ("s:", codec)
        for panel, errors in zip(panels, (SHARES, typical), strict=True):
            panel.loglog(errors, bits, style, label=label, markersize=4)
    for panel, name in zip(panels, ("Error bound", "Root-mean-square error"), strict=True):
        panel.set_xlabel(f"{name}, as a share of the range")
        panel.grid(alpha=0.3)
    panels[0].set_yticks([0.25, 0.5, 1, 2, 4, 8], ["0.25", "0.5", "1", "2", "4", "8"])
    panels[0].set_ylabel("Bits a value, geometric mean")
    panels[0].legend(frameon=False)
    path.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(path, dpi=110)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", nargs="+", type=Path)
    parser.add_argument("--codecs", nargs="+", choices=[*OURS, *PEERS], default=[*OURS, *PEERS])
    parser.add_argument("--turns", type=int, default=5)
    parser.add_argument("--plot", type=Path, default=Path("build/fields.png"))
    arguments = parser.parse_args()
    cases = [field for folder in arguments.folders for field in fields(folder)]
    if not cases:
        parser.error("found no .npy file of floats with two or more dimensions; pass DATA=folder")
    codecs = list(dict.fromkeys([*arguments.codecs, "SZ3"]))
    rows = [run_case(field, codecs, arguments.turns) for field in cases]
    print_tables(cases, rows)
    draw(arguments.plot, cases, rows)


if __name__ == "__main__":
    main()
