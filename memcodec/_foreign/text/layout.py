"""Finds the header and the first row of data, and sets aside what stands above and between."""

import re
from collections.abc import Callable
from itertools import takewhile
from typing import NamedTuple

from memcodec._base.errors import InputError
from memcodec._foreign.text.aside import Aside
from memcodec._foreign.text.dialect import Dialect
from memcodec._foreign.text.header import is_header, is_units, names_in_comment
from memcodec._foreign.text.sample import LINE, Row, sample_rows
from memcodec._foreign.text.separator import find_syntax
from memcodec._foreign.text.survey import Survey
from memcodec._foreign.text.syntax import Syntax
from memcodec._foreign.text.titles import first_row

Note = Callable[[str], None]

_MOST_UNIT_ROWS = 3


class Layout(NamedTuple):
    syntax: Syntax
    names: list[str]
    first_line: int  # where the data starts
    named: bool  # whether the file has a header


def find_layout(text: str, dialect: Dialect, aside: Aside, note: Note) -> Layout:
    """`text` is the start of the file, in whole lines."""
    syntax, rows = _sample(text, dialect, aside, note)
    survey = Survey(rows, dialect.footer)
    top = first_row(survey) if dialect.skip is None else next(r for r in rows if r.text.strip())
    if not survey.spans(top):  # the row that differs from it is then reported by its line
        survey = Survey(rows, dialect.footer, len(top.cells))
    top, names = _header(top, survey, syntax, dialect, note)
    for row in rows[: rows.index(top)]:
        aside.add("title", row.line, row.text)
    if names is None:
        return Layout(syntax, [f"column{n + 1}" for n in range(survey.width)], top.line, False)
    units = _units(top, survey, dialect)
    for row in units:
        aside.add("units", row.line, row.text)
    return Layout(syntax, [*names, ""][: survey.width], [top, *units][-1].next_line, True)


def _sample(text: str, dialect: Dialect, aside: Aside, note: Note) -> tuple[Syntax, list[Row]]:
    declared = re.match(r'"?sep=([^\r\n"])"?[,;\t]*[\r\n]', text, re.IGNORECASE)  # Excel's line
    skip = dialect.skip if dialect.skip is not None else int(bool(declared))
    at = 0
    for number, match in zip(range(1, skip + 1), LINE.finditer(text), strict=False):
        aside.add("title", number, match[0])
        at = match.end()
    text = text[at:]
    if not text.strip():
        raise InputError(f"line {skip + 1:,}: the file is empty from here on; there is no table")
    syntax = find_syntax(text, skip + 1, dialect, declared[1] if declared else None)
    if not dialect.separator and syntax != Syntax(",", syntax.quotes):
        shown = "aligned columns" if syntax.aligned else syntax
        note(f"separator: {shown} (--separator overrides)")
    rows = sample_rows(text, syntax, skip + 1)
    if all(row.blank for row in rows):
        raise InputError(f"line {skip + 1:,}: the rows from here on are empty; there is no table")
    return syntax, rows


def _header(
    top: Row, survey: Survey, syntax: Syntax, dialect: Dialect, note: Note
) -> tuple[Row, list[str] | None]:
    """The header with its names, or else the first row of data."""
    if dialect.header is False:
        return top, None
    looks_so = is_header(top, survey)
    if not looks_so and dialect.skip is None and (index := survey.rows.index(top)):
        comment = survey.rows[index - 1]
        if names := names_in_comment(comment, survey, syntax):
            note(f"the comment on line {comment.line:,} is the header (--no-header overrides)")
            return comment, names
    if not looks_so and not dialect.header:
        note(
            f"no header: line {top.line:,} is data, and the columns are named column1 and so on "
            "(--header overrides)"
        )
        return top, None
    if not dialect.header and survey.counts(top)[0]:
        note(f"line {top.line:,} is the header, though it has numbers (--no-header overrides)")
    if not syntax.padded and any(cell != cell.strip() for cell in top.typed):
        note(f"spaces round the names on line {top.line:,} were dropped")
    return top, top.cells


def _units(header: Row, survey: Survey, dialect: Dialect) -> list[Row]:
    below = survey.rows[survey.rows.index(header) + 1 :]
    if dialect.units is not None:
        return below[: dialect.units]

    def holds_units(row: Row) -> bool:
        return is_units(row, survey) and not set(row.cells) & set(dialect.nulls)

    return list(takewhile(holds_units, below[:-1][:_MOST_UNIT_ROWS]))
