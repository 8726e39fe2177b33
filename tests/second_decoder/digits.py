"""Significant digits: rounding to them, and the numbering of the values that have no more."""

import math
from dataclasses import dataclass
from fractions import Fraction

from .errors import require
from .wire import wrap

# A dtype has digits if N is under this.
FULL_DIGITS = {
    **{"int8": 3, "int16": 5, "int32": 10, "int64": 19},
    **{"uint8": 3, "uint16": 5, "uint32": 10, "uint64": 20},
    **{"float16": 5, "float32": 9, "float64": 17},
}
MANTISSA_BITS = {16: 10, 32: 23, 64: 52}


def floor_log(x, base):
    """The greatest e with base^e ≤ x, for a positive Fraction."""
    e = math.floor(math.log(x.numerator, base) - math.log(x.denominator, base)) + 1
    while Fraction(base) ** e > x:
        e -= 1
    return e


def infinity(dtype):
    return dtype.from_float(math.inf)


def nearest_float(x, dtype):
    """The bits of the float nearest to a positive Fraction. Going by float64 would round twice."""
    mantissa = MANTISSA_BITS[dtype.bits]
    lowest = 2 - 2 ** (dtype.bits - mantissa - 2)
    exponent = max(floor_log(x, 2), lowest)
    units = round(x / Fraction(2) ** (exponent - mantissa))  # a Fraction's ties go to even
    return min((exponent - lowest << mantissa) + units, infinity(dtype))


@dataclass
class Digits:
    """A promise of N digits, for a dtype that has digits."""

    N: int

    @property
    def L(self):
        return 10 ** (self.N - 1)

    @property
    def P(self):
        return 9 * self.L

    def nearest(self, x):
        return round(x, self.N - 1 - floor_log(abs(x), 10))

    def round(self, bits, dtype):
        sign = 2 ** (dtype.bits - 1)
        if dtype.kind == "f":
            x = dtype.to_float(bits)
            if x == 0 or not math.isfinite(x):
                return bits
            y = nearest_float(self.nearest(Fraction(abs(x))), dtype)
            return bits if y == infinity(dtype) else y | bits & sign
        x, low = (wrap(dtype.bits, bits), -sign) if dtype.kind == "i" else (bits, 0)
        y = int(self.nearest(Fraction(x))) if x else 0
        return y % 2**dtype.bits if low <= y < low + 2**dtype.bits else bits

    def read_numbering(self, reader, dtype):
        """Read the numbering's own fields, and give its function from an integer to bits."""
        reader.meet(f"numbering of {'floats' if dtype.kind == 'f' else 'integers'}")
        if dtype.kind != "f":
            return lambda k: self.numbered_integer(k, dtype)
        least, most = reader.varint(), reader.varint()
        require(least < 655 * self.P, "least is under 655 P")
        require(least + most <= 655 * self.P, "least + most is at most 655 P")
        return lambda k: self.numbered_float(k, dtype, least, most)

    def numbered_float(self, k, dtype, least, most):
        a = min(k if k >= 0 else -k - 1, most)
        sign = 2 ** (dtype.bits - 1) if k < 0 else 0
        if a == 0:
            return sign
        decade, place = divmod(least + a - 1, self.P)
        return nearest_float((self.L + place) * Fraction(10) ** (decade - 345), dtype) | sign

    def numbered_integer(self, k, dtype):
        negated = dtype.kind == "i" and k < 0
        a = -k if negated else k % 2**64
        d = min(max(a - self.L, 0) // self.P, 19)
        value = (a - d * self.P) * 10**d
        return (-value if negated else value) % 2**dtype.bits
