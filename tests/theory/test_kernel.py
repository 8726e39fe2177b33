"""The Epanechnikov estimate, L and M_S, against quadrature and the paper's constants."""

import math
import statistics

import numpy as np
import pytest
from scipy.integrate import quad

from memcodec import InputError, find_centre
from memcodec.theory import bandwidth, density, kernel_loss, mean_log_distance


def loss_by_quadrature(a):
    def kernel(x):
        return 0.75 * (1 - x * x)

    if abs(a) > 1:
        return quad(lambda x: math.log(abs(x - a)) * kernel(x), -1, 1, epsabs=1e-13)[0]
    left = quad(kernel, -1, a, weight="alg-logb", wvar=(0, 0))[0] if a > -1 else 0
    right = quad(kernel, a, 1, weight="alg-loga", wvar=(0, 0))[0] if a < 1 else 0
    return left + right


@pytest.mark.parametrize(
    "a", [0, 1e-9, 0.5, -0.5, 1 - 1e-12, 1, -1, 1.001, 3, 19.99, 20, 50, 1e3, 1e6, -1e15, 1e308]
)
def test_l_agrees_with_quadrature_at_every_scale(a):
    assert kernel_loss(a) == pytest.approx(loss_by_quadrature(a), abs=1e-11)


def test_l_has_the_papers_values_and_keeps_the_shape_of_its_argument():
    expected = [[-4 / 3], [math.log(2) - 5 / 6], [math.inf]]
    np.testing.assert_allclose(kernel_loss([[0], [1], [math.inf]]), expected)


@pytest.mark.parametrize("scale", [1, 1e-300, 1e300])
def test_the_bandwidth_is_the_papers_at_any_scale(scale):
    values = [1.0, 2.0, 4.0, 8.0, 9.5]
    expected = 2.35 * statistics.stdev(values) * 5**-0.2
    assert bandwidth(np.array(values) * scale) / scale == pytest.approx(expected)


@pytest.mark.parametrize("values", [[], [3.0], [0.1] * 7, [np.nan]])
def test_without_spread_there_is_no_bandwidth_and_no_estimate(values):
    assert bandwidth(values) == 0
    with pytest.raises(InputError, match="pass"):
        density(values, 0)


@pytest.mark.parametrize("count", [40, 20_000])
def test_the_density_is_the_mean_of_the_kernels(count):
    values = np.random.default_rng(1).exponential(size=count)
    at, width = np.linspace(-1, 6, 50), 0.4
    kernels = np.clip(0.75 * (1 - ((at[:, None] - values) / width) ** 2), 0, None)
    np.testing.assert_allclose(
        density(values, at, bandwidth=width), kernels.mean(axis=1) / width, atol=1e-5
    )


def test_m_s_is_the_integral_of_the_log_distance_under_the_estimate():
    values, a = [0.0, 1.0, 5.0], 0.7
    width = bandwidth(values)
    breaks = [a, *(x + side * width for x in values for side in (-1, 1))]
    expected = quad(lambda x: math.log(abs(x - a)) * density(values, x), -9, 15, points=breaks)[0]
    assert mean_log_distance(values, a) == pytest.approx(expected, abs=1e-7)


def test_m_s_of_a_large_sample_follows_lemma_2_1():
    values = np.random.default_rng(2).standard_cauchy(30_000)
    width = bandwidth(values)
    for a in 0, 3, 1e4:
        expected = math.log(width) + kernel_loss((values - a) / width).mean()
        assert mean_log_distance(values, a) == pytest.approx(expected, abs=1e-6)


def test_the_uniform_example_has_its_minimum_at_zero():
    values = (np.arange(50_000) + 0.5) / 50_000 - 0.5
    means = mean_log_distance(values, [0, 0.5, -0.5], bandwidth=0.002)
    np.testing.assert_allclose(means, [-1 - math.log(2), -1, -1], atol=0.003)
    assert find_centre(values, method="kernel") == pytest.approx(0, abs=1e-4)
    assert find_centre(values, 0.01) == 0


@pytest.mark.parametrize("seed", range(6))
def test_the_kernel_centre_is_the_global_minimum_among_many_peaks(seed):
    rng = np.random.default_rng(seed)
    values = rng.choice(rng.uniform(-50, 50, 6), 300) + rng.normal(size=300)
    scanned = mean_log_distance(values, np.linspace(-60, 60, 2000)).min()
    assert mean_log_distance(values, find_centre(values, method="kernel")) <= scanned + 1e-12


def test_m_s_is_finite_however_far_the_centre():
    assert mean_log_distance([0, 1e-300], 1e300) == pytest.approx(300 * math.log(10))
