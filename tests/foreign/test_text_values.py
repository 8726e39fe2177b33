"""A cell becomes a value only if nothing is lost by it."""

import ctypes.util
import math
import platform
import sys
from datetime import UTC, date, datetime
from unittest.mock import Mock

import pyarrow as pa
import pytest

from memcodec import InputError
from memcodec._foreign import Dialect, reading


def file_of(cells, separator=","):
    return f"id{separator}x\n" + "".join(f'r{separator}"{cell}"\n' for cell in cells)


@pytest.mark.parametrize(
    ("cells", "kind", "values"),
    [
        (["1", "NA", "N/A", "null", "#N/A", "", " "], pa.int64(), [1] + [None] * 6),
        (["1,234.5", "12"], pa.float64(), [1234.5, 12]),
        (["1.234,5", "1.000"], pa.float64(), [1234.5, 1000]),
        (["1 234,5", "1\u202f000\xa0000"], pa.float64(), [1234.5, 1e6]),
        (["1'234.5"], pa.float64(), [1234.5]),
        (["1,234,567", "1,000"], pa.int64(), [1234567, 1000]),
        (["12,34,567.5"], pa.float64(), [1234567.5]),
        (["0,125", "1,250"], pa.float64(), [0.125, 1.25]),
        (["−1.5", "+2", "  3 ", ".5", "1E3"], pa.float64(), [-1.5, 2, 3, 0.5, 1000]),
        (["12.000", "1.234"], pa.float64(), [12, 1.234]),
        (["1", "-inf", "Infinity"], pa.float64(), [1, -math.inf, math.inf]),
        (["9007199254740993", ""], pa.int64(), [2**53 + 1, None]),
        ([str(-(2**63)), str(2**63 - 1)], pa.int64(), [-(2**63), 2**63 - 1]),
        ([str(2**64 - 1), "0"], pa.uint64(), [2**64 - 1, 0]),
        ([f"{0.1:.18e}", "10.357019999999999"], pa.float64(), [0.1, 10.357019999999999]),
        (["5e-324", "1.7976931348623157e308"], pa.float64(), [5e-324, 1.7976931348623157e308]),
        (["(12.5)", "12.5-", "(1,200.5)", "+ 3"], pa.float64(), [-12.5, -12.5, -1200.5, 3]),
        (["$1,200", "-$5", "$-6", "($7)", "$(8)"], pa.int64(), [1200, -5, -6, -7, -8]),
        (["1.234,50 €", "-2,00 €"], pa.float64(), [1234.5, -2]),
        (["1", "MM", "-", "---", "****", "."], pa.int64(), [1] + [None] * 5),
        (["True", "false", "NA"], pa.bool_(), [True, False, None]),
        (["2013-01-31", ""], pa.date32(), [date(2013, 1, 31), None]),
        (
            ["2013-01-31 10:00", "2013-01-31T10:00:01.25"],
            pa.timestamp("ms"),
            [datetime(2013, 1, 31, 10), datetime(2013, 1, 31, 10, 0, 1, 250000)],
        ),
        (
            ["2013-01-31T10:00:00Z", "2013-01-31T15:30:00+05:30"],
            pa.timestamp("s", "UTC"),
            [datetime(2013, 1, 31, 10, tzinfo=UTC)] * 2,
        ),
    ],
)
def test_values_are_read_in_any_notation(read, cells, kind, values):
    column = read(file_of(cells)).table["x"]
    assert (column.type, column.to_pylist()) == (kind, values)


