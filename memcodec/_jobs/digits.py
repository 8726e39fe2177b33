"""The rule for significant digits: a value comes back as its own decimal rounding, and no other."""

import math
from decimal import Decimal

import numpy as np

from memcodec._base.types import Array
from memcodec._store.tables.buffers import Mask

_MARGIN = 2.0**-50  # covers the rounding of one float64 product or quotient
_EXACT_POWERS = np.array([float(10**n) for n in range(23)])  # all that a float64 holds exactly
_WHOLE_POWERS = np.array([10**n for n in range(20)], np.uint64)


def misrounded(amount: float, x: Array, y: Array, errors: Array) -> Mask:
    digits = int(amount)
    if x.dtype.kind != "f":
        return _integers(digits, x, y, errors)
    wrong = ~_plainly_right(digits, x, y)
    doubtful = np.flatnonzero(wrong & np.isfinite(x) & (x != 0))
    texts = (f"{value:.{digits - 1}e}" for value in x[doubtful].tolist())
    wide = list(map(float if x.itemsize == 8 else _rounded_to_odd, texts))
    wrong[doubtful] = np.array(wide).astype(x.dtype) != y[doubtful]
    return wrong


def _plainly_right(digits: int, x: Array, y: Array) -> Mask:
    """Far from a tie and from a power of ten, one correctly rounded operation gives the answer."""
    size = np.abs(x.astype(np.float64))
    shift = digits - 1 - np.floor(np.log10(size))
    sure = np.abs(shift) < len(_EXACT_POWERS)
    power = _EXACT_POWERS[np.where(sure, np.abs(shift), 0).astype(np.intp)]
    scaled = np.where(shift >= 0, size * power, size / power)
    whole, doubt = np.rint(scaled), scaled * _MARGIN
    sure &= np.abs(scaled - whole) < 0.5 - doubt
    sure &= (scaled - doubt > 10.0 ** (digits - 1)) & (scaled + doubt < 10.0**digits)
    right = np.copysign(np.where(shift >= 0, whole / power, whole * power), x)
    margin = 0 if x.itemsize == 8 else _MARGIN  # a narrower float is a second rounding
    for side in (1 - margin, 1 + margin):
        sure &= (right * side).astype(x.dtype) == y
    return sure


def _rounded_to_odd(text: str) -> float:
    """Of the float64s around the decimal, the odd one: it narrows as the decimal itself would."""
    near = float(text)
    side = Decimal(text).compare(Decimal.from_float(near))
    is_odd = near / math.ulp(near) % 2
    return math.nextafter(near, math.inf * int(side)) if side and not is_odd else near


def _integers(digits: int, x: Array, y: Array, errors: Array) -> Mask:
    size = np.where(x < 0, -x.astype(np.uint64), x.astype(np.uint64))
    step = _WHOLE_POWERS[np.maximum(_WHOLE_POWERS.searchsorted(size, "right") - digits, 0)]
    kept, rest = np.divmod(size, step)
    away = (rest > step - rest) | ((rest == step - rest) & (kept % np.uint64(2) == 1))
    return (errors != np.where(away, step - rest, rest)) | ((y > x) != (away == (x > 0)))
