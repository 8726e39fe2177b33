"""Real pandas, Polars and DuckDB, in both directions."""

import ctypes
import io
import subprocess
import sys
from datetime import date
from decimal import Decimal

import duckdb
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from polars.testing import assert_frame_equal

import memcodec
from memcodec._store.tables import group

FRAME = pd.DataFrame(
    {
        "x": [39.02, np.nan, 1.0],
        "n": pd.array([2**53 + 1, None, 3], "Int64"),
        "s": ["a", None, "c"],
        "kind": pd.Categorical(["lo", "hi", "lo"], ["lo", "unused", "hi"], ordered=True),
        "when": pd.date_range("2013-03-09", periods=3, tz="America/New_York"),
        "month": pd.period_range("2013-01", periods=3, freq="M"),
    }
)


@pytest.mark.parametrize(
    "index",
    [
        pd.RangeIndex(3),
        pd.RangeIndex(10, 4, -2, name="countdown"),
        pd.Index([0.125, 0.25, 0.375], name="depth"),
        pd.MultiIndex.from_arrays([["a", "a", "b"], [1, 2, 1]], names=["site", "run"]),
    ],
)
def test_a_pandas_frame_comes_back_with_its_index_unrounded(index):
    frame = FRAME.set_axis(index)
    data = memcodec.encode_table(frame, accuracy=0.01)
    pd.testing.assert_frame_equal(memcodec.decode_table(data).to_pandas(), frame, check_exact=True)
    with memcodec.open(data) as file:
        pd.testing.assert_frame_equal(file.read(rows=slice(1, 3)).to_pandas(), frame.iloc[1:3])


def test_a_frame_that_arrow_cannot_hold_is_an_input_error():
    with pytest.raises(memcodec.InputError, match="one type"):
        memcodec.encode_table(pd.DataFrame({"mixed": [1, "a"]}))


def test_a_polars_frame_comes_back():
    frame = pl.DataFrame(
        {
            "x": [39.02, None, float("nan")],
            "s": ["a", None, "more than twelve bytes"],
            "kind": pl.Series(["a", "b", None], dtype=pl.Categorical),
            "grade": pl.Series(["hi", "lo", None], dtype=pl.Enum(["lo", "hi"])),
            "day": [date(2013, 1, 1), None, date(2014, 1, 1)],
            "price": [Decimal("1.25"), None, Decimal("-3.00")],
            "list": [["a"], [], None],
            "none": [None, None, None],
        }
    )
    data = memcodec.encode_table(frame)
    assert_frame_equal(pl.from_arrow(memcodec.decode_table(data)), frame)
    with memcodec.open(data) as file:
        assert_frame_equal(pl.DataFrame(file), frame)


@pytest.mark.parametrize("form", ["batch", "stream"])
def test_a_struct_that_was_exported_with_a_wrong_offset_is_refused(form):
    sound = pa.record_batch({"c": [{"n": n} for n in range(10)]})
    words = ctypes.c_int64 * 10  # an ArrowArray, whose offset is word 2 and children word 6
    sound._export_to_c(ctypes.addressof(exported := words()))
    words.from_address(words.from_address(exported[6])[0])[2] = 5
    wrong = pa.RecordBatch._import_from_c(ctypes.addressof(exported), sound.schema)
    stream = pa.RecordBatchReader.from_batches(sound.schema, [wrong])
    with pytest.raises(memcodec.InputError, match="not valid Arrow data"):
        memcodec.encode_table(wrong if form == "batch" else stream)


def test_a_duckdb_relation_comes_back():
    query = "select i, i / 4 as x, 1.25 * i as d, 'n' || i % 3 as s, [i] as l from range(500) t(i)"
    with duckdb.connect() as database:
        back = memcodec.decode_table(memcodec.encode_table(database.sql(query)))
        assert back.equals(pa.table(database.sql(query)))
        assert database.sql("select sum(d) from back").fetchall() == [(Decimal("155937.50"),)]


def test_duckdb_queries_an_open_file_without_loading_it_whole(tmp_path, small_groups):
    with memcodec.create(tmp_path / "t.memc") as writer:
        writer.write({"n": np.arange(30_000)})
    with memcodec.open(tmp_path / "t.memc", max_bytes=4000) as file, duckdb.connect() as database:
        with pytest.raises(memcodec.LimitError):
            file.read()
        for _ in range(2):
            assert database.sql("select sum(n) from file").fetchall() == [(sum(range(30_000)),)]


