"""The picture of a report: its answer, and five panels. Only this and those need Matplotlib."""

import io
import warnings
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import BinaryIO

import numpy as np
from matplotlib import rc_context
from matplotlib.figure import Figure, SubFigure

from memcodec._base.printing import printable
from memcodec._base.types import Array
from memcodec._report import answer, panels, wording
from memcodec._report.accuracy import ruler_for
from memcodec._report.axis import Axis
from memcodec._report.figures import Figures

# A column's name, if it has one, some of its finite values, and its figures.
Drawn = tuple[str | None, Array, Figures]

_LONGEST_NAME = 32
_DOTS_PER_INCH = 110


class _Picture(Figure):
    def _repr_png_(self) -> bytes:
        """A notebook shows an ordinary Figure only once pyplot has been used."""
        self.savefig(file := io.BytesIO(), format="png", dpi=_DOTS_PER_INCH)
        return file.getvalue()


def save(columns: Sequence[Drawn], file: BinaryIO, kind: str) -> None:
    with _style():
        draw(columns).savefig(file, format=kind, dpi=_DOTS_PER_INCH)


def draw(columns: Sequence[Drawn]) -> Figure:
    with _style():
        figure = _Picture(figsize=(12, 7.6 * len(columns)), layout="constrained")
        rows = figure.subfigures(len(columns), squeeze=False)[:, 0]
        for row, column in zip(rows, columns, strict=True):
            _draw_column(row, *column)
    return figure


@contextmanager
def _style() -> Iterator[None]:
    with (
        warnings.catch_warnings(),
        rc_context(
            {
                "axes.spines.right": False,
                "axes.spines.top": False,
                "font.size": 10,
                "legend.frameon": False,
                "text.parse_math": False,  # a column's name may hold dollar signs
                "text.usetex": False,
            }
        ),
    ):
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a box in the title shows as much
        yield


def _draw_column(row: SubFigure, name: str | None, finite: Array, report: Figures) -> None:
    measured = report.non_finite < report.count
    said = answer.headline(report) if measured else "no value is finite, so there is no centre"
    title = f"{printable(name)[:_LONGEST_NAME]}: {said}" if name else said[0].upper() + said[1:]
    row.suptitle(title, x=0.005, ha="left", fontsize=12, fontweight="bold")
    if not measured:
        return
    row.supxlabel(wording.caption(report), x=0.005, ha="left", fontsize=10)
    ruler = ruler_for(finite, report._promise)
    points = np.sort(ruler.places(finite))
    if max(-points[0], points[-1], ruler.step, 1 / ruler.step) > panels.DRAWABLE:
        row.text(0.5, 0.5, "The values or the accuracy are too extreme to draw.", ha="center")
        return
    cells = row.add_gridspec(3, 2, width_ratios=(3, 2), height_ratios=(1, 1.1, 1.1))
    places = {method: float(ruler.places(cost.centre)) for method, cost in report.centres.items()}
    # The places of significant digits are logarithmic already.
    axis = Axis.around(points, places["memory"], ruler.step, straight=not ruler.even)
    view = panels.View(ruler, points, places, axis)
    panels.draw_centres(row.add_subplot(cells[0, 0]), view, report)
    panels.draw_parts(row.add_subplot(cells[0, 1]), report)
    panels.draw_density(row.add_subplot(cells[1, 0]), view)
    panels.draw_cost(row.add_subplot(cells[2, 0]), view)
    panels.draw_sizes(row.add_subplot(cells[1:, 1]), finite, report)
