"""However a table was saved, it reads as the clean file does, or is refused with a way out."""

import bz2
import gzip
import json
import lzma

import pytest

from memcodec import InputError

CLEAN = "town,temp,count\nZürich,39.02,1\nKöln,-1.5,20\nNîmes,7,300\n"
COLUMNS = {"town": ["Zürich", "Köln", "Nîmes"], "temp": [39.02, -1.5, 7.0], "count": [1, 20, 300]}
HEADER, BODY = CLEAN.split("\n", 1)

SAVED = {
    "byte-order mark": (CLEAN.encode("utf-8-sig"), ""),
    "utf-16": (CLEAN.encode("utf-16"), "utf-16"),
    "utf-16 with no mark": (CLEAN.encode("utf-16-be"), "utf-16-be"),
    "utf-32": (CLEAN.encode("utf-32"), "utf-32"),
    "cp1252": (CLEAN.encode("cp1252"), "cp1252"),
    "crlf": (CLEAN.replace("\n", "\r\n"), ""),
    "cr": (CLEAN.replace("\n", "\r"), ""),
    "no last line end": (CLEAN.rstrip(), ""),
    "empty lines at the end": (CLEAN + "\n\r\n\n", ""),
    "dos end mark": (CLEAN + "\x1a", ""),
    "gzip": (gzip.compress(CLEAN.encode(), mtime=0), ""),
    "bzip2": (bz2.compress(CLEAN.encode()), ""),
    "xz": (lzma.compress(CLEAN.encode("utf-16")), "utf-16"),
    "decimal commas": (CLEAN.replace(",", ";").replace(".", ","), "decimal mark: comma"),
    "tabs": (CLEAN.replace(",", "\t"), "separator: tab"),
    "pipes": (CLEAN.replace(",", "|"), "separator: pipe"),
    "single spaces": (CLEAN.replace(",", " "), "aligned"),
    "aligned": (
        "  town   temp count\nZürich  39.02     1\n  Köln   -1.5    20\n Nîmes 7   300\n",
        "aligned",
    ),
    "aligned with commas": (CLEAN.replace(",", "   ").replace(".", ","), "decimal mark: comma"),
    "padded": (CLEAN.replace(",", ", "), "spaces after it"),
    "padded and quoted": (
        CLEAN.replace(",", ", ").replace("1.5", "1.5 ").replace("20", '"20"'),
        "spaces",
    ),
    "all quoted": ("".join('"' + x.replace(",", '","') + '"\n' for x in CLEAN.split()), ""),
    "sep line": ("sep=;\n" + CLEAN.replace(",", ";"), "'sep=;'"),
    "title": ("Weather report\n" + CLEAN, "'Weather report'"),
    "title with a comma": ("Weather, 2013\n\n" + CLEAN, "'Weather, 2013'"),
    "title as wide as the table": ("Weather, Europe, all\n\n" + CLEAN, "'Weather, Europe, all'"),
    "padded title": ("Weather,,\nYear,2013,\n,,\n" + CLEAN, "lines 1, 2, 3 set aside above"),
    "title with a lone quote": ('"Weather\n' + CLEAN, "Weather"),
    "group names": ("Place,,\n" + CLEAN, "'Place,,'"),
    "comments": ("# from a, b, c\n#more\n" + CLEAN, "'# from a, b, c', '#more'"),
    "comment among rows": (CLEAN.replace("Köln", "# moved\nKöln"), "line 3 set aside as comments"),
    "code fence": ("```csv\n" + CLEAN + "```\n", "```"),
    "units": (f"{HEADER}\n,°C,-\n{BODY}", "line 2 set aside as units: ',°C,-'"),
    "bracketed units": (f"{HEADER}\n[-],[K],[1]\n{BODY}", "as units"),
    "blank rows": (CLEAN.replace("Köln", "\n  \n,,\nKöln"), "lines 3, 4, 5 set aside as blank"),
    "trailing separators": (CLEAN.replace("\n", ",\n"), "ends every line"),
    "trailing separators on the rows": (HEADER + "\n" + BODY.replace("\n", ",\n"), "every line"),
    "trailing separator on the header": (HEADER + ",\n" + BODY, ""),
    "spaces round names": ("town ,temp ,count\n" + BODY, "spaces round the names"),
}


