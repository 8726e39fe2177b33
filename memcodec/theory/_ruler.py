"""How far apart two values are to the plain code, which counts the allowed values between them."""

import math

import numpy as np
from numpy.typing import ArrayLike

from memcodec._base.types import Array
from memcodec.theory._centres import find_centre
from memcodec.theory._cost import predicted_bits
from memcodec.theory._sample import LARGEST, SMALLEST, Floats, sample

_OF_VALUES = ("barycentre", "median", "zero")  # the other methods look for short distances
_MOST_STEPS = 2.0**49  # that a search can tell apart in float64


class Ruler:
    """At an accuracy, a value is its own place, and the allowed places lie a step apart."""

    even = True

    def __init__(self, step: float) -> None:
        self.step = step

    def places(self, values: ArrayLike) -> Floats:
        return np.asarray(values, np.float64)

    def values(self, places: ArrayLike) -> Floats:
        return np.asarray(places, np.float64)

    def centre(self, values: Array, method: str) -> float:
        return find_centre(values, self.step, method=method)

    def predicted_bits(self, values: Array, centre: float) -> float:
        return predicted_bits(self.places(values), self.step, float(self.places(centre)))


class DigitRuler(Ruler):
    """With significant digits, a value's place is its number among those that are allowed.

    Integers are numbered one by one while they have few digits. Floats are numbered from the least
    magnitude among them, which is 1, and the negative ones on from −0.0, which is −1.
    """

    even = False

    def __init__(self, values: Array, digits: int) -> None:
        super().__init__(1.0)
        self._digits, self._unit = digits, 10.0 ** (digits - 1)
        self._least, self._first, self._minus = self._unit, self._unit, 0
        if values.dtype.kind == "f":
            sizes = np.abs(sample(values))
            least = sizes[sizes > 0].min() if sizes.any() else 1
            self._least = min(float(f"{least:.{digits - 1}e}"), LARGEST)
            self._first, self._minus = 1, 1
        self._decade, rest = divmod(math.log10(self._least), 1)
        self._start = self._first - self._unit * 10**rest

    def places(self, values: ArrayLike) -> Floats:
        at = np.asarray(values, np.float64)
        sizes = np.abs(at)
        decades, rest = np.divmod(np.log10(np.maximum(sizes, SMALLEST)) - self._decade, 1)
        numbers = self._start + self._unit * (9 * decades + 10**rest)
        below = np.minimum(sizes, self._least) / self._least * self._first
        numbers = np.where(sizes < self._least, below, numbers)
        return np.where(at < 0, -numbers - self._minus, numbers)

    def values(self, places: ArrayLike) -> Floats:
        at = np.asarray(places, np.float64)
        numbers = np.where(at < 0, np.maximum(-at - self._minus, 0), at)
        decades, rest = np.divmod((numbers - self._start) / self._unit - 1, 9)
        with np.errstate(over="ignore"):
            sizes = np.minimum(10 ** (self._decade + decades + np.log10(1 + rest)), LARGEST)
        below = np.minimum(numbers / self._first, 1) * self._least
        return np.copysign(np.where(numbers < self._first, below, sizes), at) + 0.0

    def centre(self, values: Array, method: str) -> float:
        if method in _OF_VALUES or (places := self.places(sample(values))).size == 0:
            return find_centre(values, method=method)
        step = max(1.0, np.abs(places).max() / _MOST_STEPS)
        centre = self.values(find_centre(places, step, method=method))
        return float(np.clip(float(f"{centre:.{self._digits - 1}e}"), -LARGEST, LARGEST))
