"""`encode_file` and `verify`, as a program calls them."""

import io
from pathlib import Path

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import memcodec
from memcodec import InputError, InputWarning, encode_file, verify


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    Path("logs").mkdir()
    Path("logs/a.csv").write_text("lat,temp\n50.9375,7.26\n")
    Path("logs/b.csv").write_text("lat,temp\n50.5,8\n")


def stored(path):
    return memcodec.decode_table(Path(path).read_bytes()).to_pydict()


@pytest.mark.parametrize("source", ["logs", Path("logs"), ["logs/a.csv", Path("logs/b.csv")]])
def test_files_become_one_table_that_verifies(source, capsys):
    assert encode_file(source, "all.memc", 0.5, exact=["lat"]) == [Path("all.memc")]
    assert stored("all.memc") == {"lat": [50.9375, 50.5], "temp": [7.5, 8]}
    result = verify(source, Path("all.memc"))
    assert result
    assert result.columns["temp"].largest_error == pytest.approx(0.24)
    assert (result.columns["temp"].promise, result.values) == ("accuracy 0.5", 4)
    assert capsys.readouterr() == ("", "")


def test_a_file_object_takes_the_output():
    encode_file(Path("logs").glob("a*"), sink := io.BytesIO(), columns="temp")
    assert memcodec.decode_table(sink.getvalue()).to_pydict() == {"temp": [7.26]}
    assert verify("logs/a.csv", sink, columns=["temp"])


def test_with_no_target_each_file_gets_its_own_and_errors_come_last():
    assert encode_file("logs", threads=2) == [Path("logs/a.memc"), Path("logs/b.memc")]
    Path("logs/a.csv").write_text("")
    Path("logs/b.memc").unlink()
    with pytest.raises(InputError, match=r"1 of 2 files failed.*a\.csv") as caught:
        encode_file("logs")
    assert len(caught.value.__cause__.exceptions) == 1
    assert stored("logs/b.memc")["temp"] == [8]


def test_notes_are_warnings_at_the_callers_line_and_options_override():
    Path("de.csv").write_text("a;b\n1,5;?\n")
    with pytest.warns(InputWarning) as caught:
        encode_file("de.csv", "de.memc", nulls=["?"], text="a")
    assert any("semicolon" in str(warning.message) for warning in caught)
    assert {warning.filename for warning in caught} == {__file__}
    assert stored("de.memc")["a"] == ["1,5"]


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"target": "logs/a.csv"}, InputError, "is the input"),
        ({"target": "logs/b.csv", "overwrite": False}, InputError, "exists"),
        ({"target": io.StringIO()}, InputError, "'wb'"),
        ({"source": np.arange(3)}, InputError, "path"),
        ({"source": []}, InputError, "path"),
        ({"seperator": ";"}, TypeError, "seperator"),
        ({"skip": -1}, InputError, "skip"),
        ({"decimal": ";"}, InputError, "decimal"),
        ({"header": 0}, InputError, "header"),
        ({"columns": [1]}, InputError, "columns"),
    ],
)
def test_a_wrong_argument_is_named(arguments, error, message):
    with pytest.raises(error, match=message):
        encode_file(**{"source": "logs/a.csv", "target": "x.memc"} | arguments)
    assert not Path("x.memc").exists()


def test_a_breach_in_an_array_has_its_index_and_both_values():
    array = np.ma.masked_equal(np.arange(6.0).reshape(2, 3).T, 1)
    data = memcodec.encode(array, max_error=0.25)
    assert verify(array, data)
    array[2, 0] += 1
    result = verify(array, data)
    breach = result.columns["value"].first_breach
    assert not result
    assert (breach.row, breach.index, breach.original) == (2, (2, 0), 3)
    assert verify(array, data, max_error=1.5)
    assert verify(array.data, data).columns["value"].first_breach.decoded is None


@pytest.mark.parametrize("library", [dict, pa.table, pd.DataFrame, pl.DataFrame])
def test_a_table_of_any_library_is_verified(library):
    data = memcodec.encode_table(library({"x": [0.26, 1.0], "s": ["a", "b"]}), 0.5)
    assert verify(library({"x": [0.26, 1.0], "s": ["a", "b"]}), data)
    result = verify(library({"x": [0.26, 1.0], "s": ["a", "c"]}), data)
    assert [bool(column) for column in result.columns.values()] == [True, False]
    assert str(result).endswith("row 1 (counted from 0), column 's': c came back as b")


@pytest.mark.parametrize(
    ("original", "message"),
    [([1.0], "shape"), (np.float32([1, 2]), "dtype"), ({"value": [1.0, 2.0]}, "table")],
)
def test_a_difference_in_form_is_false_and_says_why(original, message):
    result = verify(original, memcodec.encode([1.0, 2.0]))
    assert not result
    assert message in result.mismatch


def test_columns_of_one_name_are_each_judged():
    table = pa.table([[1], [2], [3]], ["x", "x", "x.1"])
    result = verify(pa.table([[1], [9], [3]], table.column_names), memcodec.encode_table(table))
    assert {k: bool(c) for k, c in result.columns.items()} == {"x": True, "x.2": False, "x.1": True}


@pytest.mark.parametrize(
    ("kind", "same", "other"),
    [
        (pa.list_(pa.float64()), [1.0, 2.0], [1.0]),
        (pa.list_(pa.float64()), [], None),
        (pa.large_list(pa.list_(pa.float32())), [[0.0], []], [[-0.0], []]),
        (pa.list_(pa.float64(), 2), [1.0, None], [1.0, 2.0]),
        (pa.list_view(pa.int8()), [1], [2]),
        (pa.struct({"a": pa.float64()}), {"a": None}, None),
        (pa.map_(pa.string(), pa.float64()), [("a", 1.0)], [("b", 1.0)]),
    ],
)
def test_a_breach_inside_a_cell_is_found_in_its_row(kind, same, other):
    given, changed = ({"v": pa.array([same, None, cell, same], kind)} for cell in (same, other))
    data = memcodec.encode_table(given)
    assert verify(given, data)
    assert verify(changed, data).columns["v"].first_breach.row == 2


def test_damage_is_an_error_and_no_verdict():
    with pytest.raises(memcodec.CorruptError):
        verify([1.0], memcodec.encode([1.0])[:-1])


def test_numbers_inside_cells_are_judged_by_the_promise_and_keys_exactly():
    kind = pa.struct({"at": pa.list_(pa.float32()), "by": pa.map_(pa.float64(), pa.int8())})

    def table(at, key):
        return {"v": pa.array([None, {"at": [0.25, at], "by": [(key, 7)]}], kind)}

    data = memcodec.encode_table(table(1.75, 0.25), {"v": 1})
    assert verify(table(1.75, 0.25), data).columns["v"].largest_error == 0.25
    assert verify(table(2.25, 0.25), data)
    assert not verify(table(1.25, 0.25), data)
    assert not verify(table(1.75, 0.375), data)
