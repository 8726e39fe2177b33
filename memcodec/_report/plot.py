"""The picture of a report: three panels for each column. Only this module needs Matplotlib."""

import math
import warnings
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, BinaryIO

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure
from matplotlib.lines import Line2D

from memcodec._base.printing import printable
from memcodec._base.types import Array
from memcodec._report.axis import Axis
from memcodec._report.figures import Figures, bits_per_value
from memcodec._report.sweep import accuracies
from memcodec._report.wording import exact, position
from memcodec._store.arrays import encode
from memcodec.theory import bandwidth, density, find_centre, irls_steps, predicted_bits
from memcodec.theory._sample import Floats, finite_values

# Okabe and Ito's colours, which colour-blind readers can tell apart, each with its own marker.
_STYLES = {
    "memory": ("#D55E00", "*"),
    "irls": ("#009E73", "D"),
    "kernel": ("#CC79A7", "s"),
    "barycentre": ("#0072B2", "o"),
    "median": ("#E69F00", "^"),
    "zero": ("#666666", "X"),
}
_SETTINGS: Any = {
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 11,
    "font.size": 9.5,
    "legend.frameon": False,
    "text.parse_math": False,  # a column's name may hold dollar signs
    "text.usetex": False,
}
_BINS = 72
_CURVE_POINTS = 300
_CURVE_SAMPLE = 2**15
_DRAWABLE = 1e300  # leaves room for the margins of an axis


