"""The first rows of a file, and a rough sense of what their cells hold."""

import re
from collections import Counter
from collections.abc import Sequence
from typing import NamedTuple

from memcodec._foreign.text.syntax import Syntax

NULLS = ("NA", "N/A", "n/a", "#N/A", "#NA", "<NA>", "NaT", "\\N", "null", "NULL", "Null", "None")
# These are null too, but with a note. None of them could be a value, as T or M could.
GAPS = ("MM", "n.a.", "?", ".", "..", "-", "–", "—", *(c * n for c in "-*/" for n in range(2, 13)))

LINE = re.compile(r"[^\r\n]*+(?:\r\n?|\n)")
_VALUE = re.compile(
    r"[-+−–(]?[$€£]?[.,]?\d[\d.,:/'’ \xa0\u202f\u2009TZ+-]*+(?:[eE][-+]?\d+)?[%)]?"
    r"|(?i:[-+]?(?:nan|inf|infinity)|true|false)"
)
_COMMENT = re.compile(r"#(?:[ #!]|\s*$)|```")
_ROWS, _FEWEST_ROWS, _CHARACTERS = 300, 30, 2**16


class Row(NamedTuple):
    line: int  # the number of its first line, from 1
    text: str
    typed: list[str]  # its cells with their quotes and spaces
    cells: list[str]

    @property
    def blank(self) -> bool:
        return not any(cell.strip() for cell in self.typed)

    @property
    def comment(self) -> bool:
        return bool(_COMMENT.match(self.text))

    @property
    def filled(self) -> int:
        return sum(map(bool, self.cells))

    @property
    def next_line(self) -> int:
        return self.line + len(LINE.findall(self.text))


def is_value(cell: str) -> bool:
    """Whether it looks like a number, a time or a bool. Types are decided more strictly."""
    return bool(_VALUE.fullmatch(cell))


def is_word(cell: str) -> bool:
    return bool(cell) and cell not in NULLS and not is_value(cell)


def sample_rows(text: str, syntax: Syntax, line: int) -> list[Row]:
    """The first rows of `text`, which starts at line number `line`."""
    record = re.compile(syntax.record)
    rows: list[Row] = []
    at = counted = size = 0
    while counted < _FEWEST_ROWS or (counted < _ROWS and size < _CHARACTERS):
        match = (not text.startswith("# ", at) and record.match(text, at)) or LINE.match(text, at)
        if not match:
            break
        typed = syntax.split(match[0])
        rows.append(row := Row(line, match[0], typed, list(map(syntax.unquote, typed))))
        at, line = match.end(), row.next_line
        if not row.blank and not row.comment:
            counted, size = counted + 1, size + len(row.text)
    return rows


def content(rows: Sequence[Row]) -> list[Row]:
    filled = [row for row in rows if not row.blank]
    return [row for row in filled if not row.comment] or filled


def lower_half(rows: Sequence[Row]) -> Sequence[Row]:
    """Titles stand at the top, so these rows show best what the data is like."""
    return rows[len(rows) // 2 :]


def usual_width(rows: Sequence[Row]) -> int:
    """The commonest number of cells in the lower half. A tie goes to the width seen first."""
    low = Counter(len(row.cells) for row in lower_half(rows))
    every = Counter(len(row.cells) for row in rows)
    return max(every, key=lambda width: low[width] + every[width] * (width in low) / 2, default=0)


def typed_columns(rows: Sequence[Row], width: int) -> list[int]:
    """The columns that hold more values than words."""
    low = [row.cells for row in lower_half([row for row in rows if len(row.cells) == width])]
    return [
        position
        for position, cells in enumerate(zip(*low, strict=True))
        if sum(map(is_value, cells)) > sum(map(is_word, cells))
    ]
