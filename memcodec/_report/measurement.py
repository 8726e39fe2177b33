"""Measuring one array: the theory's figures, and the lengths of real encodings."""

import math
from collections import Counter
from functools import cache

import numpy as np
from numpy.typing import ArrayLike

from memcodec._base.floats import with_standard_floats
from memcodec._base.types import Array
from memcodec._promise import CENTRES, Options, Promise, check_options, grid_for
from memcodec._report.accuracy import ruler_for, suited_accuracy
from memcodec._report.figures import CentreCost, Saving, amounts, bits_per_value, percent_saved
from memcodec._report.pictures import to_draw
from memcodec._report.result import Report
from memcodec._store.arrays.inspect import encoded, models, plain_parts, rounded
from memcodec._store.arrays.values import check_values
from memcodec.theory import bandwidth, mean_log_distance
from memcodec.theory._ruler import Ruler
from memcodec.theory._sample import finite_values

_PARTS = ("digits", "signs", "marks", "header")


def measure(
    values: ArrayLike,
    accuracy: float | None = None,
    *,
    significant_digits: int | None = None,
    best: bool = False,
) -> Report:
    """Set the bits that the theory predicts for an array beside those of real encodings.

    Args:
        values: Anything that `encode` takes.
        accuracy: As for `encode`. It defaults to the values' own decimals or, for computed
            floats, to about a thousandth of their spread.
        significant_digits: As for `encode`, in place of an accuracy. Distances are then counted
            in the values that so many digits allow.
        best: Also measure the "best" level, which is slow.

    >>> report = measure([2.5, 2.5, 2.5, 2.5, 900.0])
    >>> report.accuracy, report.centres["memory"].centre, report.centres["barycentre"].centre
    (0.1, 2.5, 182.0)
    """
    options = check_options(accuracy, significant_digits=significant_digits).for_array()
    return measure_at(check_values(values), options.promise, best)


@with_standard_floats
def measure_at(array: Array, given: Promise, best: bool) -> Report:
    finite = finite_values(array)
    promise, computed = _applied(finite, given)
    accuracy, digits = amounts(promise)
    centres = _centre_costs(array if finite.size == array.size else finite, promise)

    wanted = ["fast", "default", "best"] if best else ["fast", "default"]
    files = {level: encoded(array, Options(promise, level)) for level in wanted}
    if finite.size < array.size:
        files["plain"] = encoded(array, Options(promise, "plain", centres["memory"].centre))
    levels = {"plain": centres["memory"].actual}
    levels |= {level: bits_per_value(data, array.size) for level, data in files.items()}
    chosen = Counter(models(files["default"]) if array.size else [])
    report = Report(
        dtype=array.dtype.name,
        count=array.size,
        non_finite=array.size - finite.size,
        accuracy=accuracy,
        own_decimals=not given.amount,
        centres=centres,
        saving=_saving(centres),
        levels=levels,
        models=[model for model, _ in chosen.most_common()],
        raw=8.0 * array.dtype.itemsize,
        entropy=_entropy(rounded(array, Options(promise))),
        computed=computed,
        significant_digits=digits,
    )
    object.__setattr__(report, "_drawn", to_draw(finite))
    return report


def _applied(finite: Array, given: Promise) -> tuple[Promise, bool]:
    """What `encode` really applies, and whether it was chosen for computed floats."""
    if not given.amount:
        accuracy, computed = suited_accuracy(finite)
        return Promise("accuracy", accuracy), computed
    grid = grid_for(finite.dtype, given)
    if finite.dtype.kind == "f" or grid.digits:
        return given, False
    return Promise("accuracy", float(grid.whole_step or 1)), False


def _estimated_bits(finite: Array, ruler: Ruler, centres: list[float]) -> list[float | None]:
    """Theorem 2.1's estimate of E(m_h) at each centre, or None for each if there is no spread."""
    if not (width := bandwidth(places := ruler.places(finite))):
        return [None] * len(centres)
    means = mean_log_distance(places, ruler.places(centres), bandwidth=width)
    return (means / math.log(2) - math.log2(ruler.step)).tolist()


def _centre_costs(finite: Array, promise: Promise) -> dict[str, CentreCost]:
    if finite.size == 0:
        return dict.fromkeys(CENTRES, CentreCost(0.0, 0.0, None, 0.0, 0.0, 0.0, 0.0, 0.0))

    @cache  # methods often agree
    def sizes(centre: str | float) -> tuple[float, ...]:
        data = encoded(finite, Options(promise, "plain", centre))
        digits, signs, marks = (bits / finite.size for bits in plain_parts(data))
        coded = digits + signs + marks
        header = bits_per_value(data, finite.size) - coded
        return coded + header, digits, signs, marks, header

    ruler = ruler_for(finite, promise)
    centres = [ruler.centre(finite, method) for method in CENTRES]
    estimates = _estimated_bits(finite, ruler, centres)
    return {
        method: CentreCost(
            centre,
            ruler.predicted_bits(finite, centre),
            estimated,
            *sizes(method if method == "shortest" else centre),  # each chunk has its own shortest
        )
        for method, centre, estimated in zip(CENTRES, centres, estimates, strict=True)
    }


def _saving(centres: dict[str, CentreCost]) -> Saving:
    def saved(before: float, after: float) -> tuple[float, float | None]:
        return before - after, percent_saved(before, after)

    barycentre, memory = centres["barycentre"], centres["memory"]
    grown = max(_PARTS, key=lambda part: getattr(memory, part) - getattr(barycentre, part))
    return Saving(
        *saved(barycentre.predicted, memory.predicted),
        *saved(barycentre.actual, memory.actual),
        *saved(barycentre.actual, centres["shortest"].actual),
        lost_on=grown if memory.actual > barycentre.actual else None,
    )


def _entropy(rounded: Array) -> float:
    """The order-0 entropy, where all that is masked or not finite counts as one more symbol."""
    finite = finite_values(rounded)
    counts = np.append(np.unique(finite, return_counts=True)[1], rounded.size - finite.size)
    shares = counts[counts > 0] / rounded.size
    return float(np.sum(shares * np.log2(1 / shares)))
