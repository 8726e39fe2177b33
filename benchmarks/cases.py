"""Turns folders of .npy, CSV and Parquet files into benchmark cases: one for each column."""

import csv
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.csv
import pyarrow.parquet
from numpy.typing import NDArray

from memcodec.theory import own_accuracy

FINEST = 1e-6
DIGITS = 3


class Case(NamedTuple):
    """With neither an accuracy nor digits it is lossless."""

    name: str
    values: NDArray[Any]
    accuracy: float | None = None
    digits: int | None = None

    def __str__(self) -> str:
        return self.name if self.accuracy is None else f"{self.name} at {self.accuracy:g}"


class Cases(NamedTuple):
    columns: list[Case]
    lossless: list[Case]
    precise: list[Case]  # the lossless columns again that use all of their floats' digits
    computed: list[Case]  # the columns' running means, where those use all their digits
    digits: list[Case]


def load(folders: list[Path], most_values: int | None = None) -> Cases:
    """A folder's cases.tsv, if it has `column` and `accuracy`, overrides the accuracies."""
    cases = Cases([], [], [], [], [])
    for folder in folders:
        listed = listed_accuracies(folder / "cases.tsv")
        for name, column in columns(folder):
            values = column if column.dtype == np.float32 else column.astype(np.float64)
            values = values[np.isfinite(values)][:most_values]  # several peers cannot hold NaN
            if values.size:
                accuracies = listed.get(name) or column_accuracies(values)
                cases.columns.extend(Case(name, values, h) for h in accuracies)
                cases.lossless.append(Case(name, values))
                cases.precise.extend([Case(name, values)] * has_full_precision(values))
                if has_full_precision(means := running_means(values)):
                    cases.computed.append(Case(name, means))
                cases.digits.append(Case(name, values, digits=DIGITS))
    return cases


def columns(folder: Path) -> Iterator[tuple[str, NDArray[Any]]]:
    for path in sorted(folder.glob("*.npy")):
        if (values := np.load(path)).ndim == 1:
            yield path.stem, values
    for pattern, read in ("*.csv", pyarrow.csv.read_csv), ("*.parquet", pyarrow.parquet.read_table):
        for path in sorted(folder.glob(pattern)):
            table = read(path)
            for name, column in zip(table.column_names, table.columns, strict=True):
                if pa.types.is_floating(column.type) or pa.types.is_integer(column.type):
                    yield f"{path.stem} {name}", column.to_numpy()


def listed_accuracies(path: Path) -> dict[str, list[float]]:
    listed: dict[str, list[float]] = {}
    if path.exists():
        for row in csv.DictReader(path.read_text().splitlines(), delimiter="\t"):
            if "accuracy" in row:
                listed.setdefault(row["column"], []).append(float(row["accuracy"]))
    return listed


def column_accuracies(values: NDArray[Any]) -> list[float]:
    """Its own decimals and, if that is coarser, about a hundredth of its interquartile range."""
    own = max(own_accuracy(values), FINEST)
    spread = float(np.subtract(*np.percentile(values, [75, 25])))
    coarse = float(f"1e{round(math.log10(spread / 100))}") if spread else own
    return [own, coarse] if coarse > own else [own]


def running_means(values: NDArray[Any]) -> NDArray[Any]:
    weights = np.exp(-np.arange(32) / 8)
    return np.convolve(values, weights / weights.sum())[: len(values)].astype(values.dtype)


def has_full_precision(values: NDArray[Any]) -> bool:
    """Whether most values are distinct, and most need every digit that their type is sure of."""
    some, digits = values[:: len(values) // 100 + 1], np.finfo(values.dtype).precision
    shortened = np.array([f"{x:.{digits - 2}e}" for x in some]).astype(values.dtype)
    return bool(np.mean(shortened != some) > 0.5 and len(np.unique(values)) > len(values) / 2)
