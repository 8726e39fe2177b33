"""What the picture shows."""

from itertools import combinations

import numpy as np
import pytest
from mixtures import MIXTURES

from memcodec import measure
from memcodec._report.axis import Axis
from memcodec.theory import irls_steps

pytestmark = pytest.mark.filterwarnings(
    "error::RuntimeWarning",
    "error::UserWarning",
    "ignore:'.*' .*deprecated.* use ':DeprecationWarning",  # pyparsing's, on an old matplotlib
)


def lines_of(panel):
    return {line.get_label(): line.get_ydata() for line in panel.get_lines()}


def test_the_panels_hold_the_cost_curve_the_irls_steps_and_both_sizes():
    values = MIXTURES[9].draw().round(2)
    report = measure(values)
    *_, cost, sizes = report.plot().axes
    curves = lines_of(cost)
    walk = curves[f"IRLS steps from the barycentre ({irls_steps(values).size - 1})"]
    assert walk[0] == pytest.approx(report.centres["barycentre"].predicted)
    assert walk[-1] == pytest.approx(report.centres["irls"].predicted)
    assert min(curves["E(m_h)"]) == pytest.approx(report.centres["memory"].predicted, abs=0.01)
    assert lines_of(sizes)["memory, actual"][0] == pytest.approx(report.centres["memory"].actual)


@pytest.mark.parametrize("side", [1, -1])
def test_the_histogram_shows_a_spike_at_either_end_of_the_values(side):
    values = side * np.append(np.arange(10.0), [10] * 90)
    panel = measure(values, 0.01).plot().axes[2]
    assert panel.patches[0].get_data().values.max() == pytest.approx(0.9 / 0.01)


def test_outliers_leave_the_bulk_of_the_values_room_on_the_axis():
    values = np.append(np.linspace(20, 40, 1000), 1e7)
    axis = Axis.around(values, 30, 0.01)
    low, high, outlier = axis.place([20, 40, 1e7])
    assert 0 < low < low + 0.15 < high < outlier < 1
    assert axis.value(outlier) == pytest.approx(1e7)
    assert np.diff(axis.place(axis.ticks())).min() > 0.1


def test_values_without_outliers_get_a_linear_axis_with_even_ticks():
    axis = Axis.around(np.linspace(0, 0.5, 100), 0.25, 0.001)
    assert axis.linear
    assert axis.ticks() == [0, 0.1, 0.2, 0.3, 0.4, 0.5]


@pytest.mark.parametrize(
    ("values", "panels"),
    [
        ([2.5] * 3, 5),
        ([2**62, 2**62 + 1], 5),
        ([0.0] * 9 + [1e250, -1e-200], 5),
        ([np.nan], 0),
        ([1.7e308, -1.7e308], 0),
    ],
)
def test_an_awkward_column_gets_panels_or_a_sentence(values, panels):
    figure = measure(values).plot()
    figure.draw_without_rendering()
    assert len(figure.axes) == panels
    said = " ".join(text.get_text() for text in figure.subfigs[0].texts)
    assert ("is finite" in said or "too extreme" in said) == (not panels)


RANDOM = np.random.default_rng(0)
UNLIKE = {
    "rain": np.where(RANDOM.random(900) < 0.9, 0, RANDOM.exponential(1, 900)).round(2),
    "decades": -RANDOM.lognormal(0, 4, 900),
    "far from zero": 1_700_000_000_000 + RANDOM.integers(0, 99, 900),
}


@pytest.mark.parametrize("name", UNLIKE)
def test_the_saving_is_stated_and_no_two_labels_collide(name):
    report = measure(UNLIKE[name])
    figure = report.plot()
    figure.draw_without_rendering()
    texts = [*figure.subfigs[0].texts]
    for panel in figure.axes:
        legend = panel.get_legend()
        texts += [*panel.texts, panel.xaxis.label, panel.yaxis.label]
        texts += legend.get_texts() if legend else []
    for axis in figure.axes[0].xaxis, figure.axes[0].yaxis:
        texts += axis.get_ticklabels()
    boxes = [text.get_window_extent() for text in texts if text.get_text()]
    assert not any(one.overlaps(other) for one, other in combinations(boxes, 2))
    assert all(figure.bbox.padded(1).contains(*corner) for box in boxes for corner in box.corners())
    percent = report.saving.actual_percent
    assert (f"{abs(percent):.1f}%" if percent else "saves nothing") in texts[0].get_text()


def test_a_picture_shows_the_values_as_they_were_measured_also_in_a_notebook():
    values = np.arange(50.0)
    report = measure(values)
    values[:] = np.nan
    figure = report.plot()
    assert figure.axes[2].patches[0].get_data().values.max() == pytest.approx(1 / 50)
    assert figure._repr_png_().startswith(b"\x89PNG")
