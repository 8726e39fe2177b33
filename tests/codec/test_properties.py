"""The three promises on generated arrays."""

import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays
from promises import DTYPES, FLOATS, INTEGERS, LEVELS, assert_same, round_trip

import memcodec

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=150)
shapes = arrays.array_shapes(min_dims=0, max_dims=3, min_side=0, max_side=9)
decimals = st.builds(lambda m, e: float(f"{m}e{e}"), st.integers(1, 99), st.integers(-12, 6))
bounds = decimals | st.floats(1e-30, 1e30)


def arrays_of(dtypes):
    return arrays.arrays(st.sampled_from(dtypes), shapes)


def assert_levels_agree_and_settle(values, **bound):
    first, _ = round_trip(values, **bound)
    for level in LEVELS:
        for given_values in (values, first):
            assert_same(memcodec.decode(memcodec.encode(given_values, level=level, **bound)), first)


@seeded
@given(arrays_of(DTYPES))
def test_lossless_is_bit_for_bit(values):
    assert_levels_agree_and_settle(values)


@seeded
@given(arrays_of(FLOATS), bounds)
def test_floats_land_on_the_nearest_multiple(values, accuracy):
    assert_levels_agree_and_settle(values, accuracy=accuracy)


@seeded
@given(arrays_of(INTEGERS), st.integers(1, 300) | st.integers(1, 10**15))
def test_integers_land_on_the_nearest_multiple(values, accuracy):
    assert_levels_agree_and_settle(values, accuracy=accuracy)


@seeded
@given(arrays_of(FLOATS + INTEGERS), bounds)
def test_max_error_is_never_exceeded(values, max_error):
    assert_levels_agree_and_settle(values, max_error=max_error)


@seeded
@given(st.sampled_from(FLOATS), decimals, st.integers(0, 49), st.integers(0, 2**32))
def test_values_at_and_beside_ties_go_to_the_nearer_side(dtype, accuracy, length, seed):
    halves = np.random.default_rng(seed).integers(-(2**length), 2**length, 20) + 0.5
    with np.errstate(over="ignore"):
        ties = (halves * accuracy).astype(dtype)
        values = np.concatenate([ties, np.nextafter(ties, -np.inf), np.nextafter(ties, np.inf)])
    assert_levels_agree_and_settle(values, accuracy=accuracy)
    assert_levels_agree_and_settle(values, max_error=accuracy / 2)
