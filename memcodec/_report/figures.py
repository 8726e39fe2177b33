"""The figures of a report. Every size is in bits per value."""

from dataclasses import dataclass
from typing import NamedTuple

from memcodec._promise import Promise

DIGITS = "significant_digits"


@dataclass(frozen=True)
class CentreCost:
    """What the finite values cost about one centre, in theory and at the plain level."""

    centre: float
    predicted: float  # E(m_h)
    estimated: float | None  # by Theorem 2.1; None where the values have no spread
    actual: float  # the sum of the four parts below
    digits: float
    signs: float
    marks: float
    header: float


@dataclass(frozen=True)
class Saving:
    """The barycentre's cost less the memory centre's. A percentage is of the barycentre's cost."""

    predicted: float
    predicted_percent: float | None  # None where the barycentre costs nothing and the other does
    actual: float
    actual_percent: float | None
    shortest: float  # the actual saving at the shortest centre
    shortest_percent: float | None
    lost_on: str | None  # the part of the size that grew most, where the memory centre loses


@dataclass(frozen=True, repr=False)
class Figures:
    """All that is measured of one column. `Report` says what each figure is."""

    dtype: str
    count: int
    non_finite: int
    accuracy: float | None
    own_decimals: bool
    centres: dict[str, CentreCost]
    saving: Saving
    levels: dict[str, float]
    models: list[str]
    raw: float
    entropy: float
    computed: bool
    significant_digits: int | None

    @property
    def _promise(self) -> Promise:
        if self.accuracy is None:
            return Promise(DIGITS, self.significant_digits or 0)
        return Promise("accuracy", self.accuracy)


class SweepRow(NamedTuple):
    """One encoding at the default level. With no accuracy and no digits it is lossless."""

    accuracy: float | None
    bytes: int
    bits: float
    largest_error: float
    significant_digits: int | None


def amounts(promise: Promise) -> tuple[float | None, int | None]:
    """The accuracy and the significant digits, as the figures give them."""
    return (None, int(promise.amount)) if promise.kind == DIGITS else (promise.amount or None, None)


def percent_saved(before: float, after: float) -> float | None:
    if before == after:
        return 0.0
    return 100 * (before - after) / before if before else None


def bits_per_value(data: bytes, count: int) -> float:
    return 8 * len(data) / count if count else 0.0
