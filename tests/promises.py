"""The promises, checked in exact arithmetic, and the round trip that tests share."""

import math
from decimal import ROUND_HALF_EVEN, Context, Decimal
from fractions import Fraction

import numpy as np

import memcodec

LEVELS = ("plain", "fast", "default", "best")
FLOATS = ("f2", "f4", "f8")
INTEGERS = ("i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8")
DTYPES = (*FLOATS, *INTEGERS, "?", "M8[ns]", "M8[D]", "m8[15m]")


def assert_same(decoded, expected):
    """Bit for bit, with the same dtype and shape."""
    assert (decoded.dtype, decoded.shape) == (expected.dtype, expected.shape)
    assert np.asarray(decoded).tobytes() == np.asarray(expected).tobytes()


def on_grid(x, accuracy, dtype):
    """What the number x must come back as."""
    if not math.isfinite(x):
        return x
    step = Fraction(str(accuracy))
    if dtype.kind != "f":
        multiple = round(Fraction(x) / max(step, 1)) * max(step, 1)
        return int(multiple) if np.iinfo(dtype).min <= multiple <= np.iinfo(dtype).max else x
    k = round(Fraction(x) / step)
    if abs(k) > 2**50 or abs(k * step) >= 2**1024 - 2**970:
        return x
    with np.errstate(over="ignore"):
        nearest = float(dtype.type(float(k * step)))
    return nearest if math.isfinite(nearest) else x


def to_digits(x, digits, dtype):
    """What the number x must come back as, at so many significant digits."""
    if not math.isfinite(x) or x == 0:
        return x
    exact = Fraction(Context(digits, ROUND_HALF_EVEN).plus(Decimal(x)))
    if dtype.kind != "f":
        return int(exact) if np.iinfo(dtype).min <= exact <= np.iinfo(dtype).max else x
    span = np.finfo(dtype)
    twos = exact.numerator.bit_length() - exact.denominator.bit_length()
    twos -= abs(exact) < Fraction(2) ** twos
    last_place = Fraction(2) ** (max(twos, span.minexp) - span.nmant)
    nearest = round(exact / last_place) * last_place
    return float(nearest) if abs(nearest) <= float(span.max) else x


def assert_promise(values, decoded, accuracy=None, max_error=None, keep=(), **_):
    assert (decoded.dtype, decoded.shape) == (values.dtype, values.shape)
    if (accuracy is None and max_error is None) or values.dtype.kind in "bmM":
        assert_same(decoded, values)
        return
    exact = ~np.isfinite(values) | np.isin(values, np.array(keep, values.dtype))
    assert_same(decoded[exact], values[exact])
    for x, y in set(zip(values[~exact].tolist(), decoded[~exact].tolist(), strict=True)):
        if accuracy is None:
            assert abs(Fraction(x) - Fraction(y)) <= Fraction(str(max_error)), (x, y)
        else:
            assert y == on_grid(x, accuracy, values.dtype), (x, y)


def round_trip(values, accuracy=None, **options):
    """Checks the promise, and returns the decoded values and the encoded size."""
    values = np.asarray(values)
    data = memcodec.encode(values, accuracy, **options)
    decoded = memcodec.decode(data)
    assert_promise(values, decoded, accuracy, **options)
    return decoded, len(data)
