"""The Epanechnikov estimate of the density, and M_S: the mean log distance under that estimate."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from memcodec._base.errors import InputError
from memcodec.theory._sample import (
    LARGEST,
    SMALLEST,
    Floats,
    places,
    positive_number,
    run_starts,
    sample,
    unit_of,
    weighted_sums,
)

# The closed form of L loses a³ × 2^-53 to cancellation; the series is off by a^-8 / 264. At 20
# both are under 1e-12.
_SERIES_FROM = 20.0
# A larger sample is merged into cells, each at the mean of its values. The first-order error
# cancels, and what is left moves M_S by less than 1e-6.
_EXACT_UP_TO = 2**12
_CELLS_PER_BANDWIDTH = 512
_SCAN_PER_BANDWIDTH = 8
_DIPS = 4


@dataclass(frozen=True)
class Estimate:
    """A sample with some spread, as weighted points counted in bandwidths from `origin`."""

    origin: float
    bandwidth: float
    points: Floats
    weights: Floats

    @classmethod
    def of(cls, points: Floats, bandwidth: float) -> Self:
        ordered = np.sort(points)
        origin = float(ordered[ordered.size // 2])
        scaled = _in_bandwidths(ordered, origin, bandwidth)
        if max(-scaled[0], scaled[-1]) > 1e150:  # its square must be finite
            raise InputError(f"bandwidth {bandwidth:g} is too small for these values; leave it out")
        whole = cls(origin, bandwidth, scaled, np.full(scaled.size, 1 / scaled.size))
        return whole if scaled.size <= _EXACT_UP_TO else whole.merged(_CELLS_PER_BANDWIDTH)

    def merged(self, cells_per_bandwidth: int) -> Self:
        """Return the estimate with the points of each cell merged at their mean."""
        starts = run_starts(np.floor(self.points * cells_per_bandwidth))
        weights = np.add.reduceat(self.weights, starts)
        means = np.add.reduceat(self.points * self.weights, starts) / weights
        return type(self)(self.origin, self.bandwidth, means, weights)

    def inward(self, at: Floats) -> Floats:
        """Convert from the data's units to those of `points`."""
        return _in_bandwidths(at, self.origin, self.bandwidth)

    def outward(self, at: Floats) -> Floats:
        """Convert from the units of `points` to the data's."""
        unit = unit_of(np.array([self.origin, self.bandwidth]))
        with np.errstate(over="ignore"):
            converted = (self.origin / unit + at * (self.bandwidth / unit)) * unit
        return np.clip(converted, -LARGEST, LARGEST)

    def mean_loss(self, at: Floats) -> Floats:
        """Return the mean of L about each of `at`, which is in the units of `points`."""
        return weighted_sums(kernel_loss, self.points, self.weights, at)

    def mean_log_distance(self, at: Floats) -> Floats:
        """Return M_S at each of `at`, which is in the data's units."""
        means = math.log(self.bandwidth) + self.mean_loss(self.inward(at))
        far = np.isinf(means)  # over 1e308 bandwidths away, the sample is a single point
        means[far] = np.log(np.abs(at[far] / 2 - self.origin / 2)) + math.log(2)
        return means


def bandwidth(values: ArrayLike) -> float:
    """Return the paper's window, 2.35 s N^(−1/5), or 0 if the values have no spread.

    >>> round(bandwidth([1, 2, 3]), 4)
    1.8864
    """
    points = sample(values)
    if points.size == 0 or points.min() == points.max():
        return 0.0
    unit = unit_of(points)
    width = 2.35 * float(np.std(points / unit, ddof=1)) * points.size**-0.2 * unit
    return min(max(width, SMALLEST), LARGEST)


def estimate_of(points: Floats, width: float | None = None) -> Estimate | None:
    """Return the estimate at `width` or else the paper's bandwidth, or None if there is none."""
    width = bandwidth(points) if width is None else positive_number(width, "bandwidth")
    return Estimate.of(points, width) if width and points.size else None


