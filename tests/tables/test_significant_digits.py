"""Significant digits reach the columns that an accuracy would."""

import io

import numpy as np
import pyarrow as pa
import pytest

import memcodec
from memcodec import decode_table, encode_table

GIVEN = {"x": [0.00123456, None], "lat": [51.4779, 0.0], "n": [12345, -7], "l": [[1.2345], []]}


def created(batch, **options):
    with memcodec.create(sink := io.BytesIO(), **options) as writer:
        writer.write(batch)
    return sink.getvalue()


@pytest.mark.parametrize("write", [encode_table, created])
@pytest.mark.parametrize(
    ("options", "changed"),
    [
        ({"significant_digits": 3}, {"x": [0.00123, None], "lat": [51.5, 0.0]}),
        ({"significant_digits": 3, "exact": ["lat"]}, {"x": [0.00123, None]}),
        ({"significant_digits": {"n": 2, "l": 2}}, {"n": [12000, -7], "l": [[1.2], []]}),
        (
            {"significant_digits": {"x": 1}, "accuracy": 1},
            {"x": [0.001, None], "lat": [51.0, 0.0]},
        ),
    ],
)
def test_a_bare_number_is_for_floats_and_a_name_for_any_numbers(write, options, changed):
    assert decode_table(write(pa.table(GIVEN), **options)).to_pydict() == GIVEN | changed


def test_an_array_in_batches_takes_them_too():
    data = created(np.array([0.00123456, 98765.0]), significant_digits=3)
    assert memcodec.decode(data).tolist() == [0.00123, 98800.0]


@pytest.mark.parametrize("digits", [{"s": 3}, {"missing": 3}, 0, 2.5])
def test_digits_that_cannot_be_kept_are_refused(digits):
    table = {"s": ["a"]}
    with pytest.raises(memcodec.InputError):
        encode_table(table, significant_digits=digits)
