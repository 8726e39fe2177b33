"""The panels of a picture. Each centre has a row of its own, and each legend lies outside."""

import math
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes

from memcodec._base.types import Array
from memcodec._promise import Options
from memcodec._report.accuracy import promises_like, ruler_for
from memcodec._report.axis import Axis
from memcodec._report.figures import Figures, bits_per_value
from memcodec._report.numbers import bits, exact, position
from memcodec._store.arrays.inspect import encoded
from memcodec.theory import bandwidth, density, irls_steps, predicted_bits
from memcodec.theory._ruler import Ruler
from memcodec.theory._sample import Floats

DRAWABLE = 1e300  # leaves room for the margins of an axis

# Okabe and Ito's colours, which colour-blind readers can tell apart. The other centres are grey.
_CHIEF = {"barycentre": "#0072B2", "memory": "#D55E00", "shortest": "#009E73"}
_DASHES = {"barycentre": "-", "memory": "-", "shortest": "--"}  # the last two often coincide
_PARTS = {"digits": "#8A94A3", "signs": "#E69F00", "marks": "#56B4E9", "header": "#DDDDDD"}
_INK, _GREY, _WALK = "#333333", "#777777", "#CC79A7"
_TICK_LETTERS = 9  # that fit between two ticks
_BINS = 72
_CURVE_POINTS = 300
_CURVE_SAMPLE = 2**15


class View(NamedTuple):
    """The values and the centres as places on their ruler, and the axis that shows those."""

    ruler: Ruler
    points: Floats
    centres: dict[str, float]
    axis: Axis


def draw_centres(panel: Axes, view: View, report: Figures) -> None:
    for row, method in enumerate(_rows(panel, report)):
        place = float(view.axis.place(view.centres[method]))
        shown = place if 0 <= place <= 1 else 0.015 if place < 0 else 0.985
        marker = "o" if shown == place else "<" if place < 0 else ">"
        panel.plot(shown, row, marker, color=_CHIEF.get(method, _GREY))
        label = position(report, method, 9) + ("" if shown == place else " (off the axis)")
        away, side = (8, "left") if shown < 0.7 else (-8, "right")
        panel.annotate(
            label, (shown, row), (away, 0), textcoords="offset points", ha=side, va="center"
        )
    _label_axis(panel, view)
    panel.set_title("Where the centres are", loc="left", fontsize=10)


def draw_parts(panel: Axes, report: Figures) -> None:
    costs = [report.centres[method] for method in _rows(panel, report)]
    rows, ends = np.arange(len(costs)), np.zeros(len(costs))
    for part, colour in _PARTS.items():
        sizes = [getattr(cost, part) for cost in costs]
        bars = panel.barh(rows, sizes, 0.7, ends, color=colour, label=part)
        ends = ends + sizes
    panel.bar_label(bars, [bits(cost.actual) for cost in costs], padding=5)
    # A prediction beyond its bar, as for values too large for the grid, would hit the label.
    predicted = [cost.predicted if cost.predicted < cost.actual else math.nan for cost in costs]
    panel.plot(predicted, rows, "|", color="black", markersize=11, label="predicted")
    panel.set(xlim=(0, 1.15 * ends.max()), xlabel="actual bits per value, at the plain level")
    _legend(panel, 5)


def draw_density(panel: Axes, view: View) -> None:
    axis, points, accuracy = view.axis, view.points, view.ruler.step
    # Edges halfway between grid points, so that each bin holds a whole number of them.
    edges = axis.value(np.linspace(0, 1, _BINS + 1))
    edges[-1] += accuracy
    edges = np.unique(edges - np.mod(edges - accuracy / 2, accuracy))
    heights = np.histogram(points, edges)[0] / points.size / np.diff(edges)
    panel.stairs(heights, axis.place(edges), fill=True, color="#C9CED6", label="values")
    if width := bandwidth(points):
        places = np.linspace(0, 1, _CURVE_POINTS)
        curve = density(points, axis.value(places), bandwidth=max(width, 1 / DRAWABLE))
        panel.plot(places, curve, color=_INK, linewidth=1.1, label="kernel estimate")
    if not axis.linear:
        low, high = np.log10(heights[heights > 0].min()), min(np.log10(heights.max()) + 0.3, 100)
        panel.set_ylim(10 ** max(min(low, high) - 0.5, high - 100), 10**high)
        panel.set_yscale("log")
        panel.yaxis.set_major_formatter("{x:g}")
        panel.minorticks_off()
    panel.set_ylabel("density")
    _legend(panel, 2)
    _mark_centres(panel, view)


