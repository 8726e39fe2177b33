"""encode, decode and info, as a user types them."""

import gzip
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow.csv
import pyarrow.parquet as pq
import pytest

import memcodec
from memcodec._foreign import npy
from memcodec._store.arrays import appending


def test_a_csv_comes_back_as_it_was_typed(run):
    encoded = run("encode small.csv")
    assert encoded.stderr == ""
    assert run("decode small.memc").stdout_bytes == Path("small.csv").read_bytes()


def test_the_weather_table_comes_back_whole_from_a_small_file(run, weather):
    run("encode weather.csv")
    assert Path("weather.memc").stat().st_size <= 120_000
    run("decode weather.memc -o back.csv")
    assert pyarrow.csv.read_csv("back.csv").equals(pyarrow.csv.read_csv(weather))


def test_encode_prints_each_columns_accuracy_bits_and_saving(run, weather):
    lines = run(
        "encode weather.csv -a 0.1 -a wind_dir=20 --max-error humid=0.5"
    ).stdout.splitlines()
    rows = {line.split()[0]: line.split() for line in lines}
    assert [rows[name][2] for name in ("temp", "wind_dir", "year")] == ["0.1", "20", "lossless"]
    assert rows["humid"][2:5] == ["max", "error", "0.5"]
    facts = json.loads(run("info weather.memc --json").stdout)
    temp = next(column for column in facts["columns"] if column["name"] == "temp")
    assert (facts["rows"], temp["accuracy"], temp["max_error"]) == (26115, 0.1, None)
    assert float(rows["temp"][3]) == pytest.approx(8 * temp["bytes"] / 26115, abs=0.02)
    assert float(rows["temp"][4][:-1]) == pytest.approx(
        100 - float(rows["temp"][3]) / 0.64, abs=0.3
    )
    assert f"{Path('weather.memc').stat().st_size:,} bytes" in lines[-1]


@pytest.mark.parametrize("name", ["t.tsv", "t.txt", "t.csv.gz", "t.parquet", "t.arrow"])
def test_each_format_is_written_and_read(run, name):
    run("encode small.csv")
    run(f"decode small.memc -o {name}")
    run(f"encode {name}")
    assert run("decode t.memc").stdout_bytes == Path("small.csv").read_bytes()


def test_standard_input_and_output_carry_everything(run):
    text = Path("small.csv").read_bytes()
    piped = run("encode -", stdin=gzip.compress(text))
    assert "bits/value" in piped.stderr
    assert run("decode -", stdin=piped.stdout_bytes).stdout_bytes == text


def test_what_was_detected_is_said_and_kept(run):
    Path("de.csv").write_bytes("Wetter\nOrt;Temp\n;°C\nKöln;1,5\nBonn;2\n".encode("cp1252"))
    notes = run("encode de.csv").stderr
    assert all(word in notes for word in ("cp1252", "semicolon", "comma", "'Wetter'", "units"))
    assert "line 1 (title): 'Wetter'" in run("info de.memc").stdout
    assert run("decode de.memc").stdout == "Ort,Temp\nKöln,1.5\nBonn,2\n"


def test_text_options_reach_the_reader(run):
    Path("t.csv").write_text('skip me\n1.000:"7:?\n2.000:"8:3\nend\n')
    layout = "--skip 1 --footer 1 --separator :"
    run(f"encode t.csv {layout} --no-header --thousands point --no-quotes --null ?")
    assert run("decode t.memc").stdout.splitlines()[1:] == ['1000,"""7",', '2000,"""8",3']


def test_columns_and_rows_are_picked(run):
    run("encode small.csv --columns town,id")
    assert run("decode small.memc --columns id --rows 1:").stdout == "id\n456\n789\n"
    assert run("decode small.memc --rows :-2 --format tsv").stdout == "town\tid\nKöln\t123\n"
    assert run("decode small.memc --rows 2:1").stdout == "town,id\n"