@pytest.mark.parametrize(
    "cells",
    [
        ["NA", "US", "null", ""],
        ["NA", "NA"],
        ["00123", "5"],
        ["1234567890123456789012345"],
        ["-1", str(2**63)],
        ["9007199254740993", "0.5"],
        ["12345678901234567.89"],
        ["0.12345678901234567890123"],
        ["0.5", "9007199254740993"],
        ["0.5", "1.00000000000000001"],
        ["0.5", "00.5"],
        ["1", "-1", str(2**63)],
        ["0.5", "1e999"],
        ["1e-999"],
        ["0x10", "1"],
        ["1_000"],
        ["+441234567890"],
        ["192.168.100.200"],
        ["1.5", "2,5"],
        ["1", "about 2"],
        ["=1+1", "[bold]x", " padded "],
        ["2013-02-30", "2013-01-01"],
        ["01/02/2024"],
        ["2013-01-01 10:00", "2013-01-01 10:00Z"],
        ["1500-01-01 00:00:00", "2013-01-01 00:00:00.123456789"],
        ["true", "1"],
        ["$1", "€2"],
        ["$1", "2"],
        ["1,200 €"],
        ["(-1)"],
        ["0.5", "T"],
        ["-", ""],
    ],
)
@pytest.mark.parametrize("apart", [False, True])
def test_what_no_type_holds_stays_as_typed(read, request, cells, apart):
    if apart:
        request.getfixturevalue("small_blocks")
        cells = [cell for cell in cells for _ in range(30)]
    assert read(file_of(cells)).columns["x"] == cells


def test_minus_zero_and_nan_are_floats(read):
    zero, nan = read("x\n-0\nNaN\n").columns["x"]
    assert math.copysign(1, zero) == -1
    assert math.isnan(nan)


@pytest.mark.parametrize(
    ("last", "expected"), [("1.5", [399_999, 1.5]), ("n.d.", ["399999", "n.d."])]
)
def test_a_late_cell_changes_the_type_and_loses_nothing(read, last, expected):
    result = read("x\n" + "".join(f"{n}\n" for n in range(400_000)) + last + "\n")
    assert len(result.table) == 400_001
    assert result.table["x"][-2:].to_pylist() == expected
    assert ("'n.d.' on line 400,002" in result.notes) == (last == "n.d.")


@pytest.mark.parametrize(
    ("cell", "separator"), [("12.000", ";"), ("12.000", "\t"), ("1,234", ","), ("1,234", ";")]
)
def test_an_ambiguous_mark_is_refused_and_either_option_settles_it(read, cell, separator):
    text, mark = file_of(["7", cell], separator), cell[-4]
    with pytest.raises(InputError, match=f"column 'x', line 3.*--decimal {mark} or --thousands"):
        read(text)
    assert read(text, decimal=mark).columns["x"] == [7, float(cell.replace(",", "."))]
    assert read(text, thousands=mark).columns["x"] == [7, int(cell.replace(mark, ""))]
    assert read(text, text=("x",)).columns["x"] == ["7", cell]
    assert read(text, columns=["id"]).columns == {"id": ["r", "r"]}


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("x;y\n12.000;1,5\n", 12000),
        ("x;y\n12.000;1.5\n", 12),
        ("x;y\n1,234;1,5\n", 1.234),
        ('x,y\n"1,234",1.5\n', 1234),
        ('x,y\n"1,234",2.500\n', 1234),
        ('x,y\n"1,2",1.5\n', "1,2"),
        ("x\n12.000\n", 12),
    ],
)
def test_another_column_tells_the_mark(read, text, value):
    assert read(text).columns["x"] == [value]


@pytest.mark.parametrize("text", ["x;y\n12.000;1.2\n850;15.3\n", "x;y\n1.2020;1,5\n10.2020;2,5\n"])
def test_a_decimal_point_that_could_be_something_else_is_pointed_out(read, text):
    assert "decimal mark: point, in 'x'" in read(text).notes


def test_a_late_cell_tells_the_mark(read, small_blocks):
    assert read("x;y\n" + "1.000;a\n" * 100 + "2,5;a\n").columns["x"] == [1000] * 100 + [2.5]


def test_columns_that_disagree_settle_nothing(read):
    with pytest.raises(InputError, match="column 'x'"):
        read("x;y;z\n12.000;1,5;1.5\n")


def test_a_further_spelling_of_null_can_be_given(read):
    assert "--null" in read("x\n1\n?\n3\n").notes
    assert read("x\n1\n?\n3\n", nulls=("?",)).columns["x"] == [1, None, 3]


