"""The promise made about decoded values, and the grid that keeps it for one dtype."""

import math
from decimal import Decimal
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

from memcodec._base.errors import InputError
from memcodec._base.types import DType
from memcodec._base.wire import Cursor, signed_varint, unknown, varint

KINDS = ("lossless", "accuracy", "max_error")

# The dtypes that the kernels know, in the order of their tags. Times are int64.
ELEMENTS = ("b1", "i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8", "f2", "f4", "f8")

# Under `max_error` a float's step is 2e less this fraction of it. It is at least four times the
# dtype's relative spacing, so a value halfway between two multiples of 2e clears the bound.
_HAIR = {2: Fraction(1, 2**8), 4: Fraction(1, 2**20), 8: Fraction(1, 2**32)}

# Outside these the two floats that carry a step would lose digits, so nothing is rounded.
_FINEST, _COARSEST = Fraction(1, 2**900), Fraction(2**1023)


class Promise(NamedTuple):
    """One of KINDS, with the accuracy or the largest error."""

    kind: str = "lossless"
    amount: float = 0.0

    def __str__(self) -> str:
        amount = repr(self.amount).removesuffix(".0")
        return self.kind if self.kind == "lossless" else f"{self.kind} {amount}"

    def to_bytes(self) -> bytes:
        tag = bytes([KINDS.index(self.kind)])
        if self.kind == "lossless":
            return tag
        mantissa, _, power = repr(self.amount).partition("e")
        whole, _, decimals = mantissa.partition(".")
        digits = (whole + decimals).rstrip("0")
        return tag + varint(int(digits)) + signed_varint(int(power or 0) + len(whole) - len(digits))

    @classmethod
    def read(cls, cursor: Cursor) -> "Promise":
        tag = cursor.byte()
        if tag >= len(KINDS):
            raise unknown("promise", tag)
        if not tag:
            return LOSSLESS
        text = f"{cursor.varint()}e{cursor.signed_varint()}"
        amount = float(text)
        if not 0 < amount < math.inf or Decimal(repr(amount)) != Decimal(text):
            raise cursor.damaged(f"{text} is not an accuracy")
        return cls(KINDS[tag], amount)


LOSSLESS = Promise()


class Grid(NamedTuple):
    """What the kernels need to know of a dtype and a promise. With no step, nothing is rounded."""

    element: int
    whole_step: int = 0  # for integers
    step: float = 0.0  # for floats: the float nearest to the step
    step_rest: float = 0.0  # and the float nearest to what that misses
    bound: float = math.inf  # a value that would come back further off is stored as it is


@lru_cache(maxsize=256)
def grid_for(dtype: DType, promise: Promise) -> Grid:
    """The grid depends on these two alone, never on the data, so coding twice changes nothing."""
    element = ELEMENTS.index("i8" if dtype.kind in "mM" else f"{dtype.kind}{dtype.itemsize}")
    if promise.kind == "lossless" or dtype.kind in "bmM":
        return Grid(element)
    amount = Fraction(repr(promise.amount))
    if dtype.kind != "f":
        whole = 2 * math.floor(amount) + 1 if promise.kind == "max_error" else amount
        if whole > 1 and whole != int(whole):
            raise InputError(
                f"{promise} is not whole, and the values are {dtype.name}; "
                f"pass {int(whole)} or {int(whole) + 1}, or convert the values to floats"
            )
        return Grid(element, whole_step=int(whole) if 1 < whole < 2**63 else 0)
    step, bound = amount, math.inf
    if promise.kind == "max_error":
        step = 2 * amount * (1 - _HAIR[dtype.itemsize])
        bound = math.nextafter(promise.amount, 0)  # under e, whether read as float or as decimal
    if not _FINEST <= step <= _COARSEST:
        return Grid(element)
    return Grid(element, 0, float(step), float(step - Fraction(float(step))), bound)
