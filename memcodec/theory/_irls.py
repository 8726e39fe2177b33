"""The paper's algorithm: iteratively reweighted least squares on the Cauchy surrogate for L."""

import math
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from memcodec._base.errors import InputError
from memcodec.theory._kernel import Estimate, estimate_of
from memcodec.theory._sample import (
    Floats,
    barycentre,
    finite_number,
    places,
    positive_number,
    sample,
)

_FLOOR = math.exp(-8 / 3)  # makes the surrogate equal L at 0
_TOLERANCE = 1e-5  # in bandwidths
_MAX_STEPS = 1000


def cauchy_loss(a: ArrayLike) -> Floats:
    """Return the paper's surrogate for L, ln(e^(−8/3) + a²) / 2, which meets it at 0 and infinity.

    >>> cauchy_loss([0, 1e6]).round(4)
    array([-1.3333, 13.8155])
    """
    return np.log(np.hypot(math.sqrt(_FLOOR), places(a, "a")))


def irls_steps(
    values: ArrayLike,
    *,
    start: float | None = None,
    bandwidth: float | None = None,
    tolerance: float | None = None,
    max_steps: int = _MAX_STEPS,
) -> Floats:
    """Return every centre that the paper's algorithm visits, from `start` to its result.

    No step raises the mean of `cauchy_loss((x − centre) / bandwidth)`, but the minimum reached may
    be a local one. `start` defaults to the barycentre. The walk ends after `max_steps`, or with a
    step shorter than `tolerance`, which is in the data's units and defaults to 1e-5 bandwidths.
    The paper's own rule is `tolerance=0.001, max_steps=50`.

    >>> irls_steps([0, 0, 0, 0, 10], bandwidth=1)[[0, 1, -1]].round(2)
    array([2.  , 0.16, 0.  ])
    """
    if not isinstance(max_steps, Integral) or max_steps < 0:
        raise InputError(f"max_steps is {max_steps!r}; pass a whole number, 0 or more")
    if tolerance is not None:
        tolerance = positive_number(tolerance, "tolerance")
    if start is not None:
        start = finite_number(start, "start")
    points = sample(values)
    estimate = estimate_of(points, bandwidth)
    if estimate is None:  # all equal, or none: there is nowhere to walk
        return np.array([points[0] if points.size else 0.0])
    return walk(estimate, barycentre(points) if start is None else start, tolerance, max_steps)


def walk(
    estimate: Estimate, start: float, tolerance: float | None = None, max_steps: int = _MAX_STEPS
) -> Floats:
    """`irls_steps` for checked arguments."""
    shortest = _TOLERANCE if tolerance is None else tolerance / estimate.bandwidth
    # From further away the squares would overflow, and the first step is the same.
    path = [float(np.clip(estimate.inward(np.array(start)), -1e152, 1e152))]
    for _ in range(max_steps):
        weights = estimate.weights / (_FLOOR + (estimate.points - path[-1]) ** 2)
        path.append(float((weights * estimate.points).sum() / weights.sum()))
        if abs(path[-1] - path[-2]) < shortest:
            break
    return np.append(start, estimate.outward(np.array(path[1:])))
