"""The seven ways to choose a centre, by name."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike

from memcodec._base.errors import InputError
from memcodec.theory._decimals import own_accuracy
from memcodec.theory._irls import irls_steps
from memcodec.theory._kernel import estimate_of, kernel_centre
from memcodec.theory._sample import Floats, barycentre, finite_values, median, positive_number
from memcodec.theory._search import memory_centre
from memcodec.theory._shortest import shortest_centre


def _kernel(points: Floats) -> float:
    estimate = estimate_of(points)
    return float(points[0]) if estimate is None else kernel_centre(estimate)


_WITHOUT_ACCURACY: dict[str, Callable[[Floats], float]] = {
    "irls": lambda points: float(irls_steps(points)[-1]),
    "kernel": _kernel,
    "barycentre": barycentre,
    "median": median,
    "zero": lambda points: 0.0,
}

METHODS = ("memory", *_WITHOUT_ACCURACY, "shortest")


def find_centre(
    values: ArrayLike, accuracy: float | None = None, *, method: str = "memory"
) -> float:
    """Return an origin from which to write the finite values, or 0 if there are none.

    `method` is one of:

    - "memory": the multiple of `accuracy` at which E(m_h) is least, to within 0.01 bit a value;
    - "shortest": the multiple at which the plain level's real code is shortest;
    - "irls": where the paper's algorithm ends, which may be a local minimum;
    - "kernel": the global minimum of the paper's M_S;
    - "barycentre", "median" or "zero".

    Only the first two depend on `accuracy`, which defaults to the values' own decimals.

    >>> find_centre([2.5, 2.5, 2.5, 2.5, 900.0])
    2.5
    """
    if not isinstance(method, str) or method not in METHODS:
        raise InputError(f"method is {method!r}; pass one of {', '.join(METHODS)}")
    if accuracy is not None:
        accuracy = positive_number(accuracy, "accuracy")
    finite = finite_values(values)
    if finite.size == 0:
        return 0.0
    if method == "shortest":
        return shortest_centre(finite, accuracy or own_accuracy(finite))
    points = finite.astype(np.float64, copy=False)
    if method == "memory":
        return memory_centre(points, accuracy or own_accuracy(finite))
    return _WITHOUT_ACCURACY[method](points)
