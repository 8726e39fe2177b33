"""Several inputs or a folder: one output for each, or one for all."""

import json
import os
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import memcodec
from memcodec._jobs import inputs


@pytest.fixture
def logs(run):
    os.mkdir("logs")
    for day in (1, 2, 10):
        Path(f"logs/day{day}.csv").write_text(f"# day {day}\nday,temp\n{day},{day}.26\n")
    Path("logs/.hidden").write_text("no table")


def stored(name="all.memc"):
    return memcodec.decode_table(Path(name).read_bytes())


def test_each_file_gets_its_own_output_whatever_becomes_of_the_others(run, logs):
    Path("logs/day0.csv").write_text("")
    result = run("encode logs -a 0.1", status=2)
    assert "Error: logs/day0.csv: line 1: the file is empty" in result.stderr
    assert "3 of 4 files encoded, 1 FAILED: logs/day0.csv" in result.stdout.splitlines()[-1]
    assert stored("logs/day10.memc").to_pydict() == {"day": [10], "temp": [10.3]}
    os.remove("logs/day0.csv")
    assert "0 of 3 files" in run("encode logs", status=2).stdout
    assert "3 files encoded" in run("encode logs --force").stdout


def test_two_inputs_never_share_an_output(run):
    Path("small.tsv").write_text("n\n1\n")
    assert "the output of small.csv" in run("encode small.csv small.tsv -f", status=2).stderr
    run("verify small.csv small.memc")


def test_each_file_is_verified_against_the_one_beside_it(run, logs):
    assert "on trial" in run("verify logs -a 0.1").stderr
    run("encode logs")
    assert "3 files verified" in run("verify logs").stdout
    Path("logs/day2.csv").write_text("day,temp\n2,2.27\n")
    failed = run("verify logs/day1.csv logs/day2.csv", status=1).stdout
    assert "logs/day2.csv: FAILED: first in row 0" in failed
    os.remove("logs/day1.memc")
    assert "1 of 3 files verified" in run("verify logs", status=2).stdout


def test_info_describes_each_and_goes_on_past_damage(run, logs):
    run("encode logs")
    found = json.loads(run("info logs --json").stdout)
    assert [(x["file"], x["rows"]) for x in found] == [(f"logs/day{n}.memc", 1) for n in (1, 2, 10)]
    Path("logs/day1.memc").write_bytes(Path("logs/day1.memc").read_bytes()[:-1])
    printed = run("info logs --check", status=1).stdout
    assert "logs/day10.memc: table of 1 row" in printed
    assert "2 of 3 files intact" in printed


def test_a_folder_becomes_one_table_in_order_and_loses_no_line(run, logs):
    run("encode logs")
    for _ in range(2):  # neither the outputs beside the inputs nor the table itself are inputs
        run("encode logs -f -o logs/all.memc")
    assert stored("logs/all.memc")["day"].to_pylist() == [1, 2, 10]
    lines = json.loads(run("info logs/all.memc --json").stdout)["set_aside"]
    assert [(x["file"], x["text"]) for x in lines][2] == ("logs/day10.csv", "# day 10")
    run("verify logs logs/all.memc")
    run("verify logs/day2.csv logs/day1.csv logs/day10.csv logs/all.memc", status=1)
    assert "1 in the input, 3" in run("verify logs/day1.csv logs/all.memc", status=1).stdout


