"""verify passes what was promised and finds the first value that was not."""

import json
from decimal import Decimal
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import memcodec
from memcodec._jobs.judge import Judge
from memcodec._promise import Promise


@pytest.mark.parametrize("options", ["", "-a 0.1 -a wind_dir=20", "--max-error 0.05 --level fast"])
def test_the_weather_table_keeps_each_promise(run, weather, options):
    assert "OK: all 391,725 values" in run(f"verify weather.csv {options}").stdout
    assert [path.name for path in Path().glob("*.memc")] == []


def test_the_largest_error_stands_beside_the_promise(run):
    run("encode small.csv -a 0.1")
    line = run("verify small.csv small.memc").stdout.splitlines()[2]
    assert line.split() == ["temp", "accuracy", "0.1", "(error", "0.05)", "0.02", "ok"]
    assert "39.02 came back as 39.0" in run("verify small.csv small.memc -a 0.01", status=1).stdout


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        (",7,", ",7.06,", "row 2 (counted from 0), column 'temp': 7.06 came back as 7.0"),
        ("456,,", "456,1,", "row 1 (counted from 0), column 'temp': 1.0 came back as null"),
        ("456", "457", "row 1 (counted from 0), column 'id'"),
        ("Köln", "Koln", "row 0 (counted from 0), column 'town'"),
        ("[b]\n", "[b]\n1,2,x\n", "number of rows: 4 in the input, 3 in the file"),
        ("town", "city", "no column 'city'"),
        ("123", "1.5", "type of column 'id'"),
    ],
)
def test_any_difference_fails_and_is_placed(run, old, new, message):
    run("encode small.csv -a 0.1")
    Path("other.csv").write_text(Path("small.csv").read_text("utf-8").replace(old, new), "utf-8")
    assert message in run("verify other.csv small.memc", status=1).stdout


def test_a_file_of_some_columns_does_not_pass_for_the_whole(run):
    run("encode small.csv --columns temp")
    run("verify small.csv small.memc", status=1)
    run("verify small.csv small.memc --columns temp")


def test_an_array_is_compared_by_its_index(run):
    array = np.arange(6.0).reshape(3, 2)
    Path("a.memc").write_bytes(memcodec.encode(array))
    np.save("a.npy", array)
    run("verify a.npy a.memc")
    array[2, 1] = np.nan
    np.save("a.npy", array)
    assert "at (2, 1): nan came back as 5.0" in run("verify a.npy a.memc", status=1).stdout
    run("verify small.csv a.memc", status=1)


def test_nested_and_categorical_columns_are_compared(run):
    columns = {"l": [[np.nan], [0.0]], "k": pa.array(["a", "b"]).dictionary_encode()}
    pq.write_table(pa.table(columns), "t.parquet")
    run("encode t.parquet")
    run("verify t.parquet t.memc")
    for change in ({"l": [[np.nan], [-0.0]]}, {"k": pa.array(["a", "c"]).dictionary_encode()}):
        pq.write_table(pa.table(columns | change), "t.parquet")
        assert "row 1" in run("verify t.parquet t.memc", status=1).stdout


@pytest.mark.parametrize(
    ("promise", "dtype", "given", "decoded", "kept"),
    [
        (Promise(), "f8", 0.0, -0.0, False),
        (Promise(), "f8", np.nan, np.nan, True),
        (Promise("max_error", 0.25), "f8", 0.75, 0.5, True),
        (Promise("max_error", 0.25), "f8", -1e-30, 0.25, False),  # the float difference is 0.25
        (Promise("max_error", 0.05), "f8", 0.35, 0.4, False),
        (Promise("max_error", 1.0), "f8", 1.0, np.nan, False),
        (Promise("max_error", 1.0), "f8", -9999.5, -9999.0, False),  # it is listed in keep
        (Promise("accuracy", 0.1), "f8", 0.35, 0.4, True),
        (Promise("accuracy", 0.1), "f8", 0.349, 0.4, False),
        (Promise("accuracy", 0.1), "f8", 0.32, 0.31, False),  # near, but not a multiple
        (Promise("accuracy", 0.01), "f4", 300.004, 300.0, True),
        (Promise("accuracy", 1000.0), "f2", 65504, np.inf, False),
        (Promise("accuracy", 10.0), "i1", 125, 120, True),
        (Promise("accuracy", 10.0), "i1", 127, -126, False),
        (Promise("max_error", 1.0), "i8", -(2**63), 2**63 - 1, False),
        (Promise("max_error", 1.0), "u8", 2**64 - 1, 2**64 - 3, False),
    ],
)
def test_the_judge_is_exact_at_the_edge_of_a_promise(promise, dtype, given, decoded, kept):
    judge = Judge(promise, keep=(-9999.5,))
    judge.arrays(np.array([given], dtype), np.array([decoded], dtype))
    assert (judge.breach is None) == kept


