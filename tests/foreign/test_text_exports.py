"""Files are read as their makers meant them, with no options, however they were saved again."""

import json
import re
from pathlib import Path

import pytest

_, *PARTS = re.split(r"(?m)^=== (.*)\n", Path(__file__).with_name("exports.txt").read_text("utf-8"))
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