def test_a_clean_file_needs_no_note(read):
    result = read(CLEAN)
    assert (result.columns, result.notes, result.table.schema.metadata) == (COLUMNS, "", None)


@pytest.mark.parametrize("way", SAVED)
def test_a_file_saved_another_way_reads_the_same_and_says_how(read, way):
    content, note = SAVED[way]
    result = read(content)
    assert result.columns == COLUMNS
    assert note in result.notes


@pytest.mark.parametrize("way", SAVED)
def test_block_boundaries_change_nothing(read, small_blocks, way):
    assert read(SAVED[way][0]).columns == COLUMNS


def test_what_is_set_aside_is_kept_in_the_metadata(read):
    table = read(f"Report\n# note\n{HEADER}\n,°C,\n\n{BODY}The end\n", footer=1).table
    assert json.loads(table.schema.metadata[b"memcodec:set_aside"]) == [
        {"line": 1, "kind": "title", "text": "Report"},
        {"line": 2, "kind": "title", "text": "# note"},
        {"line": 4, "kind": "units", "text": ",°C,"},
        {"line": 5, "kind": "blank", "text": ""},
        {"line": 9, "kind": "footer", "text": "The end"},
    ]


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("1.5\n2.5\n3\n", {"column1": [1.5, 2.5, 3]}),
        ("7\n", {"column1": [7]}),
        ("NA\n1\n2\n", {"column1": [None, 1, 2]}),
        ("1,2\n3,4\n", {"column1": [1, 3], "column2": [2, 4]}),
        ("1 2\n3 4\n", {"column1": [1, 3], "column2": [2, 4]}),
        ("1,5;2\n3;4,5\n", {"column1": [1.5, 3], "column2": [2, 4.5]}),
        ("EWR,1\nJFK,2\n", {"column1": ["EWR", "JFK"], "column2": [1, 2]}),
        ("#f00,1\n#0f0,2\n", {"column1": ["#f00", "#0f0"], "column2": [1, 2]}),
        ("# a note on it\n1\n2\n", {"column1": [1, 2]}),
        ("Run\n1,2,3\n4,5,6\n", {"column1": [1, 4], "column2": [2, 5], "column3": [3, 6]}),
    ],
)
def test_a_first_row_of_values_is_data(read, text, columns):
    result = read(text)
    assert result.columns == columns
    assert "--header" in result.notes


