"""Finds the header and the first row of data, and sets aside what stands above and between."""

import re
from collections.abc import Callable
from typing import NamedTuple

from memcodec._base.errors import InputError
from memcodec._foreign.text.aside import Aside, shorten
from memcodec._foreign.text.body import Body
from memcodec._foreign.text.dialect import Dialect
from memcodec._foreign.text.header import (
    find_header,
    first_of_text,
    header_of_no_rows,
    is_header,
    loose_header,
    starts_plainly,
)
from memcodec._foreign.text.sample import LINE, Row, first_file, sample_rows
from memcodec._foreign.text.separator import find_syntax
from memcodec._foreign.text.syntax import NONE, Syntax
from memcodec._foreign.text.units import units_below

Note = Callable[[str], None]


class Layout(NamedTuple):
    syntax: Syntax
    body: Body  # whose rows may stop short of the last names
    names: list[str]
    first_line: int  # where the data starts
    named: bool  # whether the file has a header
    heading: list[Row]  # the rows above the data, which come again where files were joined


def find_layout(text: str, dialect: Dialect, aside: Aside, note: Note) -> Layout:
    """`text` is the start of the file, in whole lines."""
    syntax, rows, tabular = _sample(text, dialect, aside, note)
    if not tabular:
        return Layout(syntax, Body(rows), ["column1"], rows[0].line, False, [])
    rows = first_file(rows)
    body = Body(rows[: -dialect.footer] or rows if dialect.footer else rows)
    detected = dialect.skip is dialect.units is None and dialect.header is not False
    if detected and (header := header_of_no_rows(body)):
        return _heading_only(header, rows, syntax, aside)
    top = _top(rows, body, syntax, dialect)
    top, names = _header(top, rows, body, syntax, dialect, note)
    titles = rows[: rows.index(top)]
    for row in titles:
        aside.add("title", row.line, row.text)
    if names is None:
        if not body.spans(top):  # the row that differs from it is then reported by its line
            body = Body(rows, top.width)
        unnamed = [f"column{n + 1}" for n in range(body.width)]
        return Layout(syntax, body, unnamed, top.line, False, titles)
    units = units_below(top, rows, body, dialect.nulls)
    if dialect.units is not None:
        units = rows[rows.index(top) + 1 :][: dialect.units]
    for row in units:
        aside.add("units", row.line, row.text)
    if units and units[0].text.startswith("#"):  # then it marks the lines, and is no part of a name
        names[0] = names[0].lstrip("#")
    if body.spans(top) or len(names) == body.width:
        names = [*names, ""][: body.width]
    elif not syntax.aligned and _may_stop_short(top, body, framed=bool(units or titles)):
        aside.add("header", top.line, top.text)
        note(f"rows may stop short of the last names on line {top.line:,}; those cells are null")
    elif len(names) < body.width and body.first_row().width == body.width and body.typed:
        raise _short_header(top, body)
    else:
        body = Body(rows, len(names))
    first_line = [top, *units][-1].next_line
    return Layout(syntax, body, names, first_line, True, [*titles, top, *units])


def _heading_only(header: Row, rows: list[Row], syntax: Syntax, aside: Aside) -> Layout:
    for row in rows:
        if row is not header:
            aside.add("title" if row.line < header.line else "units", row.line, row.text)
    names = list(map(syntax.unquote, syntax.split(header.text)))
    return Layout(syntax, Body([header]), names, rows[-1].next_line, True, rows)


