"""The paper's algorithm."""

import math
import statistics

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st
from mixtures import MIXTURES

from memcodec import InputError, find_centre
from memcodec.theory import bandwidth, cauchy_loss, irls_steps, kernel_loss


def test_the_surrogate_meets_l_at_zero_and_far_away():
    np.testing.assert_allclose(cauchy_loss([0, 1e5, -1e300]), kernel_loss([0, 1e5, -1e300]))
    assert cauchy_loss(1) == pytest.approx(math.log(math.exp(-8 / 3) + 1) / 2)


def test_each_step_is_the_papers_weighted_barycentre_until_its_rule_stops_it():
    values = MIXTURES[1].draw(200, seed=3).tolist()
    width = 2.35 * statistics.stdev(values) * 200**-0.2
    expected = [statistics.fmean(values)]
    while len(expected) < 2 or abs(expected[-1] - expected[-2]) >= 0.001:
        weights = [1 / (math.exp(-8 / 3) + ((x - expected[-1]) / width) ** 2) for x in values]
        expected.append(statistics.fmean(values, weights))
    np.testing.assert_allclose(irls_steps(values, tolerance=0.001, max_steps=50), expected)


@settings(derandomize=True, deadline=None, max_examples=100, database=None)
@given(st.lists(st.integers(-(10**6), 10**6), min_size=2, max_size=40), st.floats(-1e7, 1e7))
def test_irls_never_climbs(values, start):
    assume(len(set(values)) > 1)
    steps = irls_steps(values, start=start)
    costs = cauchy_loss((np.array(values) - steps[:, None]) / bandwidth(values)).mean(axis=1)
    assert steps[0] == start
    assert (np.diff(costs) <= 1e-9).all()


def test_irls_never_climbs_on_a_large_sample():
    values = MIXTURES[4].draw(20_000)
    steps, width = irls_steps(values), bandwidth(values)
    costs = [cauchy_loss((values - step) / width).mean() for step in steps]
    assert (np.diff(costs) <= 1e-9).all()
    assert costs[-1] < costs[0] - 0.01


@pytest.mark.parametrize("scale", [1e-9, 1e-300, 1e300])
def test_the_default_rule_does_not_depend_on_the_scale_of_the_data(scale):
    values = MIXTURES[3].draw()
    assert find_centre(values * scale, method="irls") / scale == pytest.approx(
        find_centre(values, method="irls")
    )


def test_the_start_decides_which_peak_is_found():
    values = MIXTURES[1].draw()
    assert irls_steps(values)[-1] == pytest.approx(6, abs=0.5)
    assert irls_steps(values, start=-9)[-1] == pytest.approx(-6, abs=1)


@pytest.mark.parametrize("limit", [0, 1, 3])
def test_max_steps_ends_the_walk(limit):
    assert irls_steps(MIXTURES[0].draw(), max_steps=limit).size == limit + 1


@pytest.mark.parametrize(
    "option",
    [
        {"max_steps": -1},
        {"max_steps": 1.5},
        {"tolerance": 0},
        {"start": math.nan},
        {"bandwidth": -1},
        {"bandwidth": 1e-300},
    ],
)
def test_a_bad_option_is_named(option):
    with pytest.raises(InputError, match=next(iter(option))):
        irls_steps([1, 2, 4], **option)
