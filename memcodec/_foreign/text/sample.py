"""The first rows of a file, and a rough sense of what their cells hold."""

import re
from collections.abc import Iterator, Sequence
from functools import lru_cache
from typing import NamedTuple

from memcodec._foreign.text.syntax import Syntax

NULLS = ("NA", "N/A", "n/a", "#N/A", "#NA", "<NA>", "NaT", "\\N", "null", "NULL", "Null", "None")
# These are null too, but with a note. None of them could be a value, as T or M could.
GAPS = ("MM", "n.a.", "?", ".", "..", "-", "–", "—", *(c * n for c in "-*/" for n in range(2, 13)))

# The kinds of cell. One like "12.5*" or "1 2" is ROUGH: no number, but what stands among numbers.
NUMBER, TIME, ROUGH, WORD, MISSING = "ntrw-"

LINE = re.compile(r"[^\r\n]*+(?:\r\n?|\n)")
_NUMBER = re.compile(
    r"(?:[-+−–(] *)?[$€£¥₹]?-?(?:\d+|\d{1,3}(?:[.,'’ \xa0\u202f]\d{3})+|(?=[.,]\d))(?:[.,]\d*)?"
    r"(?:[eE][-+]?\d+|[dD][-+]\d+|\s?[%€]|[-)])?|(?i:[-+]?(?:nan|inf|infinity|∞)|true|false)"
)
_ROUGH = re.compile(
    r"[-+−–(<>]?[$€£]?[.,]?\d[\d.,:/'’ \xa0\u202f\u2009TZ+-]*+(?:[eE][-+]?\d+)?[%)*#]?"
)
# What is meant as a date or a time, though its month or its zone may be in unknown words.
DATE_LIKE = (
    r"(?:[A-Za-z]{3,9}\.?,? )?(?:\d{1,4}[-/.] ?\d\d?[-/.] ?\d{1,4}|\d{4}[-/ ]\w{3,9}\.?[-/ ]\w{1,4}"
    r"|\d{4}(?:\. ?\d\d?\. ?\d\d?\.|:\d\d:\d\d|[年년] ?\d\d?[月월] ?\d\d?[日일])"
    r"|\d\d?(?:\w\w)?[-/. ]{0,2}[^-/.,;|\s\d]{3,9}[-/., ]{0,3}\d\d(?:\d\d)?"
    r"|[A-Za-z]{3,9}[-/. ]{1,3}\d\d?(?:\w\w)?(?:[-/, ]{1,2}\d\d(?:\d\d)?| [\d:]{8} (?:\S+ )?\d{4}))"
)
_AFTER_CLOCK = (
    "(?:[ \xa0\u202f]?[AaPp]\\.?[Mm]?\\.?)?"
    r"(?: ?[A-Za-z]{1,4})?(?: ?[-+]\d[\d:]*(?: UTC| \([^)]+\))?)?"
)
_CLOCK_LIKE = rf"\d\d?:\d\d(?::\d\d(?:[.,:]\d+)?)?{_AFTER_CLOCK}"
_DOTTED_LIKE = rf"\d\d?[-.]\d\d[-.]\d\d(?:[.,]\d+)?{_AFTER_CLOCK}"  # a time only after a date
TIME_LIKE = (
    rf"{DATE_LIKE}(?:(?:[-T_:]|,? +| at | - )(?:{_CLOCK_LIKE}|{_DOTTED_LIKE}))?"
    rf"|{_CLOCK_LIKE}(?:,? {DATE_LIKE})?|\d{{8}}[T_: ]\d\d:?\d\d[-+.:\dZ]*"
)
_TIME = re.compile(TIME_LIKE)
_RULE = re.compile(r"[-=_+|#,;:\s]*")
_COMMENT = re.compile(r"#(?:[ #!]|\s*$)|```")

_JUDGED = 100  # a row is judged by so many of its first cells
_LONGEST_VALUE = 80
# The sample ends with enough rows that are mostly values, or with so many rows and characters.
_ENOUGH = 200
_ROWS_OF_A_FILE = 10  # enough to find a body in, without the files that follow
_LIMITS = ((2000, 0), (30, 2**16), (5, 2**20))