@pytest.mark.parametrize(
    ("text", "columns"),
    [
        ("a,b\n", {"a": [], "b": []}),
        ("name,town\nAl,Rome\n", {"name": ["Al"], "town": ["Rome"]}),
        (
            "land,2019,2020\nfr,1,2\nde,3,4\n",
            {"land": ["fr", "de"], "2019": [1, 3], "2020": [2, 4]},
        ),
        (",0\n0,1.5\n1,2.5\n", {"": [0, 1], "0": [1.5, 2.5]}),
        (",name\n0,Al\n1,Bo\n", {"": [0, 1], "name": ["Al", "Bo"]}),
        ('"1","2"\n3,4\n', {"1": [3], "2": [4]}),
        ("# x y\n1 2\n3 4\n", {"x": [1, 3], "y": [2, 4]}),
        ("#id,x\n1,2\n", {"#id": [1], "x": [2]}),
        ("x\n1,5\n2\n3,25\n", {"x": [1.5, 2, 3.25]}),
        ("x\n1 234\n5\n", {"x": [1234, 5]}),
        ("town\nNew York\nLos Angeles\n", {"town": ["New York", "Los Angeles"]}),
        ("room\nHall 1\nHall 2\n", {"room": ["Hall 1", "Hall 2"]}),
        ("id,tags\n1,a;b;c\n2,d;e;f\n", {"id": [1, 2], "tags": ["a;b;c", "d;e;f"]}),
        ("id,x\na,pending\nb,1\nc,2\n", {"id": ["a", "b", "c"], "x": ["pending", "1", "2"]}),
        ("id,size\na,m\nb,1\nc,2\n", {"id": ["a", "b", "c"], "size": ["m", "1", "2"]}),
        ("x\n-\n1\n2\n", {"x": [None, 1, 2]}),
        ("a,b\nx,1\n\ny,NA\n\nz,\n", {"a": ["x", "y", "z"], "b": [1, None, None]}),
        (
            "a,b\n1.5,T\nT,T\n0.5,1\n2,2\n3,T\n4,4\n",
            {"a": ["1.5", "T", "0.5", "2", "3", "4"], "b": ["T", "T", "1", "2", "T", "4"]},
        ),
        ("a,b\nNA,NA\n1,2\n", {"a": [None, 1], "b": [None, 2]}),
        (
            "a,b,c,d\n,,,x\n1,2,3,y\n",
            {"a": [None, 1], "b": [None, 2], "c": [None, 3], "d": ["x", "y"]},
        ),
        ('a,b\n5" nail,1\nx,2\n', {"a": ['5" nail', "x"], "b": [1, 2]}),
        ('a b\n"New York" 1\nRome 2\n', {"a": ["New York", "Rome"], "b": [1, 2]}),
        (
            "town       temp  n\nNew York    1.5  1\nRome             2\nLe Mans    12.5  3\n",
            {"town": ["New York", "Rome", "Le Mans"], "temp": [1.5, None, 12.5], "n": [1, 2, 3]},
        ),
        ("     a  b\n0  1.5  x\n1  2.5  y\n", {"": [0, 1], "a": [1.5, 2.5], "b": ["x", "y"]}),
    ],
)
def test_a_header_is_found_and_no_row_is_lost(read, text, columns):
    assert read(text).columns == columns


def test_names_and_quoted_cells_are_preserved(read, small_blocks):
    rows = '1,"x,y","line\nbreak","say ""hi"""\n' * 20
    table = read('a,a,," b\nc"\n' + rows).table
    assert table.schema.names == ["a", "a", "", " b\nc"]
    assert [set(c.to_pylist()) for c in table.columns] == [
        {1},
        {"x,y"},
        {"line\nbreak"},
        {'say "hi"'},
    ]
    assert len(table) == 20


