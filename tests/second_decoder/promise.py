"""The promise, the step that it gives, and multiples of that step."""

import math
from dataclasses import dataclass
from fractions import Fraction

from .digits import FULL_DIGITS, Digits
from .errors import known, require

PROMISES = ("lossless", "accuracy", "max_error", "significant digits", "unsnapped")
LOSSLESS = ("lossless", None)


def fl(x):
    """The float64 nearest to an exact number. Python divides ints with one correct rounding."""
    try:
        return x.numerator / x.denominator
    except OverflowError:
        return math.inf if x > 0 else -math.inf


def fma(a, b, c):
    return fl(Fraction(a) * Fraction(b) + Fraction(c))


def read_promise(reader):
    """The promise's name and its amount or number of digits, which is None if lossless."""
    number = reader.byte()
    known(number < len(PROMISES), "promise")
    name = PROMISES[number]
    reader.meet(f"promise {name}")
    if name == "significant digits":
        N = reader.byte()
        require(N >= 1, "the number of digits is at least 1")
        return name, N
    if name == "lossless":
        return name, None
    d, p = reader.varint(), reader.signed_varint()
    rule = "the amount is the shortest decimal of a positive, finite float64"
    require(abs(p) < 400, rule)  # no float64 is out there, and 10^p might not fit in memory
    amount = d * Fraction(10) ** p
    require(0 < fl(amount) < math.inf and Fraction(repr(fl(amount))) == amount, rule)
    return "max_error" if name == "unsnapped" else name, amount


def step_of(promise, dtype):
    """A Step, or the Digits that take its place, or None if the dtype has neither."""
    name, amount = promise
    if name == "lossless":
        return None
    if name == "significant digits":
        return Digits(amount) if amount < FULL_DIGITS.get(dtype.name, 0) else None
    if dtype.kind == "f":
        j = {16: 8, 32: 20, 64: 32}[dtype.bits]
        step = amount if name == "accuracy" else 2 * amount * (1 - Fraction(1, 2**j))
        max_error = fl(amount) if name == "max_error" else math.inf
        return Step(step, max_error) if Fraction(1, 2**900) <= step <= 2**1023 else None
    if dtype.kind in "iu":
        if name == "accuracy":
            require(amount < 1 or amount.denominator == 1, "an accuracy is whole or under 1")
        step = math.floor(amount) if name == "accuracy" else 2 * math.floor(amount) + 1
        return Step(step) if 1 < step < 2**63 else None
    return None


@dataclass
class Step:
    size: Fraction | int  # an int for integers
    max_error: float = math.inf

    def round(self, bits, dtype):
        """Rounding to the step, which is for floats."""
        x, grid = dtype.to_float(bits), Grid.of(self.size)
        t = x * (1 / grid.S)
        if not math.isfinite(x) or abs(t) > 2**51:
            return bits
        below = math.floor(t)
        h = below + 0.5
        b = fma(-h, grid.R, fma(-h, grid.S, x))
        k = below + (below % 2 if abs(b) <= abs(x) * 2.0**-100 else b > 0)
        y = dtype.from_float(grid.multiple(k))
        error = abs(x - dtype.to_float(y))
        return bits if abs(k) > 2**50 or not math.isfinite(error) or error >= self.max_error else y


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
        return fma(k, self.S, low)

    def nearest(self, x):
        C = 3.0 * 2**51
        return self.multiple((x * (1 / self.S) + C) - C)
