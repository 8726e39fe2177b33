"""`scan` keeps every value that Polars can hold, also where the files' schemas differ."""

from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pytest

import memcodec
from memcodec import InputError

pl = pytest.importorskip("polars")
assert_equal = pytest.importorskip("polars.testing").assert_frame_equal

NOON = datetime(2025, 1, 1, 12)
POLARS = [
    *((7, kind) for kind in (pl.Int8, pl.Int64, pl.UInt16, pl.UInt64, pl.Float32, pl.Float64)),
    (True, pl.Boolean),
    (None, pl.Null),
    ("é and more than twelve bytes", pl.String),
    (b"\xff", pl.Binary),
    ("b", pl.Categorical),
    ("b", pl.Enum(["c", "b", "a"])),
    (Decimal("1.25"), pl.Decimal(38, 2)),
    (date(1, 1, 1), pl.Date),
    (time(23, 59), pl.Time),
    (NOON, pl.Datetime("ns", "Europe/Warsaw")),
    (timedelta(3), pl.Duration("ms")),
    (["a", None], pl.List(pl.Enum(["b", "a"]))),
    (["a", None], pl.List(pl.Categorical)),
    ([1.5, None], pl.Array(pl.Float32, 2)),
    ({"a": [1], "b": "x"}, pl.Struct({"a": pl.List(pl.Int8), "b": pl.String})),
]


def scan_of(*tables):
    return memcodec.scan([memcodec.encode_table(table) for table in tables])


@pytest.mark.parametrize(("value", "dtype"), POLARS, ids=str)
def test_a_polars_frame_comes_back_with_its_types(value, dtype):
    frame = pl.DataFrame({"n": [0, 1, 2, 3], "c": pl.Series([value, None] * 2, dtype=dtype)})
    rows, twice = scan_of(frame, frame), pl.concat([frame, frame])
    assert rows.collect_schema() == frame.schema
    for test in (pl.lit(True), pl.col("n") % 2 == 1, pl.col("n") > 1, pl.col("c").is_not_null()):
        assert_equal(rows.filter(test).collect(), twice.filter(test))


def cells(value, kind):
    return pa.array([None, value, None], kind)


ARROW = [
    pa.array(np.float16([1.5, 2, 3])),
    *(cells("a", kind) for kind in (pa.string(), pa.large_string(), pa.string_view())),
    cells(b"ab", pa.binary(2)),
    cells(time(1), pa.time32("s")),
    cells(NOON, pa.timestamp("s")),
    cells(NOON.replace(tzinfo=UTC), pa.timestamp("us", "+05:30")),
    cells(timedelta(1), pa.duration("s")),
    cells(Decimal("-1.25"), pa.decimal256(20, 2)),
    cells(Decimal("12E2"), pa.decimal128(5, -2)),
    cells([Decimal("-1.25")], pa.list_(pa.decimal256(20, 2))),
    cells([1, None], pa.list_view(pa.int8())),
    cells({"at": [NOON] * 2}, pa.struct({"at": pa.list_(pa.timestamp("s"), 2)})),
    cells(1.5, None).dictionary_encode(),
    cells(NOON, pa.timestamp("s")).dictionary_encode(),
    pa.DictionaryArray.from_arrays(cells(1, pa.int8()), ["lo", "hi"], ordered=True),
    pa.RunEndEncodedArray.from_arrays([1, 3], [1.5, None]),
    pa.FixedShapeTensorArray.from_numpy_ndarray(np.arange(6).reshape(3, 2)),
]


@pytest.mark.parametrize("array", ARROW, ids=lambda array: str(array.type))
def test_arrows_other_types_keep_their_values(array):
    rows = scan_of({"n": [0, 1, 2], "c": array})
    assert rows.collect().schema == rows.collect_schema()
    assert rows.collect()["c"].to_list() == array.to_pylist()
    assert rows.filter(pl.col("n") > 0).collect()["c"].to_list() == array.to_pylist()[1:]


