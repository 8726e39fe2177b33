"""The accuracy that data already has: the last decimal place that it uses."""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from memcodec._base.types import Array
from memcodec.theory._sample import finite_values

_MOST_DECIMALS = 308  # 10 ** 309 is not a float64
_PROBE = 512


def own_accuracy(values: ArrayLike) -> float:
    """Return the largest of 1, 0.1, 0.01, ... of which every finite value is a multiple.

    The noise of float64 arithmetic is overlooked, so 0.1 + 0.2 has one decimal. Values that are not
    short decimals get about as many places as their dtype carries. Integers, bools and times get 1.

    >>> own_accuracy([39.02, 40.0, 41.5])
    0.01
    """
    rest = finite_values(values)
    if rest.dtype.kind != "f":
        return 1.0
    rest = rest[rest != np.rint(rest)]
    if rest.size == 0:
        return 1.0
    # Three digits past a float's precision name it exactly; past 2^53 multiples are not distinct.
    most_steps = min(10.0 ** (np.finfo(rest.dtype).precision + 3), 2.0**53)
    room = math.log10(most_steps) - math.log10(np.abs(rest).max())
    most = min(math.floor(room), _MOST_DECIMALS)
    for decimals in range(most):
        if _fits(rest[:: 1 + rest.size // _PROBE], decimals).all():
            rest = rest[~_fits(rest, decimals)]
            if rest.size == 0:
                return float(f"1e-{decimals}")
    return float(f"1e{-most}")


def _fits(values: Array, decimals: int) -> NDArray[np.bool_]:
    scale = float(10**decimals)
    nearest = np.rint(values.astype(np.float64) * scale) / scale
    if values.dtype.itemsize < 8:
        return nearest.astype(values.dtype) == values
    return np.abs(nearest - values) <= 2 * np.spacing(np.abs(values))
