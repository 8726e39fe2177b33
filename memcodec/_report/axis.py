"""A horizontal axis on which both the bulk of the values and their outliers can be seen."""

import math
from dataclasses import dataclass
from itertools import pairwise
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from memcodec.theory._ruler import Ruler
from memcodec.theory._sample import Floats

# The axis stays linear while the middle half of the values would fill this much of it.
_LEAST_BULK = 1 / 12
_TICKS = 7
_EVEN = Ruler(1.0)


@dataclass(frozen=True)
class Axis:
    """Maps values to 0..1: linearly within `scale` of `origin`, and logarithmically beyond."""

    origin: float
    scale: float
    low: float
    high: float

    @classmethod
    def around(cls, points: Floats, origin: float, accuracy: float, straight: bool = False) -> Self:
        least, lower, upper, greatest = np.quantile(points, [0, 0.25, 0.75, 1], method="nearest")
        least, greatest = float(min(least, origin)), float(max(greatest, origin))
        step = max(accuracy, 64 * math.ulp(origin))
        whole = greatest - least + 2 * step
        bulk = max(float(upper - lower), 2 * step)
        if straight or bulk >= _LEAST_BULK * whole:
            margin = max(whole / 25, 2 * step)
            return cls(origin, math.inf, least - margin, greatest + margin)
        scale = max(bulk / 4, whole * 1e-200)
        low = math.asinh((least - step - origin) / scale)
        high = math.asinh((greatest + step - origin) / scale)
        margin = min((high - low) / 16, 2)
        return cls(origin, scale, low - margin, high + margin)

    @property
    def linear(self) -> bool:
        return math.isinf(self.scale)

    def place(self, values: ArrayLike) -> Floats:
        at = np.asarray(values, np.float64)
        if not self.linear:
            with np.errstate(over="ignore"):
                at = np.arcsinh((at - self.origin) / self.scale)
        return (at - self.low) / (self.high - self.low)

    def value(self, places: ArrayLike) -> Floats:
        at = self.low + np.asarray(places, np.float64) * (self.high - self.low)
        return at if self.linear else self.origin + self.scale * np.sinh(at)

    def ticks(self, ruler: Ruler = _EVEN) -> list[float]:
        """Return round values, as evenly spaced as may be. The axis measures `ruler`'s places."""
        if self.linear and ruler.even:
            return _even_ticks(self.low, self.high)
        fences = ruler.values(self.value(np.linspace(0, 1, 2 * _TICKS + 1))).tolist()
        origin = float(ruler.values(self.origin))
        found = [_roundest(low, high) for low, high in pairwise(fences)]
        chosen: list[float] = []
        for tick in sorted(found, key=lambda tick: (_figures(tick), abs(tick - origin))):
            *others, place = self.place(ruler.places([*chosen, tick]))
            if all(abs(place - other) > 0.8 / _TICKS for other in others):
                chosen.append(tick)
        return sorted(chosen)


def _even_ticks(low: float, high: float) -> list[float]:
    power = math.floor(math.log10((high - low) / _TICKS))
    lead = next(n for n in (1, 2, 5, 10) if (high - low) / float(f"{n}e{power}") <= _TICKS)
    step = float(f"{lead}e{power}")
    multiples = range(math.ceil(low / step), math.floor(high / step) + 1)
    return [float(f"{multiple * lead}e{power}") for multiple in multiples]


def _roundest(low: float, high: float) -> float:
    """Return a number from `low` to `high` that has as few figures as any."""
    if low <= 0 <= high:
        return 0.0
    if high < 0:
        return -_roundest(-high, -low)
    top = math.floor(math.log10(high))
    for power in range(top, max(top - 17, -308), -1):
        if (tick := float(f"{math.ceil(low / 10.0**power)}e{power}")) <= high:
            return tick
    return low


def _figures(tick: float) -> tuple[int, bool]:
    """Order by roundness: 0, then the powers of ten, then the rest by their significant figures."""
    figures = f"{abs(tick):.14e}".partition("e")[0].replace(".", "").rstrip("0")
    return len(figures), figures != "1"
