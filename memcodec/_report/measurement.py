"""Measuring one array: the theory's figures, and the lengths of real encodings."""

import math
from collections import Counter
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from memcodec._base.types import Array
from memcodec._promise import CENTRES, check_promise, grid_for
from memcodec._report.figures import CentreCost, Saving, bits_per_value
from memcodec._report.result import Report
from memcodec._store.arrays import decode, encode
from memcodec._store.arrays.inspect import models, plain_parts
from memcodec._store.arrays.values import check_values
from memcodec.theory import bandwidth, find_centre, mean_log_distance, own_accuracy, predicted_bits
from memcodec.theory._sample import finite_values


def measure(values: ArrayLike, accuracy: float | None = None, *, best: bool = False) -> Report:
    """Set the bits that the theory predicts for an array beside those of real encodings.

    Args:
        values: Anything that `encode` takes.
        accuracy: As for `encode`. It defaults to the values' own decimals.
        best: Also measure the "best" level, which is slow.

    >>> report = measure([2.5, 2.5, 2.5, 2.5, 900.0])
    >>> report.accuracy, report.centres["memory"].centre, report.centres["barycentre"].centre
    (0.1, 2.5, 182.0)
    """
    array = check_values(values)
    step = _step(array, accuracy)
    finite = finite_values(array)
    all_finite = finite.size == array.size
    centres = _centre_costs(array if all_finite else finite, step)

    wanted = ["fast", "default", "best"] if best else ["fast", "default"]
    encoded = {level: encode(array, step, level=level) for level in wanted}
    levels = {"plain": centres["memory"].actual}
    if not all_finite:
        encoded["plain"] = encode(array, step, level="plain", centre=centres["memory"].centre)
    levels |= {level: bits_per_value(data, array.size) for level, data in encoded.items()}
    chosen = Counter(models(encoded["default"]) if array.size else [])
    return Report(
        dtype=array.dtype.name,
        count=array.size,
        non_finite=array.size - finite.size,
        accuracy=step,
        own_decimals=accuracy is None,
        centres=centres,
        saving=_saving(centres["barycentre"], centres["memory"]),
        levels=levels,
        models=[model for model, _ in chosen.most_common()],
        raw=8.0 * array.dtype.itemsize,
        entropy=_entropy(decode(encoded["fast"], max_bytes=2 * array.nbytes)),
    )


def estimated_bits(values: Array, accuracy: float, centres: list[float]) -> list[float | None]:
    """Theorem 2.1's estimate of E(m_h) at each centre, or None for each if there is no spread."""
    if not (width := bandwidth(values)):
        return [None] * len(centres)
    means = mean_log_distance(values, centres, bandwidth=width)
    return (means / math.log(2) - math.log2(accuracy)).tolist()


def _step(array: Array, accuracy: float | None) -> float:
    """The accuracy that `encode` really applies: never under 1 for integers, bools and times."""
    if accuracy is None:
        return own_accuracy(array)
    promise = check_promise(accuracy, None)
    grid = grid_for(array.dtype, promise)
    return promise.amount if array.dtype.kind == "f" else float(grid.whole_step or 1)


def _centre_costs(finite: Array, accuracy: float) -> dict[str, CentreCost]:
    if finite.size == 0:
        return dict.fromkeys(CENTRES, CentreCost(0.0, 0.0, None, 0.0, 0.0, 0.0, 0.0, 0.0))

    @cache  # methods often agree
    def cost(centre: float, estimated: float | None) -> CentreCost:
        data = encode(finite, accuracy, level="plain", centre=centre)
        digits, signs, marks = (bits / finite.size for bits in plain_parts(data))
        coded = digits + signs + marks
        header = bits_per_value(data, finite.size) - coded
        predicted = predicted_bits(finite, accuracy, centre)
        return CentreCost(
            centre, predicted, estimated, coded + header, digits, signs, marks, header
        )

    centres = [find_centre(finite, accuracy, method=method) for method in CENTRES]
    costs = map(cost, centres, estimated_bits(finite, accuracy, centres))
    return dict(zip(CENTRES, costs, strict=True))


def _saving(barycentre: CentreCost, memory: CentreCost) -> Saving:
    def saved(before: float, after: float) -> tuple[float, float | None]:
        if before == after:
            return 0.0, 0.0
        return before - after, 100 * (before - after) / before if before else None

    return Saving(
        *saved(barycentre.predicted, memory.predicted), *saved(barycentre.actual, memory.actual)
    )


def _entropy(rounded: Array) -> float:
    """The order-0 entropy, where all that is masked or not finite counts as one more symbol."""
    finite = finite_values(rounded)
    counts = np.append(np.unique(finite, return_counts=True)[1], rounded.size - finite.size)
    shares = counts[counts > 0] / rounded.size
    return float(np.sum(shares * np.log2(1 / shares)))
