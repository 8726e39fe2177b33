"""The judge of significant digits passes the right rounding, and nothing beside it."""

from decimal import ROUND_HALF_EVEN, Context, Decimal
from fractions import Fraction

import numpy as np
import pytest

from memcodec import encode, verify
from memcodec._jobs.bounds import errors_of, outside
from memcodec._promise import Promise

RANDOM = np.random.default_rng(0)


def breaks(digits, x, y):
    with np.errstate(all="ignore"):
        return outside(Promise("significant_digits", digits), x, y, errors_of(x, y))


def rounded(value, digits):
    return Fraction(Context(digits, ROUND_HALF_EVEN).plus(Decimal(value)))


def nearest(target, dtype):
    near = dtype.type(float(target))
    around = [np.nextafter(near, dtype.type(side)) for side in (-np.inf, near, np.inf)]
    bits = f"u{dtype.itemsize}"
    return min(around, key=lambda y: (abs(Fraction(float(y)) - target), y.view(bits) % 2))


@pytest.mark.parametrize("digits", [1, 3, 7, 15])
@pytest.mark.parametrize("dtype", [np.dtype(f"f{size}") for size in (2, 4, 8)])
def test_a_float_passes_only_as_the_nearest_to_its_decimal_rounding(dtype, digits):
    anything = RANDOM.integers(0, 256, 200 * dtype.itemsize, "u1").view(dtype)
    ties = [0.125, 0.25, 2.5, 1.005, 999.5, 1000, 7.038531e-26, *RANDOM.normal(size=200).round(3)]
    x = np.concatenate([anything, np.array(ties, dtype)])
    x = x[np.isfinite(x)]
    x = x[(np.abs(x) < np.finfo(dtype).max / 2) & (x != 0)]
    y = np.array([nearest(rounded(value, digits), dtype) for value in x.tolist()])
    assert not breaks(digits, x, y).any()
    for other in (np.nextafter(y, dtype.type(np.inf)), np.nextafter(y, dtype.type(-np.inf)), -y):
        assert breaks(digits, x, other).all()


@pytest.mark.parametrize("dtype", ["i2", "i8", "u8"])
def test_an_integer_passes_only_as_its_rounding_with_ties_to_even(dtype):
    span = np.iinfo(dtype)
    some = RANDOM.integers(span.min // 2, span.max // 2, 200, dtype)
    x = np.concatenate([some, np.array([125, 135, 995, 1251], dtype)])
    y = np.array([int(rounded(value, 2)) for value in x.tolist()], dtype)
    x, y = x[x != y], y[x != y]
    assert not breaks(2, x, y).any()
    assert breaks(2, x, x + (x - y)).all()
    assert breaks(2, x, y + y.dtype.type(1)).all()


def test_a_zero_keeps_its_sign():
    assert breaks(3, np.array([0.0, -0.0]), np.array([-0.0, 1e-300])).all()


@pytest.mark.parametrize("dtype", ["f2", "f4", "f8", "i1", "i4", "i8", "u8"])
def test_the_encoder_and_the_judge_agree_on_any_bits(dtype):
    x = RANDOM.integers(0, 256, 8000, "u1").view(dtype)
    for digits in (1, 2, 6, 16):
        assert verify(x, encode(x, significant_digits=digits), significant_digits=digits)
