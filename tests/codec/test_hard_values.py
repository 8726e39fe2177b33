"""Values on which numeric codecs have failed their users."""

import numpy as np
import pytest
from promises import DTYPES, assert_same, round_trip

import memcodec


def walk(n, seed=0):
    return np.cumsum(np.random.default_rng(seed).normal(0, 1, n))


def test_ties_stay_within_max_error(level):
    values = np.array([0.25, 0.35, 1.15, 1013.25])
    decoded, _ = round_trip(values, max_error=0.05, level=level)
    assert np.abs(decoded - values).max() <= 0.05


@pytest.mark.parametrize("dtype", ["f4", "f8"])
def test_max_error_costs_little_more_than_the_same_accuracy(small_level, dtype):
    values = np.round(1000 + walk(30_000), 2).astype(dtype)
    _, size = round_trip(values, max_error=0.05, level=small_level)
    assert size <= 1.02 * len(memcodec.encode(values, 0.1, level=small_level))


@pytest.mark.parametrize(
    ("values", "options"),
    [
        ((300 + walk(5000) / 50).astype("f4"), {"max_error": 1e-9}),
        (np.round(300 + walk(5000), 1).astype("f4"), {"max_error": 1e-9}),
        ((300 + walk(5000) / 50).astype("f4"), {"max_error": 2e-5}),
        (np.array([1e300, 1e-300, 5e-324]), {"accuracy": 0.01}),
        (np.tile([1e300, 1e-300, 5e-324], 3000), {"accuracy": 0.01}),
        (walk(5000), {"accuracy": 1e-15}),
        (walk(5000), {"accuracy": 1e-300}),
    ],
)
def test_a_grid_that_cannot_help_costs_no_more_than_lossless(level, values, options):
    _, size = round_trip(values, level=level, **options)
    if level in ("default", "best"):
        assert size <= 1.02 * len(memcodec.encode(values, level=level)) + 64


@pytest.mark.parametrize("shape", [(300_000,), (30, 40, 50)])
def test_error_does_not_grow_along_any_axis(level, shape):
    values = sum(np.indices(shape)[axis] * (0.0137 + axis) for axis in range(len(shape)))
    decoded = memcodec.decode(memcodec.encode(values, 8, level=level))
    assert_same(decoded, np.rint(values / 8) * 8)


@pytest.mark.parametrize("special", [np.nan, np.inf, -np.inf])
@pytest.mark.parametrize("where", [0, -1, slice(None), slice(1, None), slice(0, None, 2)])
@pytest.mark.parametrize("accuracy", [None, 0.1])
def test_non_finite_values_keep_their_places(level, special, where, accuracy):
    for values in (walk(300), walk(300).reshape(10, 30), walk(1)):
        values.reshape(-1)[where] = special
        round_trip(values, accuracy, level=level)