def save(columns: Sequence[tuple[str, Array, Figures]], file: BinaryIO, kind: str) -> None:
    """Write a picture of named columns and their reports, as "png" or "svg"."""
    with rc_context(_SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # a box in the title shows as much
        draw(columns).savefig(file, format=kind, dpi=110)


def draw(columns: Sequence[tuple[str, Array, Figures]]) -> Figure:
    figure = Figure(figsize=(13, 4.4 * len(columns)), layout="constrained")
    rows = figure.subfigures(len(columns), squeeze=False)[:, 0]
    for row, (name, array, report) in zip(rows, columns, strict=True):
        title = f"{printable(name)[:80]}: {report.count:,} values at h = {exact(report.accuracy)}"
        row.suptitle(title, x=0.005, ha="left", fontsize=13, fontweight="bold")
        finite = finite_values(array)
        points = np.sort(finite.astype(np.float64))
        if points.size == 0:
            row.text(0.5, 0.5, "No value is finite, so there is no centre.", ha="center")
        elif max(-points[0], points[-1], report.accuracy, 1 / report.accuracy) > _DRAWABLE:
            row.text(0.5, 0.5, "The values or the accuracy are too extreme to draw.", ha="center")
        else:
            _draw_column(row, finite, points, report)
    return figure


def _draw_column(row: SubFigure, finite: Array, points: Floats, report: Figures) -> None:
    left, middle, right = row.subplots(1, 3)
    axis = Axis.around(points, report.centres["memory"].centre, report.accuracy)
    _draw_density(left, axis, points, report.accuracy)
    _draw_cost(middle, axis, points, report)
    _draw_sizes(right, finite, report.accuracy)

    handles = []
    for rank, (method, cost) in enumerate(report.centres.items()):
        colour, marker = _STYLES[method]
        place = float(axis.place(cost.centre))
        label = f"{method} {position(cost.centre, report.accuracy, 8)}"
        style: dict[str, Any] = {"color": colour, "marker": marker, "linestyle": "none"}
        style |= {"markersize": 13 if method == "memory" else 7, "markeredgecolor": "white"}
        if 0 <= place <= 1:
            left.axvline(place, color=colour, linewidth=1, alpha=0.7)
            # Each marker has a height of its own, as centres often coincide.
            left.plot(place, 0.96 - 0.055 * rank, transform=left.transAxes, **style)
            middle.plot(place, cost.predicted, zorder=10 - rank, **style)
        else:
            label += " (off the axis)"
        handles.append(Line2D([], [], label=label, **style))
    row.legend(handles=handles, loc="outside lower center", ncols=len(handles))
    for panel in left, middle:
        _label_axis(panel, axis)


def _draw_density(panel: Axes, axis: Axis, points: Floats, accuracy: float) -> None:
    # Edges halfway between grid points, so that each bin holds a whole number of them.
    edges = axis.value(np.linspace(0, 1, _BINS + 1))
    edges[-1] += accuracy
    edges = np.unique(edges - np.mod(edges - accuracy / 2, accuracy))
    heights = np.histogram(points, edges)[0] / points.size / np.diff(edges)
    panel.stairs(heights, axis.place(edges), fill=True, color="#C9CED6", label="values")
    if width := bandwidth(points):
        places = np.linspace(0, 1, _CURVE_POINTS)
        curve = density(points, axis.value(places), bandwidth=max(width, 1 / _DRAWABLE))
        panel.plot(places, curve, color="#333333", linewidth=1.1, label="kernel estimate")
    if axis.linear:
        panel.set_ylim(0, 1.3 * panel.get_ylim()[1])
    else:
        low, high = np.log10(heights[heights > 0].min()), np.log10(heights.max())
        high = min(high + 0.22 * (high - low + 1), 100)
        panel.set_ylim(10 ** max(low - 0.5, high - 100), 10**high)
        panel.set_yscale("log")
        panel.yaxis.set_major_formatter("{x:g}")
        panel.minorticks_off()
    panel.set(title="The values and their centres", ylabel="density")
    panel.legend(loc="best")


def _draw_cost(panel: Axes, axis: Axis, points: Floats, report: Figures) -> None:
    stride = 1 + points.size // _CURVE_SAMPLE
    thinned = points[stride // 2 :: stride]

    def costs(centres: Floats) -> list[float]:
        return [predicted_bits(thinned, report.accuracy, centre) for centre in centres]

    # The curve dips at frequent values, which even spacing would step over.
    frequent = points[:: 1 + points.size // _CURVE_POINTS]
    marked = [cost.centre for cost in report.centres.values()]
    centres = np.unique([*axis.value(np.linspace(0, 1, _CURVE_POINTS)), *frequent, *marked])
    centres = centres[np.abs(axis.place(centres) - 0.5) <= 0.5]
    panel.plot(axis.place(centres), costs(centres), color="#333333", linewidth=1, label="E(m_h)")
    steps = irls_steps(points)
    _draw_walk(panel, axis.place(steps), costs(steps))
    panel.set(title="Predicted cost of each centre", ylabel="bits per value")
    panel.margins(y=0.12)
    panel.legend(loc="best")


def _draw_walk(panel: Axes, places: Floats, costs: list[float]) -> None:
    colour = _STYLES["irls"][0]
    label = f"IRLS steps from the barycentre ({places.size - 1})"
    panel.plot(places, costs, ".", color=colour, label=label)
    for before, after in pairwise(zip(places, costs, strict=True)):
        if abs(stride := after[0] - before[0]) > 0.05:  # a shorter arrow is all head
            bend = f"arc3,rad={-math.copysign(0.6, stride)}"
            arrow = {"arrowstyle": "->", "color": colour, "connectionstyle": bend}
            panel.annotate("", after, before, arrowprops=arrow)


def _draw_sizes(panel: Axes, finite: Array, accuracy: float) -> None:
    steps = accuracies(finite, accuracy)
    powers = np.log10(steps)
    for method in "barycentre", "memory":
        colour = _STYLES[method][0]
        predicted, actual = [], []
        for step in steps:
            centre = find_centre(finite, step, method=method)
            predicted.append(predicted_bits(finite, step, centre))
            data = encode(finite, step, level="plain", centre=centre)
            actual.append(bits_per_value(data, finite.size))
        panel.plot(powers, actual, "o-", color=colour, markersize=3.5, label=f"{method}, actual")
        panel.plot(powers, predicted, ".--", color=colour, label=f"{method}, predicted")
    panel.axvline(math.log10(accuracy), color="#999999", linewidth=0.8, linestyle=":")
    decades = range(math.floor(powers[0]), math.ceil(powers[-1]) + 1)
    decades = decades[:: 1 + len(decades) // 8]
    panel.set_xticks(decades, [_tick_label(float(f"1e{power}")) for power in decades])
    panel.set(title="Predicted and actual size", xlabel="accuracy h", ylabel="bits per value")
    panel.set_ylim(0, 1.15 * panel.get_ylim()[1])
    panel.legend(loc="best")


def _label_axis(panel: Axes, axis: Axis) -> None:
    ticks = axis.ticks()
    labels = [_tick_label(tick) for tick in ticks]
    panel.set_xticks(axis.place(ticks), labels, rotation=30 if max(map(len, labels)) > 7 else 0)
    panel.set_xlim(0, 1)
    panel.set_xlabel("value" if axis.linear else "value (logarithmic away from the memory centre)")


def _tick_label(tick: float) -> str:
    scientific = np.format_float_scientific(tick, trim="-", exp_digits=1).replace("+", "")
    plain = exact(tick)
    return plain if len(plain) <= max(6, len(scientific)) and "e" not in plain else scientific