@pytest.mark.parametrize(
    "array",
    [
        cells(Decimal(10**50), pa.decimal256(60, 0)),
        cells([(1, 2, 3)], pa.list_(pa.month_day_nano_interval())),
        pa.UnionArray.from_sparse(pa.array([0, 0, 0], "i1"), [pa.array([1, 2, 3])]),
    ],
    ids=["long decimals", "intervals", "a union"],
)
def test_a_column_that_polars_cannot_hold_is_left_out_with_a_warning(array):
    with pytest.warns(memcodec.InputWarning, match="'c' is left out") as caught:
        rows = scan_of({"c": array, "n": [1, 2, 3]})
    assert caught[0].filename == __file__
    assert rows.collect().to_dict(as_series=False) == {"n": [1, 2, 3]}


def test_any_name_is_only_a_name():
    table = {"*": [1, 2], "^.*$": [3, 4], "": [5, 6], "n": [7, 8]}
    found = scan_of(table).filter(pl.col("n") == 8).collect()
    assert found.to_dict(as_series=False) == {name: both[1:] for name, both in table.items()}


def words(*values, ordered=False):
    coded = pa.array(values, pa.dictionary(pa.int8(), pa.string()))
    return pa.DictionaryArray.from_arrays(coded.indices, coded.dictionary, ordered=ordered)


@pytest.mark.parametrize(
    ("first", "second", "dtype"),
    [
        (cells(1, pa.int8()), cells(2**40, pa.int64()), pl.Int64),
        (cells(2**24 + 1, pa.int32()), cells(0.5, pa.float32()), pl.Float64),
        (cells(1, pa.int64()), cells(0.1, pa.float64()), pl.Float64),
        (cells(NOON, pa.timestamp("s")), cells(NOON, pa.timestamp("us")), pl.Datetime("us")),
        (pa.nulls(2), cells("a", pa.string()), pl.String),
        (pa.nulls(2, pa.string()), cells(1.5, None), pl.Float64),
        (cells("a", pa.string_view()), cells("b", pa.string()), pl.String),
        (words("a", None), cells("b", pa.string()), pl.String),
        (words("a", ordered=True), words("b"), pl.String),
        (words("a", "b"), cells("c", None).dictionary_encode(), pl.Categorical),
        (cells([1], pa.list_(pa.int8())), cells([0.5], None), pl.List(pl.Float64)),
    ],
    ids=lambda given: str(getattr(given, "type", "")),
)
def test_files_that_differ_harmlessly_are_joined_by_name(first, second, dtype):
    rows = scan_of({"c": first, "n": [0] * len(first)}, {"n": [1] * len(second), "c": second})
    assert dict(rows.collect_schema()) == {"c": dtype, "n": pl.Int64}
    assert rows.collect()["c"].to_list() == first.to_pylist() + second.to_pylist()


def test_enums_of_other_categories_keep_their_words():
    frames = [
        pl.DataFrame({"c": pl.Series([*both], dtype=pl.Enum([*both]))}) for both in ("ab", "cb")
    ]
    assert scan_of(*frames).collect()["c"].to_list() == ["a", "b", "c", "b"]


@pytest.mark.parametrize(
    ("second", "words"),
    [
        ({"a": [1]}, "source 2 lacks the column 'b' of source 1"),
        ({"a": [1], "b": [1], "c": [1]}, "source 2 has a column 'c'"),
        ({"a": [1], "b": ["1"]}, "'b' holds int64 in source 1 and string in source 2"),
        ({"a": [1], "b": [True]}, "'b' holds int64 in source 1 and bool in source 2"),
        (pa.table([[1], [1], [1]], ["a", "b", "b"]), "source 2 has 2 columns named 'b'"),
    ],
)
def test_files_that_cannot_be_joined_are_named_with_the_column(second, words):
    with pytest.raises(InputError, match=words):
        scan_of({"a": [1], "b": [1]}, second)


@pytest.mark.parametrize(
    "arrays",
    [
        [pa.array([2**53 + 1]), pa.array([0.5])],
        [pa.array([2**63], pa.uint64()), pa.array([-1])],
        [pa.array([datetime.max], pa.timestamp("us")), pa.array([0], pa.timestamp("ns"))],
        [pa.array([2**62], pa.timestamp("s"))],
    ],
)
def test_a_value_that_the_joint_type_would_change_is_refused(arrays):
    rows = scan_of(*({"c": array} for array in arrays))
    with pytest.raises(Exception, match=r"source 1: column 'c' has a value .* does not fit"):
        rows.collect()