@pytest.mark.parametrize(
    ("first", "second", "expected"),
    [
        ("1", "2.5", [1.0, 2.5]),
        ("", "7", [None, 7]),
        ("NA", "7", [None, 7]),
        ("NA", "x", ["NA", "x"]),
        ("$1.50", "€2", ["$1.50", "€2"]),
        ("01/02/2024", "13/02/2024", [date(2024, 2, 1), date(2024, 2, 13)]),
        ("01/02/2024 9:30", "01/13/2024 9:30", [datetime(2024, 1, d, 9, 30) for d in (2, 13)]),
        ("01/02/2024", "03/02/2024", ["01/02/2024", "03/02/2024"]),
        ("2024-01-02", "soon", ["2024-01-02", "soon"]),
        ("", "x", [None, "x"]),
        ("1.50", "high", ["1.50", "high"]),
        ("7", "007", ["7", "007"]),
        (2**53 + 1, "0.50", [str(2**53 + 1), "0.50"]),
        (1, 2**64 - 1, [1, 2**64 - 1]),
        (-1, 2**64 - 1, ["-1", str(2**64 - 1)]),
        ("TRUE", "2", ["TRUE", "2"]),
        (
            "2024-01-01 10:00",
            "2024-01-01T10:00:00.5",
            [datetime(2024, 1, 1, 10), datetime(2024, 1, 1, 10, 0, 0, 500_000)],
        ),
        ("2024-01-01 10:00", "2024-01-01 10:00Z", ["2024-01-01 10:00", "2024-01-01 10:00Z"]),
    ],
)
def test_a_columns_type_is_settled_over_all_the_text_files(
    run, monkeypatch, first, second, expected
):
    monkeypatch.setattr(inputs, "_HELD_FILES", 1)  # one is held open, and one opened again
    Path("a.csv").write_text(f"n,v\n1,{first}\n", "utf-8")
    Path("b.csv").write_text(f"v,n\n{second},2\n", "utf-8")
    for names, step in (("a.csv b.csv", 1), ("b.csv a.csv", -1)):
        run(f"encode {names} -f -o all.memc")
        assert repr(stored()["v"].to_pylist()) == repr(expected[::step])
        run(f"verify {names} all.memc")


@pytest.mark.parametrize(
    ("first", "second", "kind"),
    [
        (np.int8([-1]), np.uint8([200]), pa.int16()),
        (np.float32([0.1]), [0.1], pa.float64()),
        (np.int32([2**24 + 1]), np.float32([0.5]), pa.float64()),
        (np.int16([2049]), np.float16([0.5]), pa.float32()),
        (pa.nulls(1, pa.string()), [[1]], pa.list_(pa.int64())),
        ([[1]], [[0.5]], pa.list_(pa.float64())),
        (
            pa.array(["a"]).dictionary_encode(),
            pa.array(["b"], pa.large_string()),
            pa.large_string(),
        ),
        ([Decimal("1.5")], [Decimal("10.25")], pa.decimal128(4, 2)),
        ([2**53 + 1], [0.5], None),
        ([Decimal("0.1")], [0.5], None),
        ([1], ["a"], None),
        ([datetime(9999, 1, 1)], pa.array([1], pa.timestamp("ns")), None),
    ],
)
def test_typed_columns_widen_without_loss_or_are_refused(run, first, second, kind):
    tables = [pa.table({"v": column}) for column in (first, second)]
    for table, name in zip(tables, "ab", strict=True):
        pq.write_table(table, f"{name}.parquet")
    result = run("encode a.parquet b.parquet -o all.memc", status=0 if kind else 2)
    if kind is None:
        assert all(word in result.stderr for word in ("column 'v'", "a.parquet", "b.parquet"))
    else:
        assert stored().schema.types == [kind]
        assert stored().to_pylist() == tables[0].to_pylist() + tables[1].to_pylist()


@pytest.mark.parametrize(
    ("header", "message"),
    [
        ("id,temp,city", "b.csv lacks the column 'town'"),
        ("id,temp,town,x", "b.csv has a column 'x'"),
    ],
)
def test_a_mismatch_names_the_file_and_the_column(run, header, message):
    Path("b.csv").write_text(f"{header}\n{','.join('1' for _ in header.split(','))}\n")
    assert message in run("encode small.csv b.csv -o all.memc", status=2).stderr
    assert not Path("all.memc").exists()
    run("encode small.csv b.csv -o all.memc --columns id,temp")


