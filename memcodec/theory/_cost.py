"""m_h, the digits that a value takes at accuracy h, and its mean E(m_h) about a centre."""

import math

import numpy as np
from numpy.typing import ArrayLike

from memcodec.theory._sample import Floats, finite_number, places, positive_number, sample


def m_h(x: ArrayLike, accuracy: float) -> Floats:
    """Return log2 max(1, |x / accuracy|) for each x.

    >>> m_h([0.1, 1.0, -4.0], 0.5)
    array([0., 1., 3.])
    """
    return digits(places(x, "x"), positive_number(accuracy, "accuracy"))


def predicted_bits(values: ArrayLike, accuracy: float, centre: float) -> float:
    """Return E(m_h): the mean of m_h(x − centre) over the finite values, in bits per value.

    It counts digits alone, so a real encoding, with its signs and marks, is larger. With no finite
    value it is 0.

    >>> predicted_bits([10, 12, 18, 26], 1, centre=10)
    2.0
    """
    accuracy = positive_number(accuracy, "accuracy")
    return mean_digits(sample(values), accuracy, finite_number(centre, "centre"))


def digits(distances: Floats, accuracy: float) -> Floats:
    """m_h as a difference of logarithms, since the quotient can overflow."""
    costs = np.abs(distances, out=np.empty(np.shape(distances)))
    np.log2(np.maximum(costs, accuracy, out=costs), out=costs)
    costs -= np.log2(accuracy)
    return costs[()]


def mean_digits(points: Floats, accuracy: float, centre: float) -> float:
    """E(m_h) for checked arguments."""
    if points.size == 0:
        return 0.0
    with np.errstate(over="ignore"):
        costs = digits(points - centre, accuracy)
    if math.isinf(costs.max()):
        far = np.isinf(costs)
        costs[far] = digits(points[far] / 2 - centre / 2, accuracy) + 1
    return float(costs.mean())