def test_blanking_half_a_field_nearly_halves_it(level):
    z, y, x = np.indices((12, 60, 80))
    field = 20 * np.sin(x / 9 + z / 5) * np.cos(y / 7) + walk(z.size).reshape(z.shape) % 1
    blanked = np.where((x // 40 + y // 30) % 2, np.nan, field.round(2))
    _, size = round_trip(blanked, 0.01, level=level)
    if level in ("default", "best"):
        assert size <= 0.6 * len(memcodec.encode(field, 0.01, level=level))


@pytest.mark.parametrize("bound", [{"accuracy": 0.1}, {"max_error": 0.1}])
@pytest.mark.parametrize("dtype", ["f4", "f8"])
def test_kept_values_come_back_exactly(level, dtype, bound):
    values = (20 + walk(3000)).astype(dtype)
    values[::7] = -9999.123
    decoded, _ = round_trip(values, keep=[-9999.123], level=level, **bound)
    assert_same(decoded[::7], values[::7])


def test_kept_integers_come_back_exactly(level):
    decoded, _ = round_trip(np.array([14, -9999, 26], "i2"), 10, keep=[-9999], level=level)
    assert decoded.tolist() == [10, -9999, 30]


def test_keeping_zero_keeps_its_sign(level):
    decoded = memcodec.decode(memcodec.encode([0.0, -0.0, 0.26], 0.1, keep=[-0.0], level=level))
    assert_same(decoded, np.array([0.0, -0.0, 0.3]))


def test_the_netcdf_fill_value_needs_no_keeping(level):
    values = np.array([20.13, 9.96921e36, 19.87], "f4")
    assert round_trip(values, 0.1, level=level)[0][1] == values[1]


@pytest.mark.parametrize("dtype", ["f2", "f4", "f8"])
@pytest.mark.parametrize("around", [[], [0.5, 1.25], np.round(walk(500), 1), walk(500)])
def test_lossless_keeps_signed_zeros_and_nan_payloads(level, dtype, around):
    whole = f"u{dtype[1]}"
    infinity = np.array([np.inf, -np.inf], dtype).view(whole)
    nans = np.concatenate([infinity + 1, infinity + 77, infinity | infinity >> 1]).view(dtype)
    round_trip(np.concatenate([np.array([0.0, -0.0, *around], dtype), nans]), level=level)


@pytest.mark.parametrize(
    ("value", "accuracy", "literal"),
    [
        (20.5953, 0.001, 20.595),
        (273.15, 0.01, 273.15),
        (39.02, np.float32(0.01), 39.02),
        (0.35, 0.1, 0.3),  # the float 0.35 is a little under it
        (0.25, 0.1, 0.2),  # an exact tie goes to the even multiple
        (1.0, 0.3, 0.9),
        (1234.5, 1e23, 0.0),
        (7e23, 1e23, 7e23),
    ],
)
def test_decimals_come_back_as_their_literals(level, value, accuracy, literal):
    for n in (1, 40):
        data = memcodec.encode([value] * n, accuracy, level=level)
        assert memcodec.decode(data).tolist() == [literal] * n


@pytest.mark.parametrize(
    "values",
    [
        np.array([-(2**63), 2**63 - 1, 0, -(2**63) + 1], "i8"),
        np.array([2**63 + 5, 2**64 - 1, 0, 2**63], "u8"),
        np.array([2**53 + 1, 2**53], "i8"),
        np.array([-(2**31), 2**31 - 1, 0], "i4"),
        np.array([2**32 - 1, 0, 2**31], "u4"),
        np.array(["NaT", "2013-01-01", "NaT"], "M8[s]"),
    ],
)
@pytest.mark.parametrize("accuracy", [None, 0.5, 1, 10])
def test_extreme_integers_never_wrap(level, values, accuracy):
    round_trip(values, accuracy, level=level)
    round_trip(np.random.default_rng(1).choice(values, 700), accuracy, level=level)


@pytest.mark.parametrize(
    ("values", "accuracy"),
    [
        (np.array([127, -128, 124], "i1"), 10),
        (np.array([255, 0], "u1"), 10),
        (np.array([65504, -65504, 64000], "f2"), 1000),
        (np.array([3.4e38, -3.4e38], "f4"), 2e38),
        (np.array([1.79e308, -1.79e308]), 1e300),
    ],
)
def test_rounding_never_leaves_the_dtype(level, values, accuracy):
    decoded, _ = round_trip(np.tile(values, 9), accuracy, level=level)
    assert np.isfinite(decoded).all()


@pytest.mark.parametrize("bound", [{"accuracy": 0.1}, {"accuracy": 1 / 3}, {"max_error": 0.05}])
@pytest.mark.parametrize("dtype", ["f2", "f4", "f8"])
def test_coding_again_and_again_changes_nothing(level, dtype, bound):
    first, _ = round_trip(walk(100).astype(dtype), level=level, **bound)
    values = first.copy()
    for turn in range(50):
        values[50 + turn] = -1000.37 * turn
        values = memcodec.decode(memcodec.encode(values, level=level, **bound))
        assert_same(values[:50], first[:50])


def test_random_integers_cost_their_raw_size(small_level):
    values = np.random.default_rng(2).integers(0, 2**64, 20_000, "u8")
    assert round_trip(values, level=small_level)[1] <= 1.001 * values.nbytes + 64


@pytest.mark.parametrize("value", [39.02, np.pi, np.nan, 2**62 + 1])
def test_a_million_equal_values_take_under_200_bytes(small_level, value):
    assert round_trip(np.full(10**6, value), level=small_level)[1] < 200


def test_a_one_chunk_file_has_under_40_bytes_of_overhead():
    assert len(memcodec.encode(np.zeros((100, 100), "f4"), 0.01)) < 40


@pytest.mark.parametrize("dtype", DTYPES)
def test_every_bit_pattern_survives(level, dtype):
    raw = np.random.default_rng(3).bytes(8 * 600)
    values = np.frombuffer(raw, "u1") % 2 == 0 if dtype == "?" else np.frombuffer(raw, dtype)
    round_trip(values, level=level)


@pytest.mark.parametrize("accuracy", [1e-7, 0.001, 0.3, 7])
def test_every_float16_lands_on_its_nearest_multiple(accuracy):
    round_trip(np.arange(2**16, dtype="u2").view("f2"), accuracy)


@pytest.mark.slow
def test_over_two_gibibytes(level):
    values = np.arange(2**28 + 2**20, dtype="f8")
    values %= 100_003
    decoded = memcodec.decode(memcodec.encode(values, 1, level=level, threads=2), threads=2)
    assert values.nbytes > 2**31
    assert np.array_equal(decoded, values)