def test_a_stream_decodes_a_group_only_when_it_is_asked_for(small_groups, monkeypatch):
    calls, decode = [], group.decode_flat
    monkeypatch.setattr(group, "decode_flat", lambda *a, **k: calls.append(a) or decode(*a, **k))
    with memcodec.open(memcodec.encode_table({"n": np.arange(3000)})) as file:
        assert pa.schema(file) == file.schema
        assert len(pa.RecordBatchReader.from_stream(file).read_next_batch()) == 300
    assert len(calls) == 1


@pytest.mark.parametrize(
    "column", [pd.Series([1.5, 2]), pl.Series([1.5, 2]), pa.chunked_array([[1.5, 2]])]
)
def test_a_lone_column_is_written_as_an_array(tmp_path, column):
    with memcodec.create(tmp_path / "a.memc") as writer:
        writer.write(column)
    assert memcodec.decode((tmp_path / "a.memc").read_bytes()).tolist() == [1.5, 2]


def test_an_array_file_needs_neither_pyarrow_nor_click():
    script = """
import io, sys, memcodec
with memcodec.create(sink := io.BytesIO()) as writer:
    writer.write([1.5])
print(memcodec.open(sink.getvalue())[0], {"pyarrow", "click"} & set(sys.modules))
"""
    run = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True)
    assert run.stdout == "1.5 set()\n"


def test_an_index_of_years_survives_batches():
    frame, sink = (
        pd.DataFrame({"v": range(6)}, pd.RangeIndex(2020, 2026, name="year")),
        io.BytesIO(),
    )
    with memcodec.create(sink) as writer:
        writer.write(frame.iloc[:3])
        writer.write(frame.iloc[3:])
    pd.testing.assert_frame_equal(memcodec.decode_table(sink.getvalue()).to_pandas(), frame)


@pytest.mark.parametrize(
    "make",
    [
        lambda n: [n, 0.5],
        lambda n: pd.Series([n, None], dtype="Int64"),
        lambda n: pl.Series([n, None]),
        lambda n: pa.array([n, None]),
        lambda n: pa.chunked_array([[n, None]]),
        lambda n: pd.DataFrame({"t": [n, 1], "v": [0.5, 1e300]}),
        lambda n: pl.DataFrame({"t": [n, 1], "v": [0.5, 1e300]}),
        lambda n: pa.table({"t": [n, 1], "v": [0.5, 1e300]}),
    ],
)
def test_an_integer_is_not_rounded_on_its_way_into_an_array(make):
    assert memcodec.decode(memcodec.encode(make(2**60))).flat[0] == 2**60
    with pytest.raises(memcodec.InputError, match="encode_table"):
        memcodec.encode(make(2**60 + 1))


def test_some_columns_can_bring_the_index_along():
    frame = FRAME.set_index(["when", "s"])
    data = memcodec.encode_table(frame)
    back = memcodec.decode_table(data, ["x"], index=True)
    pd.testing.assert_frame_equal(back.to_pandas(), frame[["x"]])
    assert memcodec.decode_table(data, ["x"]).column_names == ["x"]
    with memcodec.open(data) as file:
        part = file.read(["s", "n"], slice(1, 3), index=True)
    pd.testing.assert_frame_equal(part.to_pandas(), frame[["n"]].iloc[1:3])


def test_bins_come_back_even_in_a_process_that_has_made_none(tmp_path):
    frame = pd.DataFrame({"bin": pd.cut([0.5, 7, np.nan], [0, 1, 5, 10])})
    frame = frame.set_axis(pd.qcut([1, 2, 3], 2))
    (tmp_path / "t.memc").write_bytes(data := memcodec.encode_table(frame))
    pd.testing.assert_frame_equal(memcodec.decode_table(data).to_pandas(), frame)
    script = "import sys, memcodec; print(memcodec.open(sys.argv[1]).read().to_pandas().iloc[1, 0])"
    assert (
        subprocess.check_output([sys.executable, "-c", script, tmp_path / "t.memc"]) == b"(5, 10]\n"
    )
