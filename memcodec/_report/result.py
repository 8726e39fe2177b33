"""The figures of a report. Every size is in bits per value."""

from dataclasses import asdict, dataclass
from typing import Any

from memcodec._report import layout, wording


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


@dataclass(frozen=True, repr=False)
class Report:
    """What `measure` found. It prints as a table, in a terminal and in a notebook.

    Attributes:
        dtype: The name of the values' dtype.
        count: How many values there are in all.
        non_finite: How many are NaN, infinite, NaT or masked.
        accuracy: The accuracy of every figure.
        own_decimals: Whether the accuracy was taken from the values.
        centres: For each method of `find_centre`, the cost of the finite values about it.
        saving: What the memory centre saves against the barycentre.
        levels: For each level, the size of all the values when encoded.
        models: The models that the default level chose, in words, the most used first.
        raw: The size of a value in memory.
        entropy: The order-0 entropy of the rounded values.
    """

    __module__ = "memcodec"

    dtype: str
    count: int
    non_finite: int
    accuracy: float
    own_decimals: bool
    centres: dict[str, CentreCost]
    saving: Saving
    levels: dict[str, float]
    models: list[str]
    raw: float
    entropy: float

    def to_dict(self) -> dict[str, Any]:
        """Return the attributes as dicts, lists and finite numbers, ready for JSON."""
        return asdict(self)

    def __repr__(self) -> str:
        return layout.as_text(wording.in_full(self))

    def _repr_html_(self) -> str:
        return layout.as_html(wording.in_full(self))
