"""Files are read as their makers meant them, with no options, however they were saved again."""

import json
import re
from pathlib import Path

import pytest

from memcodec import InputError

SAMPLES = Path(__file__).with_name("samples")
_, *PARTS = re.split(r"(?m)^=== (.*)\n", (SAMPLES / "exports.txt").read_text("utf-8"))
EXPORTS = {
    name: (text.replace("⇥", "\t").replace("¶", ""), int(rows), types, names)
    for title, text in zip(PARTS[::2], PARTS[1::2], strict=True)
    for name, rows, types, names in [map(str.strip, title.split("|"))]
}
LETTERS = {"int": "i", "dou": "f", "dat": "d", "timestamp": "s", "time": "c", "bo": "b", "str": "t"}
SAVED = {
    "as it is": lambda text: text,
    "on Windows": lambda text: text.replace("\n", "\r\n").encode("utf-16"),
}


def letter(kind):
    return next(LETTERS[start] for start in LETTERS if str(kind).startswith(start))


@pytest.mark.parametrize("way", SAVED)
@pytest.mark.parametrize("name", EXPORTS)
def test_an_export_gives_its_table_and_loses_no_line(read, name, way):
    text, rows, types, names = EXPORTS[name]
    table = read(SAVED[way](text)).table
    first = names.split(";") if names else ["column1"]
    assert table.schema.names[: len(first)] == first
    assert (len(table), "".join(map(letter, table.schema.types))) == (rows, types)
    aside = json.loads((table.schema.metadata or {}).get(b"memcodec:set_aside", "[]"))
    apart = {line["line"] for line in aside if line["kind"] not in ("header", "remark")}
    assert len(apart) + rows + bool(names) == text.count("\n")


@pytest.mark.parametrize(
    ("name", "rows", "types", "first", "note"),
    [
        ("hash-names-and-units.txt", 4, "iiiff", "YY", "line 2 set aside as units"),
        ("second-header-row.csv", 5, "tff", "name", "lines 2, 3 set aside as units"),
        ("toa5-resaved.csv", 5, "sitff", "TIMESTAMP", "lines 3, 4 set aside as units"),
        ("rdb-format-row.tsv", 5, "tdf", "agency", "line 3 set aside as units"),
        ("settings-same-width.csv", 6, "ff", "Time (s)", "lines 1, 2, 3 set aside above"),
        ("title-as-header.txt", 6, "ff", "column1", "lines 1, 2, 3 set aside above"),
        ("titles-no-header.txt", 6, "ff", "column1", "lines 1, 2, 3 set aside above"),
        ("ragged-titles.epw", 8, "iiiifii", "column1", "lines 1, 2, 3 set aside above"),
        ("hash-comments-no-space.csv", 4, "sff", "time", "separator: semicolon"),
        ("scope-start-increment.csv", 5, "if", "X", "'X,CH1,Start,Increment,'"),
        ("first-row-gaps.txt", 6, "dfi", "column1", "'MM' on line 1"),
        ("repeated-header.csv", 6, "sf", "time", "line 5 set aside as a heading"),
        ("gap-marks.csv", 5, "ifff", "year", "'***' on line 4"),
        ("all-gaps.csv", 2, "if", "a", "'MM' on line 2"),
        ("slash-times.csv", 4, "sf", "time", ""),
        ("dollar-prices.csv", 4, "dfi", "Date", "numbers in $"),
        ("zero-padded-hours.csv", 4, "itttf", "year", "--numbers"),
        ("touching-fixed-width.txt", 5, "t", "column1", "--widths"),
    ],
)
def test_each_cause_of_misreading_is_met(read, name, rows, types, first, note):
    table, notes = read((SAMPLES / name).read_bytes())
    assert (len(table), "".join(map(letter, table.schema.types))) == (rows, types)
    assert table.schema.names[0] == first
    assert note in notes


@pytest.mark.parametrize(
    ("name", "message", "options"),
    [
        (
            "header-short-by-one.csv",
            "header is short.*--skip 1 --no-header",
            {"skip": 1, "header": False},
        ),
        ("cut-last-line.csv", "last line is cut.*--footer 1", {"footer": 1}),
    ],
)
def test_a_refusal_names_an_option_that_works(read, name, message, options):
    content = (SAMPLES / name).read_bytes()
    with pytest.raises(InputError, match=message):
        read(content)
    assert len(read(content, **options).table) == 4


def test_widths_cut_columns_that_touch(read):
    content = (SAMPLES / "touching-fixed-width.txt").read_bytes()
    table = read(content, widths=(2, 2, 2, 9, 2, 7, 7)).table
    assert list(table.to_pylist()[-1].values()) == [24, 1, 12, 60321.0, "P", 0.114, None]
    assert table["column3"].to_pylist() == [8, 9, 10, 11, 12]


@pytest.mark.parametrize("mark", ["", "\ufeff"])
def test_joined_files_are_one_table_in_blocks_of_any_size(read, small_blocks, mark):
    days = [f"{mark}Log of day {n}\nn,x\n-,m/s\n{n},1.5\n{n},2.5\n" for n in range(1, 40)]
    assert read("".join(days)).columns == {"n": sorted([*range(1, 40)] * 2), "x": [1.5, 2.5] * 39}


@pytest.mark.parametrize("stray", ["3", "3,4,5", "restarted", "3,4,5\n6,7,8"])
@pytest.mark.parametrize("above", [1, 3, 50])
def test_a_stray_line_makes_no_titles_or_footer_of_the_data(read, stray, above):
    with pytest.raises(InputError, match=f"line {above + 2} has"):
        read("a,b\n" + "1,2\n" * above + stray + "\n" + "1,2\n" * 9)
