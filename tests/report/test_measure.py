"""`measure`: every figure against a real encoding or a sum done here."""

import json
import math
import subprocess
import sys
from collections import Counter

import numpy as np
import pytest
from mixtures import MIXTURES

import memcodec
from memcodec import InputError, encode, measure
from memcodec._promise import Promise
from memcodec._report.sweep import sweep
from memcodec.theory import bandwidth, kernel_loss

METHODS = ["memory", "irls", "kernel", "barycentre", "median", "zero", "shortest"]
VALUES = MIXTURES[9].draw(4000).round(3)

pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


@pytest.fixture(scope="module")
def report():
    return measure(VALUES, 0.01)


@pytest.mark.parametrize("method", METHODS)
def test_actual_is_the_length_of_a_real_encoding_and_its_parts_add_up(report, method):
    cost = report.centres[method]
    data = encode(VALUES, 0.01, level="plain", centre=method)
    assert cost.actual == pytest.approx(8 * len(data) / VALUES.size, abs=1e-12)
    assert cost.digits + cost.signs + cost.marks + cost.header == cost.actual
    assert 0 < cost.header * VALUES.size < 8 * 64


@pytest.mark.parametrize("method", METHODS)
def test_predicted_and_estimated_follow_the_papers_formulas(report, method):
    cost, width = report.centres[method], bandwidth(VALUES)
    predicted = np.log2(np.maximum(1, np.abs(VALUES - cost.centre) / 0.01)).mean()
    m_s = math.log(width) + kernel_loss((VALUES - cost.centre) / width).mean()
    assert cost.predicted == pytest.approx(predicted)
    assert cost.estimated == pytest.approx(m_s / math.log(2) - math.log2(0.01))


def test_digits_and_signs_are_those_of_the_distances():
    zero = measure([0, 1, -2, 7, -8, 0, 0, 0]).centres["zero"]
    assert (zero.digits, zero.signs) == ((0 + 1 + 2 + 3) / 8, 4 / 8)


def test_the_saving_is_against_the_barycentre(report):
    before, after = report.centres["barycentre"], report.centres["memory"]
    assert report.saving.predicted == before.predicted - after.predicted > 0.5
    assert report.saving.actual == before.actual - after.actual
    assert report.saving.actual_percent == pytest.approx(100 * (1 - after.actual / before.actual))


def test_a_negative_saving_is_shown_as_it_is():
    # About their barycentre these all have one length, so they need no marks.
    worse = measure(np.r_[-1000:-600, 600:1000])
    assert worse.saving.actual < 0 < worse.saving.predicted
    assert f"{worse.saving.actual:.2f}" in str(worse)


def opening(report):
    return " ".join(str(report).partition("\n\n")[0].split())


def test_a_report_opens_with_its_answer(report):
    barycentre = 8 * len(encode(VALUES, 0.01, level="plain", centre="barycentre"))
    for centre, words in ("memory", "really saves"), ("shortest", ", saves"):
        size = 8 * len(encode(VALUES, 0.01, level="plain", centre=centre))
        assert f"{words} {100 * (1 - size / barycentre):.1f}%" in opening(report)
    assert f"memory centre is at {memcodec.find_centre(VALUES, 0.01)} " in opening(report)
    assert f"barycentre at {VALUES.mean():.3f}" in opening(report)
    assert f"predicted to save {report.saving.predicted_percent:.1f}%" in opening(report)
    assert f"default level takes {8 * len(encode(VALUES, 0.01)) / 4000:.2f} bits" in opening(report)
    assert report.saving.lost_on is None


@pytest.mark.parametrize(
    ("values", "cause"),
    [
        (np.repeat([0, 2, 3], [900, 50, 50]), "signs"),  # E(m_h) is least at 1
        (np.r_[-1000:-600, 600:1000], "marks"),
    ],
)
def test_where_the_memory_centre_loses_the_answer_says_why(values, cause):
    report = measure(values)
    assert report.saving.actual < 0 <= report.saving.shortest
    assert report.saving.lost_on == cause
    assert f"It loses on {cause}" in opening(report)


@pytest.mark.parametrize("dtypes", [["f8"], ["f4"], ["f4", "f8"]])
@pytest.mark.parametrize(("scale", "accuracy"), [(1, 1e-3), (1e-20, 1e-23), (1e20, 1e17)])
def test_computed_floats_get_a_thousandth_of_their_spread_and_are_told_so(dtypes, scale, accuracy):
    values = np.random.default_rng(0).normal(5 * scale, scale, 300)
    for dtype in dtypes:
        values = values.astype(dtype)
    report = measure(values)
    assert (report.accuracy, report.computed) == (accuracy, True)
    assert "--sweep" in str(report)
    assert "own decimals" not in str(report)


