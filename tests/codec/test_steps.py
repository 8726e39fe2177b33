"""The C library's decimals and steps, against exact fractions."""

import math
from fractions import Fraction

import numpy as np
import pytest

from memcodec._base.wire import Cursor
from memcodec._promise import Promise, grid_for


def amounts():
    rng = np.random.default_rng(0)
    anything = rng.integers(1, 0x7FF << 52, 300).view("f8").tolist()
    short = [float(f"{lead}e{tens}") for lead in (1, 25, 9999) for tens in range(-322, 304, 7)]
    return [*anything, *short, *(2.0**twos for twos in range(-1074, 1024, 5)), 1e23, 2.0**-900]


def test_an_amount_is_stored_as_its_shortest_decimal():
    for amount in amounts():
        data = Promise("accuracy", amount).to_bytes()
        cursor = Cursor(data, "", 1)
        assert cursor.varint() * Fraction(10) ** cursor.signed_varint() == Fraction(repr(amount))
        assert Promise.read(Cursor(data, "")).amount == amount


@pytest.mark.parametrize(
    ("dtype", "kind", "factor"),
    [
        ("f8", "accuracy", 1),
        *((t, "max_error", 2 - Fraction(2, 2**j)) for t, j in (("f2", 8), ("f4", 20), ("f8", 32))),
    ],
)
def test_a_step_is_its_two_nearest_floats(dtype, kind, factor):
    for amount in amounts():
        step, grid = (
            Fraction(repr(amount)) * factor,
            grid_for(np.dtype(dtype), Promise(kind, amount)),
        )
        high = float(step) if Fraction(1, 2**900) <= step <= 2**1023 else 0
        assert (grid.step, grid.step_rest) == (high, high and float(step - Fraction(high))), amount


@pytest.mark.parametrize("amount", [0.5, 1.0, 2.0, 12345678901234568e2, 4e18, 5e18, 1e19, 1e300])
def test_an_integers_step_is_whole_and_fits(amount):
    exact = Fraction(repr(amount))
    for kind, step in ("accuracy", exact), ("max_error", 2 * math.floor(exact) + 1):
        expected = step if 1 < step < 2**63 else 0
        assert grid_for(np.dtype("i8"), Promise(kind, amount)).whole_step == expected
