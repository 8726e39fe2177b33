"""m_h, its mean, and the values' own decimals."""

import math

import numpy as np
import pytest

from memcodec import InputError, predicted_bits
from memcodec.theory import m_h, own_accuracy


def uniform_mean_log(a):
    """M_f for the uniform density on [-1/2, 1/2], from the paper's example."""
    return sum(side * math.log(abs(side)) for side in (0.5 - a, 0.5 + a) if side) - 1


def test_m_h_counts_the_binary_digits_of_a_distance():
    assert m_h([0, 0.2, 0.25, -0.5, 256], 0.25).tolist() == [0, 0, 0, 1, 10]
    assert m_h(3, 1) == pytest.approx(math.log2(3))


def test_values_within_the_accuracy_cost_exactly_nothing():
    for accuracy in np.random.default_rng(0).lognormal(0, 20, 50):
        assert predicted_bits([accuracy / 2] * 20, accuracy, 0) == 0


@pytest.mark.parametrize("a", [0, 0.3, 0.5, 2])
def test_theorem_2_1_holds_ever_better_as_the_accuracy_shrinks(a):
    values = (np.arange(200_000) + 0.5) / 200_000 - 0.5
    gaps = [
        abs(predicted_bits(values, h, a) - uniform_mean_log(a) / math.log(2) + math.log2(h))
        for h in (4, 0.1, 0.01, 0.001)
    ]
    # The digits clipped within h of the centre come to 2h / ln 2 at a density of 1.
    assert all(gap <= 2.9 * h for gap, h in zip(gaps[1:], (0.1, 0.01, 0.001), strict=True))
    assert gaps[-1] < gaps[0] / 100


def test_distances_and_quotients_beyond_float64_are_counted():
    assert predicted_bits([2.0**1023], 2.0**-1074, -(2.0**1023)) == 1024 + 1074
    assert predicted_bits(np.array([-128, 127], np.int8), 1, 127) == math.log2(255) / 2


def test_masked_and_non_finite_values_stay_out():
    values = np.ma.array([[8, np.nan, np.inf], [-np.inf, 2, 1e9]], mask=[[0, 0, 0], [0, 0, 1]])
    assert predicted_bits(values, 1, 0) == 2
    assert predicted_bits(np.array([16, "NaT"], "m8[s]"), 1, 0) == 4
    assert predicted_bits([np.nan], 1, 0) == 0


def test_a_float32_accuracy_means_the_decimal_that_it_prints_as():
    assert predicted_bits([0.8], np.float32(0.1), 0) == pytest.approx(3, abs=1e-12)


@pytest.mark.parametrize("accuracy", [0, -1, math.nan, math.inf, "0.1", None, True, 10**400, [1]])
def test_a_bad_accuracy_is_refused(accuracy):
    with pytest.raises(InputError, match=r"accuracy is .*; pass"):
        predicted_bits([1.0], accuracy, 0)


@pytest.mark.parametrize("centre", [math.nan, "memory", None, 1j])
def test_a_bad_centre_is_refused(centre):
    with pytest.raises(InputError, match=r"centre is .*; pass"):
        predicted_bits([1.0], 1, centre)


@pytest.mark.parametrize("values", [["a"], [1j], [None], [[1], [1, 2]]])
def test_what_is_not_numbers_is_refused(values):
    with pytest.raises(InputError, match="pass an array of integers"):
        predicted_bits(values, 1, 0)


@pytest.mark.parametrize(
    ("values", "expected"),
    [
        ([39.02, 40, np.nan], 0.01),
        (np.float32([39.02, 1013.25]), 0.01),
        (np.float16([0.1, 2.5]), 0.1),
        (np.array([1.125], ">f8"), 0.001),
        ([0.1 + 0.2, 10.357019999999999], 1e-5),
        ([1e300, 0.25], 0.01),
        ([1.5e-30, 2e-30], 1e-31),
        ([0.5] * 5000 + [0.501] + [0.5] * 5000, 0.001),
        ([math.pi], 1e-15),
        ([100.0, 2000.0], 1),
        ([5, 7], 1),
        ([np.nan], 1),
        ([], 1),
    ],
)
def test_own_accuracy_is_the_last_decimal_place_in_use(values, expected):
    assert own_accuracy(values) == expected
