"""What `measure` returns: a column's figures, and the ways to show them."""

from dataclasses import asdict, dataclass
from typing import Any

from memcodec._report import layout, wording
from memcodec._report.figures import Figures


@dataclass(frozen=True, repr=False)
class Report(Figures):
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

    def to_dict(self) -> dict[str, Any]:
        """Return the attributes as dicts, lists and finite numbers, ready for JSON."""
        return asdict(self)

    def __repr__(self) -> str:
        return layout.as_text(wording.in_full(self))

    def _repr_html_(self) -> str:
        return layout.as_html(wording.in_full(self))
