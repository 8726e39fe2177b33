"""Fields keep every promise in any shape, and take what their structure allows."""

import numpy as np
import pytest
from promises import assert_promise, assert_same, to_digits
from samples import fields, smooth

import memcodec
from memcodec._store.arrays.inspect import models

SHAPES = [(67, 71), (2, 2503), (509, 9), (17, 1, 257), (2, 47, 53), (31, 29, 13), (3, 1, 7, 19, 23)]


@pytest.mark.parametrize("name", fields())
def test_each_kind_of_field_gets_its_model(name):
    values, options, phrase = fields()[name]
    assert phrase in models(memcodec.encode(values, **options))[0]


@pytest.mark.parametrize("shape", SHAPES, ids=str)
def test_a_field_of_any_shape_comes_back_as_its_values_would_in_a_column(shape):
    for name, (values, options, _) in fields(shape).items():
        level = "best" if name in ("masked", "unsnapped") else "default"
        decoded = memcodec.decode(memcodec.encode(values, level=level, **options))
        if "significant_digits" in options:
            assert decoded.flat[::37].tolist() == [
                to_digits(x, 2, x.dtype) for x in values.flat[::37]
            ]
        elif "snap" in options:
            assert_promise(values, decoded, **options)
        else:
            column = memcodec.decode(memcodec.encode(values.ravel(), level="fast", **options))
            assert_same(decoded, column.reshape(shape))


@pytest.mark.parametrize("dtype", ["i4", "u4", "i8", "u1", "f2", "f4"])
def test_the_ends_of_a_type_survive_prediction(dtype):
    span = np.iinfo(dtype) if dtype[0] != "f" else np.finfo(dtype)
    values = (60 + 9 * smooth((20, 30, 40))).astype(dtype)
    values.flat[::997], values.flat[5::1009] = span.max, span.min
    assert_same(memcodec.decode(memcodec.encode(values)), values)


def test_a_smooth_field_at_a_loose_bound_takes_far_less_than_its_rows_as_a_column():
    values = smooth((24, 60, 80), 4)
    sizes = [len(memcodec.encode(x, max_error=0.05)) for x in (values, values.ravel())]
    assert sizes[0] < 0.6 * sizes[1]


def test_a_coast_costs_under_three_bits_a_crossing():
    land = smooth((400, 400), 4) > 0
    size = len(memcodec.encode(np.where(land, np.nan, 1.0), 0.1))
    assert 8 * size < 3 * np.count_nonzero(land[:, 1:] != land[:, :-1])


def test_a_plateau_costs_no_more_than_a_mask():
    heights, sea = 500 + 90 * smooth((200, 200), 2), smooth((200, 200), 6, seed=1) > 0
    sizes = [len(memcodec.encode(np.where(sea, x, heights), 0.1)) for x in (0, np.nan)]
    assert sizes[0] < 1.01 * sizes[1]


def test_a_tiled_field_costs_little_more_than_its_tile():
    tile = smooth((12, 30, 30), 1)
    sizes = [len(memcodec.encode(x, 0.001)) for x in (np.tile(tile, (8, 1, 1)), tile)]
    assert sizes[0] < 1.4 * sizes[1]
