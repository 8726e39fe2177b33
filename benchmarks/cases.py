"""Turns folders of .npy and CSV files into benchmark cases."""

import csv
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.csv
from numpy.typing import NDArray

from memcodec.theory import own_accuracy

FINEST = 1e-6


class Case(NamedTuple):
    name: str
    values: NDArray[Any]
    accuracy: float | None  # None for lossless

    def __str__(self) -> str:
        return self.name if self.accuracy is None else f"{self.name} at {self.accuracy:g}"


class Cases(NamedTuple):
    columns: list[Case]
    lossless: list[Case]
    grids: list[Case]


def load(folders: list[Path], most_values: int | None = None) -> Cases:
    """A folder's cases.tsv, with the fields `column` and `accuracy`, overrides the accuracies."""
    cases = Cases([], [], [])
    for folder in folders:
        listed = listed_accuracies(folder / "cases.tsv")
        for name, values in arrays(folder):
            if values.ndim > 1:
                if np.isfinite(values).all():
                    accuracies = listed.get(name) or grid_accuracies(values)
                    cases.grids.extend(Case(name, values, h) for h in accuracies)
                continue
            values = values[np.isfinite(values)][:most_values]  # several peers cannot hold NaN
            if values.size:
                accuracies = listed.get(name) or column_accuracies(values)
                cases.columns.extend(Case(name, values, h) for h in accuracies)
                cases.lossless.append(Case(name, values, None))
    return cases


def arrays(folder: Path) -> Iterator[tuple[str, NDArray[Any]]]:
    for path in sorted(folder.glob("*.npy")):
        values = np.load(path)
        kept = values.dtype in (np.float32, np.float64)
        yield path.stem, np.ascontiguousarray(values, values.dtype if kept else np.float64)
    for path in sorted(folder.glob("*.csv")):
        table = pyarrow.csv.read_csv(path)
        for name, column in zip(table.column_names, table.columns, strict=True):
            if pa.types.is_floating(column.type):
                yield f"{path.stem} {name}", column.to_numpy()


def listed_accuracies(path: Path) -> dict[str, list[float]]:
    listed: dict[str, list[float]] = {}
    if path.exists():
        for row in csv.DictReader(path.read_text().splitlines(), delimiter="\t"):
            listed.setdefault(row["column"], []).append(float(row["accuracy"]))
    return listed


def column_accuracies(values: NDArray[Any]) -> list[float]:
    """Its own decimals and, if that is coarser, about a hundredth of its interquartile range."""
    own = max(own_accuracy(values), FINEST)
    spread = float(np.subtract(*np.percentile(values, [75, 25])))
    coarse = float(f"1e{round(math.log10(spread / 100))}") if spread else own
    return [own, coarse] if coarse > own else [own]


def grid_accuracies(values: NDArray[Any]) -> list[float]:
    """The powers of ten from 1/2000 to 1/10 of its deviation, down to its own decimals."""
    deviation, own = float(values.std(dtype=np.float64)), own_accuracy(values)
    powers = (float(f"1e{power}") for power in range(-40, 40))
    return [h for h in powers if max(own, deviation / 2000) <= h <= deviation / 10] or [own]
