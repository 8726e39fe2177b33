"""What `measure` returns: a column's figures, and the ways to show them."""

from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

from memcodec._report import layout, wording
from memcodec._report.figures import Figures
from memcodec._report.pictures import check_matplotlib

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, repr=False)
class Report(Figures):
    """What `measure` found. It prints as its answer and tables, also in a notebook.

    Attributes:
        dtype: The name of the values' dtype.
        count: How many values there are in all.
        non_finite: How many are NaN, infinite, NaT or masked.
        accuracy: The accuracy of every figure, unless they are for significant digits.
        own_decimals: Whether the accuracy was taken from the values.
        centres: For each method of `find_centre`, the cost of the finite values about it.
        saving: What the memory centre and the shortest save against the barycentre.
        levels: For each level, the size of all the values when encoded.
        models: The models that the default level chose, in words, the most used first.
        raw: The size of a value in memory.
        entropy: The order-0 entropy of the rounded values.
        computed: Whether the values have no last decimal, so that their spread set the accuracy.
        significant_digits: Those of every figure, if they were asked for.
    """

    __module__ = "memcodec"

    # Some of the values, set by `measure`. It has no annotation, so that it is not a field.
    _drawn = np.empty(0)

    def plot(self) -> "Figure":
        """Return the picture that `memcodec report --plot` draws. It needs the plot extra."""
        check_matplotlib()
        from memcodec._report.plot import draw

        return draw([(None, self._drawn, self)])

    def to_dict(self) -> dict[str, Any]:
        """Return the attributes as dicts, lists and finite numbers, ready for JSON."""
        return asdict(self)

    def __repr__(self) -> str:
        return layout.as_text(wording.in_full(self))

    def _repr_html_(self) -> str:
        return layout.as_html(wording.in_full(self))
