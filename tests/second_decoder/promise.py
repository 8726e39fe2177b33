"""The promise, the step that it gives, and multiples of that step."""

import math
from dataclasses import dataclass
from fractions import Fraction

from .errors import known, require

PROMISES = ("lossless", "accuracy", "max_error")


def fl(x):
    """The float64 nearest to an exact number. Python divides ints with one correct rounding."""
    try:
        return x.numerator / x.denominator
    except OverflowError:
        return math.inf if x > 0 else -math.inf


def read_promise(reader):
    """The promise's name and its amount, which is None if lossless."""
    number = reader.byte()
    known(number < len(PROMISES), "promise")
    name = PROMISES[number]
    reader.meet(f"promise {name}")
    if name == "lossless":
        return name, None
    d, p = reader.varint(), reader.signed_varint()
    rule = "the amount is the shortest decimal of a positive, finite float64"
    require(abs(p) < 400, rule)  # no float64 is out there, and 10^p might not fit in memory
    amount = d * Fraction(10) ** p
    require(0 < fl(amount) < math.inf and Fraction(repr(fl(amount))) == amount, rule)
    return name, amount


def step_of(promise, dtype):
    """A Fraction for floats, an int for integers, or None if there is no step."""
    name, amount = promise
    if name == "lossless":
        return None
    if dtype.kind == "f":
        j = {16: 8, 32: 20, 64: 32}[dtype.bits]
        step = amount if name == "accuracy" else 2 * amount * (1 - Fraction(1, 2**j))
        return step if Fraction(1, 2**900) <= step <= 2**1023 else None
    if dtype.kind in "iu":
        if name == "accuracy":
            require(amount < 1 or amount.denominator == 1, "an accuracy is whole or under 1")
        step = math.floor(amount) if name == "accuracy" else 2 * math.floor(amount) + 1
        return step if 1 < step < 2**63 else None
    return None


@dataclass
class Grid:
    """The multiples of a float's step. Python's `*`, `+` and `/` on floats each apply fl."""

    S: float
    R: float

    @classmethod
    def of(cls, step):
        S = fl(step)
        return cls(S, fl(step - Fraction(S)))

    def multiple(self, k):
        k = float(k)
        low = k * self.R
        if not math.isfinite(k):
            return k * self.S + low
        if not math.isfinite(low):
            return low
        return fl(Fraction(k) * Fraction(self.S) + Fraction(low))

    def nearest(self, x):
        C = 3.0 * 2**51
        return self.multiple((x * (1 / self.S) + C) - C)