def test_an_array_keeps_its_dtype_shape_and_fill_value(run):
    np.save("a.npy", np.array([[20.5953, -9999.123], [np.nan, 1.0]], ">f8"))
    run("encode a.npy -a 0.001 --keep -9999.123 --level plain --centre median")
    run("decode a.memc -o back.npy")
    assert np.load("back.npy").dtype == ">f8"
    assert run("decode a.memc").stdout == "column1,column2\n20.595,-9999.123\nnan,1\n"
    assert run("decode a.memc --rows 1:2").stdout == "column1,column2\nnan,1\n"
    assert json.loads(run("info a.memc --json").stdout)["shape"] == [2, 2]


def test_a_streamed_array_has_the_bytes_of_one_encoded_whole(run, monkeypatch):
    monkeypatch.setattr(appending, "_HELD_BYTES", 0)
    monkeypatch.setattr(npy, "BATCH_BYTES", 300_000)
    array = (np.arange(600_000, dtype=">i4") % 977).reshape(2, -1).astype(">i4", order="F")
    np.save("a.npy", array)
    run("encode a.npy")
    assert Path("a.memc").read_bytes() == memcodec.encode(array)


def test_parquet_metadata_comes_back(run):
    table = pyarrow.table({"when": pyarrow.array([1], pyarrow.timestamp("us", "Asia/Tokyo"))})
    pq.write_table(table.replace_schema_metadata({"by": "me"}), "t.parquet")
    run("encode t.parquet")
    run("decode t.memc -o back.parquet")
    assert pq.read_table("back.parquet").equals(pq.read_table("t.parquet"), check_metadata=True)


def test_a_name_is_never_read_as_markup_or_terminal_codes(run):
    Path("t.csv").write_text("[red]x[/],\x1b[2Jy\n1,2\n")
    for line in ("encode t.csv", "info t.memc", "verify t.csv"):
        printed = run(line).stdout
        assert "[red]x[/]" in printed
        assert "\\x1b[2Jy" in printed


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("encode small.csv -a tmep=0.1", "did you mean 'temp'"),
        ("encode small.csv --columns Town", "did you mean 'town'"),
        ("encode small.csv -a 0", "positive"),
        ("encode small.csv -a 0,1", "not a number"),
        ("encode small.csv -a 1 -a 2", "pass one"),
        ("encode small.csv -a 1 --max-error 1", "only one"),
        ("encode small.csv -a town=1", "cannot be rounded"),
        ("encode small.csv --centre median", "plain"),
        ("encode small.csv --encoding klingon", "no encoding"),
        ("encode small.csv --separator ab", "one character"),
        ("encode small.csv -o nowhere/x.memc", "folder does not exist"),
        ("encode missing.csv", "missing.csv"),
        ("encode small.csv -o .", "folder"),
        ("encode small.csv --exact tmep", "did you mean 'temp'"),
        ("encode t.memc", "is the input"),
        ("decode missing.memc", "missing.memc"),
        ("decode t.memc --columns tmp", "did you mean 'temp'"),
        ("decode t.memc --rows 5", "START:STOP"),
        ("decode t.memc -o x.xlsx", "--format"),
        ("decode t.memc -o x.npy", "--columns"),
    ],
)
def test_a_mistake_gets_a_message_and_leaves_no_file(run, line, message):
    run("encode small.csv -o t.memc")
    assert message in run(line, status=2).stderr
    assert sorted(path.name for path in Path().iterdir()) == ["small.csv", "t.memc"]


def test_an_index_of_years_is_written_as_a_column(run):
    frame = pd.DataFrame({"v": [1.5, 2.5, 3.5]}, pd.RangeIndex(2020, 2023, name="year"))
    frame.to_parquet("years.parquet")
    run("encode years.parquet")
    assert run("decode years.memc --rows 1:").stdout.split() == ["v,year", "2.5,2021", "3.5,2022"]