def density(values: ArrayLike, at: ArrayLike, *, bandwidth: float | None = None) -> Floats:
    """Return the Epanechnikov estimate of the density of `values` at each of `at`.

    >>> density([0.0], [0.0, 0.5, 1.0], bandwidth=1)
    array([0.75  , 0.5625, 0.    ])
    """
    estimate, where = _required(values, bandwidth), places(at, "at")
    inward = estimate.inward(where.ravel())
    heights = weighted_sums(_epanechnikov, estimate.points, estimate.weights, inward)
    return heights.reshape(where.shape) / estimate.bandwidth


def kernel_loss(a: ArrayLike) -> Floats:
    """Return the paper's L(a), the mean of ln|x − a| under the kernel, within 1e-12 for every a.

    >>> kernel_loss([0, 1, 1e6]).round(4)
    array([-1.3333, -0.1402, 13.8155])
    """
    size = np.abs(places(a, "a"))
    loss = np.empty_like(size)
    near = size < _SERIES_FROM
    x = size[near]
    # The paper's closed form, gathered by logarithm. The factor (1 − x)² then cancels the pole.
    gap = np.maximum(np.abs(1 - x), SMALLEST)
    logs = (1 + x) ** 2 * (2 - x) * np.log1p(x) + gap**2 * (2 + x) * np.log(gap)
    loss[near] = logs / 4 + x * x / 2 - 4 / 3
    x = size[~near]
    small = (1 / x) ** 2
    loss[~near] = np.log(x) - small * (1 / 10 + small * (3 / 140 + small / 126))
    return loss[()]


def mean_log_distance(
    values: ArrayLike, at: ArrayLike, *, bandwidth: float | None = None
) -> Floats:
    """Return the paper's M_S(a), the mean of ln|x − a| under the estimate, for each a in `at`.

    By Theorem 2.1, M_S(a) / ln 2 − log2 h estimates E(m_h) at a fine accuracy h.

    >>> mean_log_distance([5.0], [5.0, 6.0], bandwidth=1).round(4)
    array([-1.3333, -0.1402])
    """
    where = places(at, "at")
    return _required(values, bandwidth).mean_log_distance(where.ravel()).reshape(where.shape)[()]


def kernel_centre(estimate: Estimate) -> float:
    """Return the global minimum of M_S."""
    # M_S is concave wherever the density is zero, so only the kernels' supports are scanned.
    coarse = estimate.merged(2 * _SCAN_PER_BANDWIDTH)
    reach = np.arange(-_SCAN_PER_BANDWIDTH, _SCAN_PER_BANDWIDTH + 1)
    ticks = np.unique(np.rint(coarse.points * _SCAN_PER_BANDWIDTH)[:, None] + reach)
    scan = ticks.astype(np.float64) / _SCAN_PER_BANDWIDTH
    losses = coarse.mean_loss(scan)
    walled = np.pad(losses, 1, constant_values=np.inf)
    dips = np.flatnonzero((losses <= walled[:-2]) & (losses <= walled[2:]))
    deepest = scan[dips[np.argsort(losses[dips], kind="stable")[:_DIPS]]]
    bottoms = np.array([_descend(estimate, start) for start in deepest])
    return float(estimate.outward(bottoms)[estimate.mean_loss(bottoms).argmin()])


def _descend(estimate: Estimate, at: float) -> float:
    """Close in on the minimum near `at`, until rounding hides the slope."""
    step = 1 / _SCAN_PER_BANDWIDTH
    loss = estimate.mean_loss(np.array([at]))[0]
    while step > 1e-7:
        sides = np.array([at - step, at + step])
        losses = estimate.mean_loss(sides)
        if losses.min() < loss:
            at, loss = float(sides[losses.argmin()]), losses.min()
        else:
            step /= 4
    return at


def _required(values: ArrayLike, width: float | None) -> Estimate:
    points = sample(values)
    if points.size == 0:
        raise InputError("there is no finite value to estimate a density from; pass at least one")
    estimate = estimate_of(points, width)
    if estimate is None:
        raise InputError("the values are all equal, so they suggest no bandwidth; pass bandwidth=")
    return estimate


def _epanechnikov(x: Floats) -> Floats:
    return 0.75 * (1 - np.minimum(np.abs(x), 1) ** 2)


def _in_bandwidths(at: Floats, origin: float, width: float) -> Floats:
    unit = 2.0 if width > 1 else 1.0  # halved, the difference of two floats cannot overflow
    with np.errstate(over="ignore"):
        return (at / unit - origin / unit) / (width / unit)
