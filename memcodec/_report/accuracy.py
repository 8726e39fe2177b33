"""The accuracies that suit a column: one for when none is given, and a range to choose from."""

import math

import numpy as np

from memcodec._base.types import Array
from memcodec._promise import Promise
from memcodec._report.figures import amounts
from memcodec.theory import own_accuracy
from memcodec.theory._ruler import DigitRuler, Ruler
from memcodec.theory._sample import LARGEST, finite_values, sample

_MOST_ACCURACIES = 16
_DIGITS = range(1, 8)  # as many as a float32 has
_STEPS_IN_SPREAD = 1000  # at least: the error is then unseen in a picture of the values
_FINER_DECADES = 2  # of those offered for computed floats, below the one chosen
# A computed float64 passes for a decimal of 15 digits, whose last is up to 45 floats wide.
_NOISE_SPACINGS = {2: 1, 4: 1, 8: 64}


def suited_accuracy(array: Array) -> tuple[float, bool]:
    """The values' own decimals, unless they are computed floats; and whether they are."""
    own, finite = own_accuracy(array), finite_values(array)
    if finite.dtype.kind != "f" or finite.size == 0:
        return own, False
    sizes = np.abs(finite)
    fractions = sizes[sizes != np.rint(sizes)]  # a whole fill value says nothing of the decimals
    size = fractions.max() if fractions.size else np.quantile(sizes, 0.5, method="lower")
    half = finite.dtype.type(size / 2)  # NumPy 1 would make it a float64
    if own > _NOISE_SPACINGS[finite.itemsize] * float(np.spacing(half)) * 2:
        return own, False
    power = _decade((_width(finite, 0.5) or float(size)) / _STEPS_IN_SPREAD)
    useful = float(f"1e{power}")
    return (useful, True) if useful > own else (own, False)


def ruler_for(finite: Array, promise: Promise) -> Ruler:
    accuracy, digits = amounts(promise)
    return DigitRuler(finite, digits) if digits else Ruler(accuracy or 1)


def promises_like(array: Array, promise: Promise) -> list[Promise]:
    """`promise` among others of its kind, from the finest to the coarsest."""
    _, digits = amounts(promise)
    others = sorted({*_DIGITS, digits})[::-1] if digits else _accuracies(array, promise.amount)
    return [promise._replace(amount=amount) for amount in others]


def _accuracies(array: Array, accuracy: float) -> list[float]:
    """Return `accuracy` among round numbers from the values' own decimals up to their spread."""
    if array.dtype.kind not in "iuf" or finite_values(array).size == 0:
        return [accuracy]
    suited, computed = suited_accuracy(array)
    finest = round(math.log10(suited)) - _FINER_DECADES * computed
    coarsest = max(_decade(_width(array, 0.9) / 2), finest + 1)
    powers = range(max(finest, coarsest + 1 - _MOST_ACCURACIES), coarsest + 1)
    leads = (1, 2, 5) if 3 * len(powers) <= _MOST_ACCURACIES else (1,)
    steps = {float(f"{lead}e{power}") for power in powers[:-1] for lead in leads}
    return sorted({*steps, float(f"1e{coarsest}"), accuracy})


def _decade(size: float) -> int:
    return math.floor(math.log10(max(size, 1e-300)))


def _width(array: Array, share: float) -> float:
    """The range of this middle share of the values, less the median, which may be most of them."""
    points = sample(array)
    others = points[points != np.quantile(points, 0.5, method="lower")]
    if others.size == 0:
        return 0.0
    low, high = np.quantile(others, [0.5 - share / 2, 0.5 + share / 2], method="nearest").tolist()
    return min(high - low or float(points.max()) - float(points.min()), LARGEST)