def test_an_empty_text_cell_is_null_unless_quoted(read):
    assert read('n,x\n1,\n2,""\n3,a\n').columns["x"] == [None, "", "a"]


@pytest.mark.parametrize("cell", ["15%", "3.5 kg"])
def test_amounts_with_units_stay_text_and_say_so(read, cell):
    result = read(file_of([cell, cell]))
    assert result.columns["x"] == [cell, cell]
    assert f"column 'x' stays text, and is not rounded, because of '{cell}'" in result.notes


def test_spaces_round_text_are_kept_and_pointed_out(read):
    result = read("n,x\n1,a\n2,b \n")
    assert result.columns["x"] == ["a", "b "]
    assert "'b ' on line 3" in result.notes


def test_a_column_that_never_repeats_keeps_its_gaps(read, monkeypatch):
    monkeypatch.setattr(reading, "_PIECE", 2**14)
    values = [n + 0.5 if n % 7 else None for n in range(20_000)]
    assert read("s,x\n" + "".join(f"a,{x or ''}\n" for x in values)).columns["x"] == values


def test_a_currency_is_kept_as_the_unit(read):
    assert read("x\n£1.5\n£2\n").table.field("x").metadata == {b"memcodec:unit": "£".encode()}


@pytest.mark.parametrize(
    ("cells", "values"),
    [
        (["007", "-01"], [7, -1]),
        (["00.5"], [0.5]),
        (["15%"], [15]),
        (["1" + "0" * 24 + "1"], [1e25]),
    ],
)
def test_numbers_can_be_asked_for(read, cells, values):
    assert "--numbers" in read(file_of(cells)).notes
    assert read(file_of(cells), numbers=("x",)).columns["x"] == values


def test_a_word_among_numbers_that_were_asked_for_is_refused(read):
    with pytest.raises(InputError, match=r"'T' on line 3.*--null"):
        read(file_of(["01", "T"]), numbers=("x",))


def test_a_file_that_changes_between_the_passes_is_refused(tmp_path, small_blocks):
    path = tmp_path / "log.csv"
    path.write_text("x;y\n" + "1,5;a\n" * 5000)
    with reading.read_input(str(path), Dialect(), None, Mock()) as data:
        path.write_text("x;y\n" + "1.5;a\n" * 5000)
        with pytest.raises(InputError, match="it changed"):
            data.read()


def test_each_column_of_a_wide_table_has_its_own_type(read, monkeypatch):
    monkeypatch.setattr(reading, "_PIECE", 2**14)
    kinds = [int, lambda n: n + 0.5, "w{}".format, date.fromordinal]
    columns = {f"c{n}": [kinds[n % 4](n + row + 1) for row in range(12)] for n in range(3000)}
    rows = [columns, *zip(*columns.values(), strict=True)]
    assert read("".join(",".join(map(str, row)) + "\n" for row in rows)).columns == columns


def test_a_wide_table_comes_in_few_batches_with_few_notes(read, monkeypatch):
    monkeypatch.setattr(reading, "_PIECE", 2**12)
    result = read(",".join(f"c{n}" for n in range(2000)) + ("\n" + ",".join(["01"] * 2000)) * 40)
    assert result.table["c0"].num_chunks == 1
    assert "and 1,997 more" in result.notes


@pytest.mark.skipif((sys.platform, platform.machine()) != ("linux", "x86_64"), reason="x86's modes")
def test_the_rounding_mode_changes_no_value(read):
    values = [0.1, 0.7, 39.02, 1e-5]
    text, libm = file_of(values), ctypes.CDLL(ctypes.util.find_library("m"))
    libm.fesetround(0x400)  # downward
    try:
        found = read(text).columns["x"]
    finally:
        libm.fesetround(0)
    assert found == values


def test_one_long_cell_takes_no_more_than_its_own_room(read):
    cells = ["x" * 100_000] + ["short"] * 20_000
    table = read(file_of(cells)).table
    assert table["x"].to_pylist() == cells
    assert table.get_total_buffer_size() < 2 * len(file_of(cells))
