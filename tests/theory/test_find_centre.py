"""`find_centre`, against exhaustive search and on hard inputs."""

import math
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra import numpy as arrays
from mixtures import MIXTURES
from scipy.signal import fftconvolve

from memcodec import InputError, find_centre, predicted_bits

METHODS = ["memory", "irls", "kernel", "barycentre", "median", "zero"]
CORPORA = Path(__file__).parents[2] / "corpora"
seeded = settings(derandomize=True, deadline=None, max_examples=120, database=None)

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def cost(steps, centre):
    return np.log2(np.maximum(1, np.abs(steps - centre))).mean(axis=-1)


def least_cost(integers):
    """E(m_h) at every integer in the range at once: the histogram convolved with m_h."""
    shares = np.bincount(integers - integers.min()) / integers.size
    digits = np.log2(np.maximum(1, np.abs(np.arange(1 - shares.size, shares.size))))
    return fftconvolve(shares, digits, "valid").min()


@seeded
@given(st.lists(st.floats(-30, 30), min_size=1, max_size=50), st.sampled_from([0.1, 0.25, 1, 7]))
def test_a_small_sample_gets_the_minimum_on_the_grid_but_for_near_ties(values, accuracy):
    steps = np.array(values) / accuracy
    centre = find_centre(values, accuracy) / accuracy
    assert centre == pytest.approx(round(centre), abs=1e-9)
    credit = 0.008 * np.mean(np.abs(steps - centre) < 0.51)
    assert cost(steps, centre) <= cost(steps, np.arange(-302, 303)[:, None]).min() + credit + 1e-9


SHAPES = {
    "normal": lambda rng, n: rng.normal(0, 9000, n),
    "flat cost": lambda rng, n: 50_000 * np.sin(np.arange(n) / 7),
    "skewed": lambda rng, n: np.minimum(rng.lognormal(7, 2, n), 2e5),
    "a spike off the middle": lambda rng, n: np.where(
        rng.random(n) < 0.01, 56_789, rng.uniform(0, 1e5, n)
    ),
    "many narrow peaks": lambda rng, n: (
        rng.choice(rng.uniform(0, 2e5, 300), n) + rng.normal(0, 3, n)
    ),
    "a lattice": lambda rng, n: 100 * np.rint(rng.normal(0, 200, n)),
}


@pytest.mark.parametrize("count", [3000, 150_000])
@pytest.mark.parametrize("shape", SHAPES)
def test_a_large_sample_is_within_a_hundredth_of_a_bit_of_exhaustive_search(shape, count):
    integers = np.rint(SHAPES[shape](np.random.default_rng(4), count)).astype(np.int64)
    assert cost(integers, find_centre(integers)) <= least_cost(integers) + 0.01


@pytest.mark.parametrize(("column", "accuracy"), [(1, 1e-4), (2, 0.01), (7, 0.01)])
def test_real_rates_are_within_a_hundredth_of_a_bit_of_exhaustive_search(column, accuracy):
    rates = np.genfromtxt(CORPORA / "ecb-rates.csv", delimiter=",", skip_header=1, usecols=column)
    integers = np.rint(rates[np.isfinite(rates)] / accuracy).astype(np.int64)
    assert cost(integers, find_centre(rates) / accuracy) <= least_cost(integers) + 0.01


def test_the_centre_can_lie_between_two_values():
    assert find_centre([0, 0, 0, 2, 2, 2, 900]) == 1


def test_a_near_tie_goes_to_the_frequent_value_which_then_needs_no_sign():
    values = [0] * 90 + [1000] * 10
    assert predicted_bits(values, 1, 1) < predicted_bits(values, 1, 0)
    assert find_centre(values) == 0


def test_the_centre_is_the_decimal_that_the_grid_point_prints_as():
    assert find_centre([0.3] * 5, 0.1) == 0.3


def test_outliers_mislead_irls_but_not_the_search():
    rng = np.random.default_rng(5)
    values = np.where(rng.random(5000) < 0.97, 0, rng.lognormal(12, 3, 5000)).round(2)
    assert find_centre(values) == 0
    assert predicted_bits(values, 0.01, find_centre(values, method="irls")) > 5


@pytest.mark.parametrize("method", ["memory", "irls", "kernel"])
def test_the_heavier_of_two_peaks_wins(method):
    assert find_centre(MIXTURES[9].draw(), 0.01, method=method) == pytest.approx(3.5, abs=0.3)


@pytest.mark.parametrize(("method", "expected"), [("barycentre", 4), ("median", 2.5), ("zero", 0)])
def test_the_simple_centres_are_what_their_names_say(method, expected):
    assert find_centre([1, 10, np.nan, 2, 3], method=method) == expected


@pytest.mark.parametrize("method", METHODS[:-1])
@pytest.mark.parametrize("value", [0.1, -7.0, 1.7e308])
def test_a_constant_column_is_its_own_centre(method, value):
    assert find_centre([value] * 3, method=method) == value


@pytest.mark.parametrize("method", METHODS)
def test_with_no_finite_value_the_centre_is_zero(method):
    for values in [], [np.nan, np.inf], np.ma.masked_all(3), np.array(["NaT"], "M8[s]"):
        assert find_centre(values, method=method) == 0


@pytest.mark.parametrize("method", METHODS)
def test_layout_and_masked_values_make_no_difference(method):
    values = MIXTURES[4].draw(60).round(2)
    awkward = np.append(values, [1e9] * 4).astype(">f8").reshape(8, 8).T[::-1]
    awkward.flags.writeable = False
    masked = np.ma.masked_greater(awkward, 1e8, copy=False)
    assert find_centre(masked, method=method) == pytest.approx(find_centre(values, method=method))


@settings(seeded, max_examples=300)
@given(
    arrays.arrays(
        st.sampled_from(["f8", "f8", "f4", "f2", "i8", "u8", "i1", "?", "M8[ns]", "m8[s]"]),
        arrays.array_shapes(min_dims=0, min_side=0, max_side=4),
    ),
    st.none() | st.floats(0, exclude_min=True, allow_infinity=False),
)
def test_any_array_has_finite_centres_at_a_finite_cost(values, accuracy):
    for method in [*METHODS, "shortest"]:
        centre = find_centre(values, accuracy, method=method)
        assert type(centre) is float
        assert 0 <= predicted_bits(values, accuracy or 1, centre) < math.inf


def test_a_range_of_600_decades_is_searched():
    values = [-1.7e308, 1e-300, 5e-300, 5e-300, 5e-300, 1.0, 1.7e308]
    assert find_centre(values, 1e-305) == pytest.approx(5e-300, rel=1e-4, abs=0)


@pytest.mark.parametrize("method", ["mean", None, ["memory"]])
def test_an_unknown_method_is_refused_with_the_choices(method):
    with pytest.raises(InputError, match="memory, irls, kernel, barycentre, median, zero"):
        find_centre([1], method=method)
