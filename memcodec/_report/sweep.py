"""Size and largest error over a range of accuracies, for choosing one."""

import math

import numpy as np
from numpy.typing import NDArray

from memcodec._base.types import Array
from memcodec._report.figures import SweepRow, bits_per_value
from memcodec._store.arrays import decode, encode
from memcodec.theory import own_accuracy
from memcodec.theory._sample import finite_values, sample

_MOST_ROWS = 16


def sweep(array: Array, accuracy: float) -> list[SweepRow]:
    """Encode and decode `array` losslessly, then at each of `accuracies`."""
    finite = finite_values(array)
    rows = []
    for step in [None, *accuracies(array, accuracy)]:
        data = encode(array, step)
        error = _largest_error(finite, finite_values(decode(data, max_bytes=2 * array.nbytes)))
        rows.append(SweepRow(step, len(data), bits_per_value(data, array.size), error))
    return rows


def accuracies(array: Array, accuracy: float) -> list[float]:
    """Return `accuracy` among round numbers from the values' own decimals up to their spread."""
    points = sample(array)
    if array.dtype.kind not in "iuf" or points.size == 0:
        return [accuracy]
    finest = round(math.log10(own_accuracy(array)))
    coarsest = max(math.floor(math.log10(_spread(points) or 1e-300)), finest + 1)
    powers = range(max(finest, coarsest + 1 - _MOST_ROWS), coarsest + 1)
    leads = (1, 2, 5) if 3 * len(powers) <= _MOST_ROWS else (1,)
    steps = {float(f"{lead}e{power}") for power in powers[:-1] for lead in leads}
    return sorted({*steps, float(f"1e{coarsest}"), accuracy})


def _spread(points: NDArray[np.float64]) -> float:
    """Half the width of the middle 90%, leaving out the median, which may be most of the values."""
    others = points[points != np.quantile(points, 0.5, method="lower")]
    if others.size == 0:
        return 0.0
    low, high = np.quantile(others, [0.05, 0.95], method="nearest") / 2
    return float(high - low or points.max() / 2 - points.min() / 2)


def _largest_error(given: Array, decoded: Array) -> float:
    if given.size == 0 or given.dtype.kind in "bmM":
        return 0.0 if np.array_equal(given, decoded) else math.inf
    if given.dtype.kind == "f":
        return float(np.abs(given.astype(np.float64) - decoded).max())
    high, low = np.maximum(given, decoded), np.minimum(given, decoded)
    return float((high.astype(np.uint64) - low.astype(np.uint64)).max())