def _sample(
    text: str, dialect: Dialect, aside: Aside, note: Note
) -> tuple[Syntax, list[Row], bool]:
    """The last of the three is whether any columns were found."""
    declared = re.match(r'"?sep=([^\r\n"])"?[,;\t]*[\r\n]', text, re.IGNORECASE)  # Excel's line
    skip = dialect.skip if dialect.skip is not None else int(bool(declared))
    at = 0
    for number, match in zip(range(1, skip + 1), LINE.finditer(text), strict=False):
        aside.add("title", number, match[0])
        at = match.end()
    text = text[at:]
    if not text.strip():
        raise InputError(f"line {skip + 1:,}: the file is empty from here on; there is no table")
    found = find_syntax(text, skip + 1, dialect, declared[1] if declared else None)
    syntax = found or Syntax(NONE, quotes=False)
    if not found:
        note(
            "no table was found, so each line is one cell of text; if the columns have fixed "
            "widths and touch, pass those with --widths, as in --widths 2,2,9"
        )
    elif not (dialect.separator or dialect.widths) and syntax != Syntax(",", syntax.quotes):
        shown = "aligned columns" if syntax.aligned else syntax
        note(f"separator: {shown} (--separator overrides)")
    rows = sample_rows(text, syntax, skip + 1)
    if all(row.blank for row in rows):
        raise InputError(f"line {skip + 1:,}: the rows from here on are empty; there is no table")
    return syntax, rows, bool(found)


def _top(rows: list[Row], body: Body, syntax: Syntax, dialect: Dialect) -> Row:
    """The first row of the table, be it names or data."""
    if dialect.skip is not None:
        return next(row for row in rows if row.text.strip())
    if not body.typed:
        return first_of_text(body)
    first = body.first_row()
    if starts_plainly(rows[: rows.index(first) + 1], body):
        return rows[0]
    header = find_header(rows, first, body, syntax)
    if header and body.spans(header):
        return header
    if loose_header(rows[: rows.index(first)], body, syntax):
        return first
    if header and not (header.values or syntax.aligned):
        return header
    above = [row for row in body.content if row.line < first.line]
    misfit = above and dialect.header is not False and _is_misfit_header(above, body, syntax)
    return above[-1] if misfit else first


def _is_misfit_header(above: list[Row], body: Body, syntax: Syntax) -> bool:
    """Whether the last of these is names, too few or too many, which must not pass for a title."""
    row = above[-1]
    if row.values or row.filled < 2 or body.spans(row) or re.search(r"[:=]|\w, \w+ ", row.text):
        return False
    if syntax.aligned:  # where any title has several cells
        return len(above) == 1 and abs(row.width - body.width) == 1
    return body.width < 2 * row.width


def _header(
    top: Row, rows: list[Row], body: Body, syntax: Syntax, dialect: Dialect, note: Note
) -> tuple[Row, list[str] | None]:
    """The header with its names, or else the first row of data."""
    if dialect.header is False:
        return top, None
    looks_so = is_header(top, body)
    if not looks_so and (loose := loose_header(rows[: rows.index(top)], body, syntax)):
        what = "the comment on line" if loose[0].comment else "line"
        note(f"{what} {loose[0].line:,} is the header (--no-header overrides)")
        return loose
    if not looks_so and not dialect.header:
        note(
            f"no header: line {top.line:,} is data, and the columns are named column1 and so on "
            "(--header overrides)"
        )
        return top, None
    if not dialect.header and body.counts(top)[0]:
        note(f"line {top.line:,} is the header, though it has numbers (--no-header overrides)")
    typed = syntax.split(top.text)
    if not syntax.padded and any(cell != cell.strip() for cell in typed):
        note(f"spaces round the names on line {top.line:,} were dropped")
    return top, list(map(syntax.unquote, typed))


def _may_stop_short(header: Row, body: Body, framed: bool) -> bool:
    """Whether the last names are for a logger's rare events, and no sign that a column is lost.

    A logger's file has titles or units, and so is `framed`, or it fills them in its first row.
    """
    if not body.typed or not 1 < body.width < header.width:
        return False
    return framed or (len(body.run) > 2 and body.first_row().width == header.width)


def _short_header(header: Row, body: Body) -> InputError:
    return InputError(
        f"line {body.first_row().line:,} has {body.width} cells, but the header is short: "
        f"{shorten(header.text.rstrip())} on line {header.line:,} names only {header.width}; add "
        f"what it lacks, or pass --skip {header.next_line - 1} --no-header to number the columns"
    )
