"""What each kind of promise allows, with none of the encoder's arithmetic.

NumPy clears the values that are plainly right, and exact fractions settle the rest. Each rule
takes the values that changed, what they became, and their errors.
"""

from fractions import Fraction

import numpy as np

from memcodec._base.types import Array
from memcodec._jobs.digits import misrounded
from memcodec._promise import Promise
from memcodec._store.tables.buffers import Mask

_MARGIN = 2.0**-50  # covers the rounding of a float64 difference, and of the bound itself


def errors_of(x: Array, y: Array) -> Array:
    if x.dtype.kind != "f":
        return np.maximum(x, y).astype(np.uint64) - np.minimum(x, y).astype(np.uint64)
    finite = np.isfinite(x) & np.isfinite(y)
    return np.where(finite, np.abs(x.astype(np.float64) - y.astype(np.float64)), 0)


def outside(promise: Promise, x: Array, y: Array, errors: Array) -> Mask:
    """Which values break the promise."""
    return _RULES[promise.kind](promise.amount, x, y, errors) | ~(np.isfinite(x) & np.isfinite(y))


def in_words(promise: Promise) -> str:
    return str(promise).replace("_", " ")


def _lossless(_: float, x: Array, y: Array, errors: Array) -> Mask:
    return np.ones(len(x), np.bool_)


def _max_error(amount: float, x: Array, y: Array, errors: Array) -> Mask:
    return _beyond(Fraction(repr(amount)), np.zeros(len(x)), x, y, errors)


def _accuracy(amount: float, x: Array, y: Array, errors: Array) -> Mask:
    """Half a step, and for floats a multiple of the step, each give or take the float's spacing."""
    half = Fraction(repr(amount)) / 2
    if x.dtype.kind != "f":
        return _beyond(half, np.zeros(len(x)), x, y, errors)
    size = np.maximum(np.abs(x), np.abs(y))
    below_largest = np.nextafter(np.finfo(x.dtype).max, x.dtype.type(0))
    slack = np.spacing(np.minimum(size, below_largest)).astype(np.float64)
    wide = y.astype(np.float64)
    distance = np.abs(wide - np.rint(wide / amount) * amount)
    off_grid = np.isfinite(distance) & (distance > slack + np.abs(wide) * _MARGIN)
    return off_grid | _beyond(half, slack, x, y, errors)


def _beyond(limit: Fraction, slack: Array, x: Array, y: Array, errors: Array) -> Mask:
    if x.dtype.kind != "f":
        return errors > np.uint64(min(int(limit), 2**64 - 1))
    bound = float(limit) + slack
    wrong = errors > bound * (1 + _MARGIN)
    close = ~wrong & (errors >= bound * (1 - _MARGIN)) & np.isfinite(x) & np.isfinite(y)
    for at in np.flatnonzero(close):
        error = abs(Fraction(float(x[at])) - Fraction(float(y[at])))
        wrong[at] = error > limit + Fraction(slack[at])
    return wrong


_RULES = {
    "lossless": _lossless,
    "accuracy": _accuracy,
    "max_error": _max_error,
    "significant_digits": misrounded,
}
