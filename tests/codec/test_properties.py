"""The three promises on generated arrays."""

import numpy as np
import pytest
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


@pytest.mark.parametrize("seed", range(60))
def test_holes_in_a_field_leave_its_other_values_alone(small_level, seed):
    rng = np.random.default_rng(seed)
    shape = tuple(rng.integers(9, 60, 2)) if seed % 2 else tuple(rng.integers(9, 18, 3))
    field = rng.integers(-3, 4, shape).astype(float)
    for axis in rng.integers(len(shape), size=rng.integers(5)):
        field = np.cumsum(field, axis)
    field = rng.choice([field, field * 100, field**3, field * 2.0**30, np.sqrt(np.abs(field))])
    patch = np.sin(np.indices(shape)[rng.integers(len(shape))] / 3) + rng.normal(0, 0.1, shape)
    field[patch > rng.uniform(-0.5, 1)] = np.nan
    round_trip(field, rng.choice([None, 1, 0.01]), level=small_level)