def draw_cost(panel: Axes, view: View) -> None:
    axis, points, accuracy = view.axis, view.points, view.ruler.step
    stride = 1 + points.size // _CURVE_SAMPLE
    thinned = points[stride // 2 :: stride]

    def costs(centres: Floats) -> list[float]:
        return [predicted_bits(thinned, accuracy, centre) for centre in centres]

    # The curve dips at frequent values, which even spacing would step over.
    frequent = points[:: 1 + points.size // _CURVE_POINTS]
    marked = view.centres.values()
    centres = np.unique([*axis.value(np.linspace(0, 1, _CURVE_POINTS)), *frequent, *marked])
    centres = centres[np.abs(axis.place(centres) - 0.5) <= 0.5]
    panel.plot(axis.place(centres), costs(centres), color=_INK, linewidth=1, label="E(m_h)")
    steps = irls_steps(points)
    start = "the barycentre" if view.ruler.even else "the mean place"
    label = f"IRLS steps from {start} ({steps.size - 1})"
    panel.plot(axis.place(steps), costs(steps), ".", color=_WALK, label=label)
    panel.set_ylabel("predicted bits")
    spacing = "" if axis.linear else " (logarithmic away from the memory centre)"
    panel.set_xlabel(
        "value" + (spacing if view.ruler.even else " (by its place among those allowed)")
    )
    _legend(panel, 2)
    _mark_centres(panel, view)


def draw_sizes(panel: Axes, finite: Array, report: Figures) -> None:
    def size(options: Options) -> float:
        return bits_per_value(encoded(finite, options), finite.size)

    promises = promises_like(finite, report._promise)
    rulers = [ruler_for(finite, promise) for promise in promises]
    amounts = [promise.amount for promise in promises]
    for method, colour in _CHIEF.items():
        actual, predicted = [], []
        for promise, ruler in zip(promises, rulers, strict=True):
            centre = ruler.centre(finite, method)
            actual.append(
                size(Options(promise, "plain", method if method == "shortest" else centre))
            )
            predicted.append(ruler.predicted_bits(finite, centre))
        panel.plot(amounts, actual, _DASHES[method], color=colour, label=f"{method}, actual")
        if method != "shortest":
            panel.plot(amounts, predicted, ":", color=colour, label=f"{method}, predicted")
    default = [size(Options(promise)) for promise in promises]
    panel.plot(amounts, default, ".-", color=_INK, linewidth=1, label="default level")
    panel.axvline(report._promise.amount, color=_GREY, linewidth=0.6, zorder=0)
    if report.accuracy:
        decades = range(math.floor(math.log10(amounts[0])), math.ceil(math.log10(amounts[-1])) + 1)
        ticks = [float(f"1e{power}") for power in decades[:: 1 + len(decades) // 7]]
        panel.set_xscale("log")
        panel.set_xticks(ticks, map(_tick_label, ticks))
        panel.minorticks_off()
    kind = report._promise.kind.replace("_", " ")
    panel.set(xlabel=kind, ylabel="bits per value", ylim=(0, None))
    _legend(panel, 2)


def _rows(panel: Axes, report: Figures) -> list[str]:
    methods = [*_CHIEF, *(method for method in report.centres if method not in _CHIEF)]
    panel.set_yticks(range(len(methods)), methods)
    panel.set_ylim(len(methods) - 0.4, -0.6)
    return methods


def _legend(panel: Axes, columns: int) -> None:
    spacing = {"borderaxespad": 0.2, "borderpad": 0, "columnspacing": 0.7, "handletextpad": 0.4}
    panel.legend(
        loc="lower left", bbox_to_anchor=(0, 1), ncols=columns, handlelength=1.2, **spacing
    )


def _mark_centres(panel: Axes, view: View) -> None:
    for method, colour in _CHIEF.items():
        if 0 <= (place := float(view.axis.place(view.centres[method]))) <= 1:
            panel.axvline(place, color=colour, linestyle=_DASHES[method], linewidth=1.1)
    _label_axis(panel, view)


def _label_axis(panel: Axes, view: View) -> None:
    ticks = view.axis.ticks(view.ruler)
    labels = [_tick_label(tick) for tick in ticks]
    every = 1 + max(map(len, labels)) // _TICK_LETTERS
    panel.set_xticks(view.axis.place(view.ruler.places(ticks[::every])), labels[::every])
    panel.set_xlim(0, 1)


def _tick_label(tick: float) -> str:
    scientific = np.format_float_scientific(tick, trim="-", exp_digits=1).replace("+", "")
    plain = exact(tick)
    return plain if len(plain) <= max(6, len(scientific)) and "e" not in plain else scientific