@pytest.mark.parametrize(
    ("values", "accuracy"),
    [(np.float32([1013.25, 998.01]), 0.01), ([0.5, 1e20], 0.1), ([1.7e9 + 0.001, 1.7e9], 0.001)],
)
def test_long_decimals_are_not_taken_for_computed_floats(values, accuracy):
    assert (measure(values).accuracy, measure(values).computed) == (accuracy, False)


def test_levels_are_real_encodings_and_best_is_measured_on_request(report):
    assert list(report.levels) == ["plain", "fast", "default"]
    for level, bits in measure(VALUES, 0.01, best=True).levels.items():
        assert bits == pytest.approx(8 * len(encode(VALUES, 0.01, level=level)) / VALUES.size)
    assert report.raw == 64
    assert report.models[0] in " ".join(str(report).split())


def test_the_entropy_is_that_of_the_rounded_values():
    assert measure([0.9, 1.1, 2.0, np.nan], 1).entropy == 1.5
    shares = np.array(list(Counter(round(x) for x in VALUES + 1e-4).values())) / VALUES.size
    assert measure(VALUES + 1e-4, 1).entropy == pytest.approx(-(shares * np.log2(shares)).sum())


def test_non_finite_values_are_counted_and_kept_out_of_the_centres(report):
    holed = np.ma.masked_equal(np.append(VALUES, [np.nan, np.inf, 1e9]), 1e9)
    other = measure(holed, 0.01)
    assert (other.count, other.non_finite) == (4003, 3)
    assert other.centres == report.centres
    assert other.levels["plain"] == 8 * len(encode(holed, 0.01, level="plain")) / 4003
    assert "Missing or not finite: 3 " in str(other)


def test_with_no_accuracy_the_columns_own_decimals_are_used_and_named(report):
    own = measure(VALUES)
    assert (own.accuracy, own.own_decimals, report.own_decimals) == (0.001, True, False)
    assert "own decimals" in str(own)
    assert "own decimals" not in str(report)


def test_integers_are_measured_at_the_accuracy_that_encode_applies():
    assert measure([1, 50], 0.01).accuracy == 1
    assert measure([1, 50], 10).accuracy == 10


@pytest.mark.parametrize(
    ("values", "accuracy"), [([1.0], 0), ([1.0], math.nan), ([1], 2.5), (["a"], 1), ([1j], None)]
)
def test_bad_input_is_refused(values, accuracy):
    with pytest.raises(InputError):
        measure(values, accuracy)


AWKWARD = {
    "constant": [2.5] * 100,
    "single": 7.0,
    "empty": np.zeros((0, 4)),
    "no finite value": [np.nan, np.inf],
    "all masked": np.ma.masked_all(3),
    "extreme": [1.7e308, -1.7e308, 1e-300, 5e-324, 0.25],
    "tiny": [5e-324, 1e-320],
    "int64": np.array([-(2**63), 2**63 - 1, 0]),
    "uint64": np.array([2**64 - 1, 2**64 - 9], np.uint64),
    "float16": np.float16([65504, 0.1, -3]),
    "bool": [True, False, True],
    "times": np.array(["2013-01-01", "NaT", "2013-06-01"], "M8[ns]"),
    "big-endian grid": np.arange(24, dtype=">f4").reshape(2, 3, 4).T,
}


@pytest.mark.parametrize("name", AWKWARD)
def test_any_column_gets_a_report_of_80_columns_with_no_nan(name):
    report = measure(AWKWARD[name])
    assert json.loads(json.dumps(report.to_dict(), allow_nan=False))["count"] == report.count
    assert max(map(len, str(report).splitlines())) <= 80
    assert not {"nan", "inf", "-inf", "nan%"} & set(str(report).split())
    rows = sweep(np.asanyarray(AWKWARD[name]), Promise("accuracy", report.accuracy))
    assert rows[0].largest_error == 0
    assert all(row.largest_error <= row.accuracy for row in rows[1:])


def test_a_report_shows_as_tables_in_a_notebook(report):
    page = report._repr_html_()
    assert page.count("<table>") == 3
    assert f">{report.centres['median'].actual:.2f}</td>" in page
    assert isinstance(report, memcodec.Report)


def test_a_sweep_gives_real_sizes_and_errors_from_own_decimals_to_the_spread():
    lossless, *rows = sweep(VALUES, Promise("accuracy", 0.03))
    assert (lossless.accuracy, lossless.bytes) == (None, len(encode(VALUES)))
    steps = [0.001, 0.002, 0.005, 0.01, 0.02, 0.03, 0.05, 0.1, 0.2, 0.5, 1]
    assert [row.accuracy for row in rows] == steps
    for row in rows:
        error = np.abs(VALUES - np.rint(VALUES / row.accuracy) * row.accuracy).max()
        assert row.largest_error == pytest.approx(error, abs=1e-12)
        assert row.bytes == len(encode(VALUES, row.accuracy))


def test_measuring_loads_no_optional_library():
    script = (
        "import sys, memcodec; str(memcodec.measure([1.5, 2]));"
        "print({'pyarrow', 'matplotlib', 'rich', 'click'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"
