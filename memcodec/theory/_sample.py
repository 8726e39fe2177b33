"""The edge of the theory: a caller's arguments become finite float64 points and checked numbers."""

import math
from collections.abc import Callable
from decimal import Decimal
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike, NDArray

from memcodec._base.errors import InputError
from memcodec._base.types import Array

Floats = NDArray[np.float64]

LARGEST = float(np.finfo(np.float64).max)
SMALLEST = math.ulp(0.0)

# Pairs handled in one pass: 256 kB of float64, which stays in the processor's cache.
_BATCH = 2**15


def numeric_array(values: ArrayLike, name: str = "values") -> Array:
    """Return `values` as an array, with its mask if it has one, refusing what is not numbers."""
    advice = "pass an array of integers, floats, bools or times"
    try:
        array = values if isinstance(values, np.ma.MaskedArray) else np.asarray(values)
    except (TypeError, ValueError) as error:
        raise InputError(f"{name} cannot be read as an array ({error}); {advice}") from None
    if array.dtype.kind not in "biufmM" or array.dtype.itemsize > 8:
        raise InputError(f"{name} of dtype {array.dtype} cannot be used; {advice}")
    return array


def finite_values(values: ArrayLike) -> Array:
    """Return the values that are neither masked nor NaN, infinite or NaT, flat, in their dtype."""
    array = numeric_array(values)
    flat = array.compressed() if isinstance(array, np.ma.MaskedArray) else array.ravel()
    finite = np.isfinite(flat)
    return np.asarray(flat if finite.all() else flat[finite])


def sample(values: ArrayLike) -> Floats:
    """Return the finite values as float64. The result may be the caller's memory: never write."""
    return finite_values(values).astype(np.float64, copy=False)


def places(at: ArrayLike, name: str) -> Floats:
    """Return the arguments of a function of one variable as float64, in their shape."""
    return np.asarray(numeric_array(at, name), np.float64)


def finite_number(number: object, name: str) -> float:
    """Return `number` as a float, or raise an `InputError` about the option `name`."""
    if isinstance(number, np.ndarray) and number.ndim == 0:
        number = number[()]
    if isinstance(number, Real | Decimal) and not isinstance(number, bool | np.timedelta64):
        try:
            if math.isfinite(number):
                return float(number)
        except (OverflowError, ValueError):
            pass
    raise InputError(f"{name} is {number!r}; pass a finite number")


def positive_number(number: object, name: str) -> float:
    """Return a number above zero as the decimal that it prints as: float32 0.1 is 0.1."""
    if finite_number(number, name) <= 0:
        raise InputError(f"{name} is {number!r}; pass a number above zero, such as 0.01")
    return float(str(number)) if isinstance(number, np.floating) else finite_number(number, name)


def unit_of(points: Floats) -> float:
    """Return a power of two that brings `points` within ±2, where sums and squares are safe."""
    return math.ldexp(0.5, math.frexp(max(-points.min(), points.max()))[1])


def barycentre(points: Floats) -> float:
    """Return the mean, free of overflow, and exact for a constant sample."""
    unit = unit_of(points)
    return float(np.clip(float(np.mean(points / unit)) * unit, points.min(), points.max()))


def median(points: Floats) -> float:
    """Return the median, free of overflow."""
    middle = [(points.size - 1) // 2, points.size // 2]
    return barycentre(np.partition(points, middle)[middle])


def weighted_sums(
    loss: Callable[[Floats], Floats], points: Floats, weights: Floats, centres: Floats
) -> Floats:
    """Return the sum of weight × loss(point − centre) for each centre, in bounded memory."""
    sums = np.zeros(centres.size)
    rows = max(1, _BATCH // points.size)
    for first in range(0, centres.size, rows):
        some = centres[first : first + rows, None]
        for start in range(0, points.size, _BATCH):
            part = slice(start, start + _BATCH)
            # einsum, unlike a matrix product, starts no threads and adds in one fixed order.
            sums[first : first + rows] += np.einsum(
                "ij,j->i", loss(points[part] - some), weights[part]
            )
    return sums


def run_starts(ordered: Array) -> NDArray[np.intp]:
    """Return the index at which each run of equal values starts."""
    return np.append(0, np.flatnonzero(ordered[1:] != ordered[:-1]) + 1)


def tally(ordered: Floats) -> tuple[Floats, Floats]:
    """Return the distinct values of a sorted sample and the share of each."""
    starts = run_starts(ordered)
    return ordered[starts], np.diff(starts, append=ordered.size) / ordered.size