@pytest.mark.parametrize(
    ("text", "options", "columns"),
    [
        ("a;b\n1;2\n", {"separator": "none"}, {"a;b": ["1;2"]}),
        ("a:b\n1:2\n", {"separator": ":"}, {"a": [1], "b": [2]}),
        ("a, b\n1, x\n", {"separator": ","}, {"a": [1], "b": [" x"]}),
        ("1,2\n3,4\n", {"header": True}, {"1": [3], "2": [4]}),
        ("a\nb\n", {"header": False}, {"column1": ["a", "b"]}),
        ("Title\nx\n1\n", {"skip": 1}, {"x": [1]}),
        ("# x\n1\n", {"skip": 0}, {"# x": [1]}),
        ("x\nfurlongs\n1\n", {"units": 1}, {"x": [1]}),
        ("x\nkg\n1\n2\n", {"units": 0}, {"x": ["kg", "1", "2"]}),
        (
            "a,b\n1,2\n\n,\n3,4\n",
            {"keep_blanks": True},
            {"a": [1, None, None, 3], "b": [2, None, None, 4]},
        ),
        ("x\n1\n\n2\n", {"keep_blanks": True}, {"x": [1, None, 2]}),
        ("a,b\r\n1,2\r\nTotal,2\r\nby me\r\n\r\n", {"footer": 2}, {"a": [1], "b": [2]}),
        ('a\tb\n"x" y\t1\n', {"quotes": False}, {"a": ['"x" y'], "b": [1]}),
        ("имя\nЯн\n".encode("cp1251"), {"encoding": "cp1251"}, {"имя": ["Ян"]}),
    ],
)
def test_an_option_overrides_what_is_detected(read, text, options, columns):
    assert read(text, **options).columns == columns


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "line 1: the file is empty"),
        ("\n \n", "line 1: the file is empty"),
        (", \n,\n", "line 1: the rows from here on are empty"),
        (gzip.compress(b"", mtime=0), "line 1: the file is empty"),
        ("a,b\n1,2\n3,4,5\n6,7\n", "line 3 has 3 cells where the table has 2"),
        ("a,b\n1,2\n3\n6,7\n", "line 3 has 1 cell where"),
        ("a,b\n1\n6,7\n", "line 2 has 1 cell"),
        ("a,b\n1\n2\n3\n", "line 2 has 1 cell"),
        ("a,b\n1,2,3\n4,5,6\n7,8,9\n", "line 2 has 3 cells"),
        ("a,b,c\n1,2\n4,5\n7,8\n", "line 2 has 2 cells"),
        ("a;b\n1;2\n3;4;5\n", "line 3 has 3 cells"),
        ("a b c\n1 2 3\n4 5\n6 7 8\n", "line 3 has 2 cells"),
        ("a  b  c\n1  2  3\n4  5\n6  7  8\n", "line 3 "),
        ("1,2\n3,4,5\n6,7,8\n", "line 2 has 3 cells"),
        ("a,b\nx,y\np,q,r\ns,t,u\nv,w,x\n", "line 3 has 3 cells"),
        ('a,b\n"x\ny",2\n\n3\n', "line 5 has 1 cell"),
        ("a,b\n" + "1,2\n" * 1000 + "3,4,5\n", "line 1,?002 has 3 cells"),
        ("a\n1\n2,3\n4\n", "line 3.*--decimal"),
        ('a,b\n1,"x\n2,y\n3,"z"\n', "line 2: a quote.*--no-quotes"),
        ('a,b\n1,x\n2,"y\n', "line 3: a quote"),
        ("n,имя\n1,Привет\n".encode("cp1251"), "line 1 .*--encoding"),
        ("n,s\n1,男\n2,女\n".encode("gbk"), "line 2 .*--encoding"),
        ("a\né\né\n".encode() + b"\xe9\n", "line 4 is not valid utf-8.*--encoding"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-9], "cut short"),
    ],
)
@pytest.mark.parametrize("blocks", ["one", "many"])
def test_a_broken_file_is_refused_with_its_line(read, request, blocks, text, message):
    if blocks == "many":
        request.getfixturevalue("small_blocks")
    with pytest.raises(InputError, match=message):
        read(text)


def test_the_first_accent_may_come_late(read, small_blocks):
    result = read(b"a,b\n" + b"1,x\n" * 500 + "2,café\n".encode("cp1252"))
    assert result.columns["b"][-1] == "café"


@pytest.mark.parametrize(("third", "last"), [("533,Oslo", "Graz"), ("north,Oslo", "Pisa")])
def test_a_total_is_set_aside_only_if_no_other_word_stands_in_its_column(read, third, last):
    text = f"id,town\n710,Rome\n164,Bern\n{third}\n894,Kiel\n206,Linz\n349,Graz\nmean,Pisa\n"
    assert read(text).columns["town"][-1] == last


def test_a_row_of_totals_is_kept_and_pointed_out(read):
    result = read(CLEAN + "Total,44.52,321\n")
    assert result.columns["count"] == [1, 20, 300, 321]
    assert "line 5 looks like a row of totals" in result.notes