def test_whole_floats_verify_against_the_text_that_they_print_as(run):
    Path("whole.csv").write_text("v\n1.0\n2.0\n")
    run("encode whole.csv")
    run("decode whole.memc -o back.csv")
    run("verify back.csv whole.memc")
    for cells in ("1\n3", f"1\n{2**60 + 1}"):
        Path("back.csv").write_text(f"v\n{cells}\n")
        assert "FAILED" in run("verify back.csv whole.memc", status=1).stdout


RANDOM = np.random.default_rng(0)
PRINTED = {
    "float32": np.append(RANDOM.integers(0, 2**32, 999, "u4").view("f4"), np.float32(7.038531e-26)),
    "float16": np.arange(2**16, dtype="u2").view("f2"),
    "whole float32": np.float32([1, 2**24 + 2, 1e12]),
    "nan": np.array([-np.nan, 1.5]),
    "zero": np.array([-0.0, 1.0]),
    "int8": pa.array([-128, None], pa.int8()),
    "uint64": np.uint64([0, 7]),
    "digits": ["1.50", "2", None],
    "category": pa.array(["1", "2"]).dictionary_encode(),
    "large": pa.array(["a", ""], pa.large_string()),
    "nulls": pa.nulls(2, pa.float32()),
    "zoned": pa.array([1000, None], pa.timestamp("ms", "Asia/Tokyo")),
    "date64": pa.array([86_400_000], pa.date64()),
    "time": pa.array([61_000_001], pa.time64("us")),
    "duration": pa.array([5], pa.duration("s")),
    "decimal": pa.array([Decimal("1.50")]),
    "list": [[1.5], None],
}


@pytest.mark.parametrize("kind", PRINTED)
def test_any_column_verifies_against_the_text_that_it_prints_as(run, kind):
    table = {"row": np.arange(len(PRINTED[kind])), "v": PRINTED[kind]}
    Path("t.memc").write_bytes(memcodec.encode_table(table))
    run("decode t.memc -o t.csv")
    run("verify t.csv t.memc")


@pytest.mark.parametrize(
    ("cell", "status"),
    [("0.1", 0), ("0.100000001", 0), ("0.10000000149011612", 0), ("0.1000000001", 1), ("0.2", 1)],
)
def test_text_passes_for_a_float32_only_if_it_is_one(run, cell, status):
    Path("a.memc").write_bytes(memcodec.encode(np.float32([0.1])))
    Path("a.csv").write_text(f"value\n{cell}\n")
    run("verify a.csv a.memc", status)


def test_exact_sets_a_column_apart_from_a_bare_bound(run):
    Path("t.csv").write_text("lat,temp\n50.9375,7.26\n")
    run("encode t.csv -a 0.5 --exact lat")
    assert run("decode t.memc").stdout == "lat,temp\n50.9375,7.5\n"
    run("verify t.csv t.memc --exact lat")
    run("verify t.csv t.memc -a 0.5 --exact lat")
    assert "7.26 came back as 7.5" in run("verify t.csv t.memc --exact temp", status=1).stdout


def test_significant_digits_are_applied_recorded_and_judged(run):
    Path("t.csv").write_text("n,x,y\n12345,0.00123456,98765.4\n")
    run("encode t.csv --significant-digits 3 --significant-digits y=1")
    assert run("decode t.memc").stdout == "n,x,y\n12345,0.00123,100000\n"
    columns = json.loads(run("info t.memc --json").stdout)["columns"]
    assert repr([column["significant_digits"] for column in columns]) == "[None, 3, 1]"
    assert "significant digits 3" in run("verify t.csv t.memc").stdout
    run("verify t.csv t.memc --significant-digits 3", status=1)
