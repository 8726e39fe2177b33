"""A file is read for what it is, however it was padded, joined or left empty."""

import csv
import io
import json
import math
import random
from datetime import UTC, date, datetime

import pytest

from memcodec import InputError

ROWS = "".join(f"{n}.5,{n}\n" for n in range(12))
VALUES = [[n + 0.5 for n in range(12)], list(range(12))]
UNNAMED = ["column1", "column2"]
FILES = {
    "a word ends the settings": ("Title,run 4\nUnits,nm\nPoints,12\nXYDATA\n", "", UNNAMED),
    "sections": ("[Header]\nGain,2\n[Data]\n", "[EndOfFile]\n", UNNAMED),
    "settings to the last": ("Span,10\nPoints,12\nx-Unit,Hz\ny-Unit,dBm\nValues,12\n", "", UNNAMED),
    "a wider title": ("7246,Denver,CO,39.7\nx,y\n", "", ["x", "y"]),
    "groups above the names": ("Values,\nx,y\n", "", ["x", "y"]),
    "units": ("Logger 7\nx,y\nm/s,°C\n", "END\n", ["x", "y"]),
    "a balance below": ("Account 1\n\nx,y\n", "\nOld balance,12 EUR\n", ["x", "y"]),
}


def padded(text, more=0):
    rows = list(csv.reader(io.StringIO(text)))
    width = max(map(len, rows)) + more
    return "".join(",".join(row + [""] * (width - len(row))) + "\n" for row in rows)


def aside(table):
    return json.loads(table.schema.metadata[b"memcodec:set_aside"])


@pytest.mark.parametrize(
    "save",
    [str, padded, lambda text: padded(text, 2), lambda text: text.replace("\n", "\r\r\n")],
    ids=["as it is", "padded", "padded further", "by the csv module on Windows"],
)
@pytest.mark.parametrize("name", FILES)
def test_saving_again_changes_neither_names_nor_rows(read, name, save):
    above, below, names = FILES[name]
    assert read(save(above + ROWS + below)).columns == dict(zip(names, VALUES, strict=True))


@pytest.mark.parametrize("small", [False, True])
def test_footers_between_joined_files_are_set_aside(read, request, small):
    if small:
        request.getfixturevalue("small_blocks")
    day = 'lat,lon,name\n52.5,13.4,Berlin\n\n"x ","y "\n' + ROWS * 3 + "End of the day\n"
    table = read(day * 3).table
    assert list(table.to_pydict().values()) == [column * 9 for column in VALUES]
    assert [line["line"] for line in aside(table) if line["kind"] == "joint"] == [41, 82]


def test_a_row_that_was_cut_is_no_footer_even_above_a_heading(read):
    with pytest.raises(InputError, match="line 14 has 1 cell"):
        read("x,y\n" + ROWS + "12.\nx,y\n" + ROWS)


@pytest.mark.parametrize(
    "heading",
    [
        "Logger 7\nt;temp\n",
        "Logger 7\nt;temp\n;°C\n",
        "t;temp\n(s);(V)\n",
        '"TOA5","Mast","CR1000","4711"\n"t","temp"\n"TS","Deg C"\n"","Avg"\n',
    ],
)
def test_a_heading_is_the_same_over_no_row_and_over_one(read, heading):
    assert read(heading).columns == {"t": [], "temp": []}
    row = "13.02.2024 10:00;1,5\n" if ";" in heading else '"2024-02-13 10:00",1.5\n'
    assert read(heading + row).columns == {"t": [datetime(2024, 2, 13, 10)], "temp": [1.5]}


@pytest.mark.parametrize("seed", range(20))
def test_codes_among_numbers_make_no_heading_of_a_row(read, seed):
    rng = random.Random(seed)
    parts = [rng.choice(["", "", "", "A", "PC "]) + str(rng.randrange(1, 9999)) for _ in range(60)]
    results = [rng.choice(["0.25", "0.5", "0.75", "1", "ND", "pending"]) for _ in parts]
    text = "".join(f"{part},{result}\n" for part, result in zip(parts, results, strict=True))
    assert read("part,result\n" + text).columns == {"part": parts, "result": results}


def test_commas_in_numbers_and_in_a_title_do_not_separate(read):
    rows = "".join(f'"{n + 10}.03.2024";"Shares";"1.{n:03},50";\n' for n in range(20))
    found = read('"Balance";"1.234,56 EUR";\n\n"day";"what";"sum";\n' + rows).columns
    assert found["sum"] == [1000.5 + n for n in range(20)]


def test_units_may_stop_short_of_the_columns_of_text(read):
    found = read("Device,W1\nt,wind,kind\ns,m/s\n1,2.5,point\n2,3.5,point\n").columns
    assert found == {"t": [1, 2], "wind": [2.5, 3.5], "kind": ["point"] * 2}


def test_an_aligned_table_under_a_rule_may_start_with_empty_cells(read):
    rows = [" 1000.0    100" + " " * 7, *(f"{900 - n:7.1f}{n:7}{n:7.1f}" for n in range(1, 5))]
    lines = ["   PRES   HGHT   TEMP", "    hPa      m      C", "-" * 21, *rows, ""]
    assert read("\n".join(lines)).columns["TEMP"] == [None, 1, 2, 3, 4]


def test_empty_quotes_may_stand_above_a_footer(read):
    text = "x,y\n" + ROWS + '""\n"","","This is for information only."\n'
    assert [line["line"] for line in aside(read(text).table)] == [14, 15]


AFTERNOON = datetime(2024, 3, 14, 16, 5, 9)


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("14/03/2024 16.05.09", AFTERNOON),
        ("2024-03-14_16-05-09", AFTERNOON),
        ("2024-03-14-16.05.09.250000", AFTERNOON.replace(microsecond=250_000)),
        ("14-MAR-24 04.05.09 PM", AFTERNOON),
        ("2024:03:14 16:05:09", AFTERNOON),
        ("2024. 03. 14. 16:05:09", AFTERNOON),
        ("Mar 14, 2024 at 4:05:09\u202fPM", AFTERNOON),
        ("2024年3月14日 16:05:09", AFTERNOON),
        ("2024년 3월 14일", date(2024, 3, 14)),
        ("Thu Mar 14 2024 17:05:09 GMT+0100 (CET)", AFTERNOON.replace(tzinfo=UTC)),
        ("1.25D-03", 0.00125),
        ("-∞", -math.inf),
        *((code, code) for code in ("1D5", "1.25D+999", "1000:05:09", "16.05.09.1")),
    ],
)
def test_a_spelling_gives_its_value(read, cell, value):
    assert read(f"a;n\n{cell};1\n{cell};2\n").columns["a"] == [value] * 2


def test_a_time_in_no_known_spelling_gets_a_note(read):
    assert "stays text" in read("t,n\n2024-03-14 16h05,1\n2024-03-14 16h06,2\n").notes


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize("separator", ",\t!")
def test_cells_are_split_as_the_csv_module_splits_them(read, separator, end):
    rng = random.Random(0)
    cells = ["a", "b c", '5" nail', '"x\r\ny"', f'"{separator}"', '"say ""no"""', "é"]
    rows = [rng.choices(cells[: rng.choice([2, 7])], k=3) for _ in range(99)]
    for some in (rows, [row for row in rows if cells[2] not in row]):
        text = "".join(separator.join(row) + end for row in some)
        found = read(text, separator=separator, header=False, skip=0, footer=0).columns
        expected = csv.reader(io.StringIO(text, newline=""), delimiter=separator)
        assert list(zip(*found.values(), strict=True)) == list(map(tuple, expected))
