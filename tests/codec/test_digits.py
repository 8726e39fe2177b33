"""Significant digits, against exact decimal arithmetic."""

from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest
from promises import FLOATS, INTEGERS, assert_same, to_digits

import memcodec


def check(values, digits, **options):
    data = memcodec.encode(values, significant_digits=digits, **options)
    decoded = memcodec.decode(data)
    expected = [to_digits(x, digits, values.dtype) for x in values.tolist()]
    assert_same(decoded, np.array(expected, values.dtype))
    return data


def awkward(dtype, digits):
    """Any bits at all, and the neighbours of ties, of decades' edges and of the type's ends."""
    rng, span = np.random.default_rng(digits), np.finfo(dtype)
    anything = rng.integers(0, 256, 150 * span.bits // 8, np.uint8).view(dtype)
    tens = rng.integers(np.log10(float(span.smallest_subnormal)), np.log10(float(span.max)), 40)
    ties = [
        f"{rng.integers(10 ** (digits - 1), 10**digits)}5e{power - digits}"
        for power in (*tens, *range(-4, 20))
    ]
    edges = [f"{lead}e{power}" for power in tens for lead in ("1", "9." + "9" * digits)]
    with np.errstate(over="ignore"):
        marks = np.array([*map(float, ties + edges), span.max, span.tiny, 0.0, 7.038531e-26], dtype)
        near = [marks, np.nextafter(marks, span.max), np.nextafter(marks, -span.max), -marks]
    return np.concatenate([anything[np.isfinite(anything)], *near])


@pytest.mark.parametrize("digits", [1, 2, 3, 4, 7, 8, 12, 15, 16, 17])
@pytest.mark.parametrize("dtype", FLOATS)
def test_floats_round_as_exact_decimals_do(dtype, digits):
    check(awkward(dtype, digits), digits, level="fast")


@pytest.mark.parametrize("digits", [1, 3, 6, 9])
@pytest.mark.parametrize("dtype", ["f4", "f8"])
def test_usual_decades_round_as_exact_decimals_do(dtype, digits):
    """A chunk within these decades is numbered a vector at a time, and restored from a list."""
    rng = np.random.default_rng(digits)
    for powers in (range(-26, 19), range(2)):
        leads = [f"{k}.5" for k in rng.integers(10 ** (digits - 1), 10**digits, 6)]
        leads += [10 ** (digits - 1), f"{10**digits - 1}.5", f"{10 ** (digits - 1)}.0000001"]
        marks = np.array([f"{lead}e{p - digits}" for lead in leads for p in powers]).astype(dtype)
        near = [marks, np.nextafter(marks, np.inf), np.nextafter(marks, 0), -marks, [0, -0.0]]
        check(rng.choice(np.concatenate(near).astype(dtype), 2500), digits)


@pytest.mark.parametrize("digits", [1, 2, 3, 4])
def test_every_half_rounds_as_exact_decimals_do(digits):
    halves = np.arange(0x7C00, dtype="u2").view("f2")
    check(halves[digits - 1 :: 4], digits)


@pytest.mark.parametrize("digits", [1, 2, 3, 9, 18, 19, 20])
@pytest.mark.parametrize("dtype", INTEGERS)
def test_integers_round_to_even_and_never_out_of_their_type(dtype, digits):
    rng, span = np.random.default_rng(0), np.iinfo(dtype)
    values = rng.integers(span.min, span.max, 300, dtype) >> rng.integers(0, span.bits, 300, dtype)
    check(np.append(values, np.array([span.min, span.max, 15, 25, 95, 105, 125], dtype)), digits)


def test_every_level_gives_the_literal_and_keeps_what_is_special(level):
    values = np.array([0.00123456, -98765.4, 0.0, -0.0, np.nan, -np.inf, -9999.123, 1.797e308])
    data = memcodec.encode(values, significant_digits=3, keep=[-9999.123], level=level)
    expected = [0.00123, -98800, 0.0, -0.0, np.nan, -np.inf, -9999.123, 1.797e308]
    assert_same(memcodec.decode(data), np.array(expected))


@pytest.mark.parametrize("dtype", FLOATS)
def test_coding_twice_changes_nothing(dtype, level):
    values = np.random.default_rng(0).lognormal(0, 2, 3000).astype(dtype)
    once = memcodec.decode(check(values, 2, level=level))
    assert_same(memcodec.decode(memcodec.encode(once, significant_digits=2, level=level)), once)


@pytest.mark.parametrize("values", [np.array([True, False]), np.array([12345], "M8[s]")])
def test_bools_and_times_are_never_rounded(values):
    assert_same(memcodec.decode(memcodec.encode(values, significant_digits=1)), values)


@pytest.mark.parametrize("digits", [3, 5, 10])
@pytest.mark.parametrize("unit", [0.01, 0.7312, 1])
def test_data_with_few_digits_is_no_larger_than_lossless(unit, digits):
    counts = np.random.default_rng(0).integers(-3, 4, 4000).cumsum() + 40
    values = counts * unit
    assert len(check(values, digits)) <= 1.01 * len(memcodec.encode(values))


@pytest.mark.parametrize("steps", [[1], [0.45, 0.89, 1.79, 3.13, 4.02, 4.92]])
def test_a_running_total_is_no_larger_than_lossless(steps):
    runs = np.random.default_rng(0).choice(steps, (1, 20_000) if len(steps) == 1 else (400, 50))
    values = runs.cumsum(axis=1).ravel().round(2).astype(float)
    assert len(check(values, 3)) <= len(memcodec.encode(values)) + 2  # the promise, and its flag


def test_a_column_that_spans_decades_costs_its_digits():
    values = 10 ** np.random.default_rng(0).uniform(-30, 30, 5000)
    allowed = 60 * 900
    assert 8 * len(check(values, 3)) / values.size < np.log2(allowed) + 0.2


@pytest.mark.parametrize("bad", [0, -1, 2.5, "3", True, np.nan, 256])
def test_a_bad_number_of_digits_says_what_to_pass(bad):
    with pytest.raises(memcodec.InputError, match=r"whole number from 1.*such as 3"):
        memcodec.encode([1.0], significant_digits=bad)


def test_the_checker_rounds_a_float32_once():
    """Through a float64, this decimal lands halfway between two float32 values."""
    nearest = to_digits(7.038531e-26, 7, np.dtype("f4"))
    rivals = np.nextafter(np.float32(nearest), np.array([0, 1], "f4")).tolist()
    exact = Fraction(Decimal("7.038531e-26"))
    assert all(abs(Fraction(nearest) - exact) < abs(Fraction(other) - exact) for other in rivals)
