"""Reports and the plain level's centres, with significant digits."""

import json

import numpy as np
import pytest

from memcodec import InputError, encode, measure

RANDOM = np.random.default_rng(0)
DECADES = RANDOM.lognormal(0, 5, 3000)
COLUMNS = {
    "decades": DECADES,
    "both signs": np.append(-DECADES, [0, 1e-3, 7]),
    "integers": (DECADES[DECADES < 1e6] * 1000).astype("i8"),
}
pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def plain_bits(values, centre):
    return 8 * len(encode(values, significant_digits=2, level="plain", centre=centre)) / values.size


@pytest.mark.parametrize("name", COLUMNS)
def test_actual_sizes_are_real_and_the_prediction_is_of_their_digits(name):
    values = COLUMNS[name]
    report = measure(values, significant_digits=2)
    assert (report.accuracy, report.significant_digits) == (None, 2)
    for method, cost in report.centres.items():
        assert cost.actual == pytest.approx(plain_bits(values, method))
        assert cost.actual >= report.centres["shortest"].actual
        assert 0 <= cost.predicted - cost.digits < 1  # the fraction of a digit
    assert plain_bits(values, report.centres["shortest"].centre) == plain_bits(values, "shortest")
    assert report.levels["default"] == 8 * len(encode(values, significant_digits=2)) / values.size
    assert "at 2 significant digits" in str(report)


def test_distances_are_counted_in_allowed_values():
    # At one digit, 3, 7 and 20 lie 1, 5 and 9 places above 2.
    report = measure([2.0, 2.0, 2.0, 3.0, 7.0, 20.0], significant_digits=1)
    assert report.centres["median"].centre == 2.5
    assert report.centres["median"].predicted == pytest.approx(np.log2(4.5 * 8.5) / 6)
    assert report.centres["barycentre"].centre == 6


def test_the_memory_centre_is_where_the_digits_crowd_and_not_the_values():
    values = np.append(RANDOM.lognormal(-20, 3, 400), RANDOM.normal(5000, 100, 600))
    assert measure(values, significant_digits=2).centres["memory"].centre == 5000
    assert plain_bits(values, "memory") == plain_bits(values, 5000) < plain_bits(values, 0)


@pytest.mark.parametrize("digits", [1, 16, 17])
@pytest.mark.parametrize(
    "values", [[0.0], [1.79e308, -5e-324, 0.0], [np.nan], np.uint64([2**64 - 1, 0]), [True, False]]
)
def test_any_column_gets_a_report(values, digits):
    report = measure(values, significant_digits=digits)
    assert json.loads(json.dumps(report.to_dict(), allow_nan=False))["count"] == len(values)
    assert max(map(len, str(report).splitlines())) <= 80


def test_the_picture_varies_the_digits_and_labels_its_axis_with_values():
    *_, cost, sizes = measure(DECADES, significant_digits=2).plot().axes
    assert sizes.get_xlabel() == "significant digits"
    assert {"0.001", "1000"} <= {label.get_text() for label in cost.get_xticklabels()}


def test_digits_and_an_accuracy_are_not_both_taken():
    with pytest.raises(InputError, match="only one"):
        measure([1.0], 0.1, significant_digits=2)