def test_frames_are_joined_with_their_named_ranges(run):
    for name, start, v in (("a", 2020, pd.array([1, 2], "Int64")), ("b", 1990, [0.5, 1.5])):
        pd.DataFrame({"v": v}, pd.RangeIndex(start, start + 2, name="year")).to_parquet(name)
    run("encode a b -o all.memc")
    frame = stored().to_pandas()
    assert frame.to_dict("list") == {"v": [1, 2, 0.5, 1.5], "year": [2020, 2021, 1990, 1991]}


def test_arrays_are_joined_along_their_first_axis(run):
    array = np.arange(12.0).reshape(4, 3)
    np.save("a.npy", array[:1])
    masked = np.ma.masked_equal(array[1:], 7)
    Path("b.memc").write_bytes(memcodec.encode(masked))
    run("encode a.npy b.memc -o all.memc")
    back = memcodec.decode(Path("all.memc").read_bytes())
    assert (back.tolist(), back.fill_value) == (array[:1].tolist() + masked.tolist(), 7)
    run("verify a.npy b.memc all.memc")
    np.save("c.npy", array.T)
    assert "c.npy holds" in run("encode a.npy c.npy -o x.memc", status=2).stderr


@pytest.mark.parametrize(
    "bound", [{"accuracy": 0.1}, {"max_error": 0.03}, {"significant_digits": 2}]
)
@pytest.mark.parametrize("fields", ["f8", [("x", "f8")]], ids=["array", "table"])
def test_an_archive_keeps_its_promise_and_its_values(run, fields, bound):
    np.save("a.npy", np.append(np.random.default_rng(0).normal(size=500), -9999.123).view(fields))
    memcodec.encode_file("a.npy", keep=[-9999.123], **bound)
    run("encode a.memc a.memc -o all.memc --level best")
    facts = json.loads(run("info all.memc --json").stdout)
    assert bound.items() <= facts.get("columns", [facts])[0].items()
    assert run("decode all.memc --rows 501:").stdout == run("decode a.memc").stdout


def test_a_promise_is_never_swapped_for_one_that_does_not_hold(run):
    Path("fine.csv").write_text("id,temp,town\n1,0.149,x\n")
    run("encode small.csv -a 0.01")
    run("encode fine.csv -a 0.001")
    for rest in ("-a 0.1", "-a 0.001", "--exact temp", "fine.memc"):
        assert "already rounded" in run(f"encode small.memc {rest} -o all.memc", status=2).stderr
    assert "would be rounded" in run("encode small.memc fine.csv -o all.memc", status=2).stderr
    run("encode small.memc small.csv fine.csv -o all.memc -a 0.01")
    run("verify small.csv small.csv fine.csv all.memc")
    run("encode small.memc small.csv -o all.memc -f")  # its values lie on the grid as they are


def test_a_damaged_archive_is_named(run):
    run("encode small.csv")
    damaged = bytearray(Path("small.memc").read_bytes())
    damaged[len(damaged) // 2] ^= 1
    Path("bad.memc").write_bytes(damaged)
    assert run("verify bad.memc small.memc", status=1).stderr.startswith("Error: bad.memc: ")


def test_a_month_of_logs_with_an_empty_day_gets_dates_and_each_note_once(run):
    Path("month").mkdir()
    for day in range(1, 31):
        rows = "" if day == 7 else f"{day:02}.03.2024 10:00;1,5\n{day:02}.03.2024 11:00;2,5\n"
        Path(f"month/day{day}.csv").write_text(f"Log of day {day}\nt;temp\n;°C\n{rows}", "utf-8")
    notes = run("encode month -o all.memc").stderr
    assert notes.count("Log of day") == notes.count("has the day first") == 1
    assert "likewise in month" in notes
    times = memcodec.decode_table(Path("all.memc").read_bytes())["t"].to_pylist()
    assert times == [datetime(2024, 3, d, h) for d in range(1, 31) if d != 7 for h in (10, 11)]