class Row(NamedTuple):
    line: int  # the number of its first line, from 1
    text: str
    width: int
    typed: list[str]  # its first cells, with their quotes and spaces
    cells: list[str]
    kinds: str
    reach: int  # its width, less the empty cells at its end

    @classmethod
    def of(cls, line: int, text: str, syntax: Syntax) -> "Row":
        typed = syntax.split(text)
        reach = next((n for n in range(len(typed), 0, -1) if typed[n - 1].strip()), 0)
        cells = [syntax.unquote(cell).strip() for cell in typed[:_JUDGED]]
        kinds = "".join(map(kind_of, cells))
        return cls(line, text, len(typed), typed[:_JUDGED], cells, kinds, reach)

    @property
    def blank(self) -> bool:
        return not self.reach

    @property
    def comment(self) -> bool:
        return bool(_COMMENT.match(self.text))

    @property
    def rule(self) -> bool:
        """Whether it is only a line drawn across the table, or less."""
        return bool(_RULE.fullmatch(self.text))

    @property
    def filled(self) -> int:
        return sum(map(bool, self.cells))

    @property
    def lone(self) -> bool:
        """Whether only its first cell is filled, as when a spreadsheet has padded a title."""
        return self.filled == 1 and bool(self.cells[0])

    @property
    def sentence(self) -> bool:
        """As the first cell of a row that was cut short is not."""
        return self.text.count(" ") > 2 or (":" in self.text and not self.values)

    @property
    def words(self) -> int:
        return self.kinds.count(WORD)

    @property
    def values(self) -> int:
        return len(self.kinds) - self.words - self.kinds.count(MISSING)

    @property
    def labelled(self) -> bool:
        """Whether the first thing in it is a word."""
        return self.kinds.lstrip(MISSING).startswith(WORD)

    @property
    def next_line(self) -> int:
        return self.line + len(LINE.findall(self.text))


@lru_cache(maxsize=2**12)
def kind_of(cell: str) -> str:
    """Types are decided more strictly."""
    if len(cell) > _LONGEST_VALUE and cell.strip("-"):
        return WORD
    if not cell.strip("-") or cell in NULLS or cell in GAPS:
        return MISSING
    if _NUMBER.fullmatch(cell):
        return NUMBER
    if _TIME.fullmatch(cell):
        return TIME
    return ROUGH if _ROUGH.fullmatch(cell) else WORD


def is_value(cell: str) -> bool:
    """Whether it looks like a number, a time or a bool."""
    return kind_of(cell) not in (WORD, MISSING)


def records(text: str, syntax: Syntax, line: int) -> Iterator[tuple[int, str]]:
    """Each row of `text`, which starts at line number `line`, with the number of its own."""
    record, at = re.compile(syntax.record), 0
    while match := (not text.startswith("# ", at) and record.match(text, at)) or LINE.match(
        text, at
    ):
        yield line, match[0]
        at, line = match.end(), line + (len(LINE.findall(match[0])) if '"' in match[0] else 1)


def sample_rows(text: str, syntax: Syntax, line: int) -> list[Row]:
    rows: list[Row] = []
    counted = valued = size = 0
    for number, record in records(text, syntax, line):
        if record == "\r\n" and rows and rows[-1].text.endswith("\r"):
            # Python's csv module ends lines so on Windows. That sets no row apart from the next.
            rows[-1] = rows[-1]._replace(text=rows[-1].text + record)
            continue
        rows.append(row := Row.of(number, record, syntax))
        if not row.blank and not row.comment:
            counted, valued, size = (
                counted + 1,
                valued + (row.values > row.words),
                size + len(record),
            )
        if valued >= _ENOUGH or any(counted >= many and size >= long for many, long in _LIMITS):
            break
    return rows


def first_file(rows: list[Row]) -> list[Row]:
    """Where short files were joined, a heading that comes again would blur what the body is."""
    first, *others = content(rows)
    valued = 0  # rows of data since the last one like the first
    for row in others if first.words else ():
        if row.text.removeprefix("\ufeff") == first.text and valued >= _ROWS_OF_A_FILE:
            return rows[: rows.index(row)]
        valued = 0 if row.kinds == first.kinds else valued + (not row.labelled and row.values > 0)
    return rows


def content(rows: Sequence[Row]) -> list[Row]:
    """Those that are neither blank nor comments, if there are any."""
    filled = [row for row in rows if not row.blank]
    return [row for row in filled if not row.comment] or filled or list(rows)
