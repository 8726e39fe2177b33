"""Finds what separates the cells."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from memcodec._base.errors import InputError
from memcodec._foreign.text.dialect import Dialect
from memcodec._foreign.text.sample import (
    Row,
    content,
    is_value,
    is_word,
    lower_half,
    sample_rows,
    typed_columns,
    usual_width,
)
from memcodec._foreign.text.syntax import NONE, Syntax

_DELIMITERS = "\t;|,"  # a tie goes to the earlier: commas also stand inside numbers and text
_NUMBER = re.compile(
    r"[-+−]?(?:\d+|\d{1,3}(?:[. ]\d{3})+)(?:,\d+)?|[-+−]?\d{1,3}(?:,\d{3})+(?:\.\d+)?"
)


class _Fit(NamedTuple):
    share: float  # of the rows that have the usual number of cells
    values: float  # the share of their cells that are numbers or times


def find_syntax(text: str, line: int, dialect: Dialect, declared: str | None) -> Syntax:
    """`declared` is the separator that the file names for itself."""
    given = dialect.separator or declared
    if given:
        syntax = Syntax.named(given, dialect.quotes)
        return (_aligned(text, line, syntax) or syntax) if syntax.aligned else syntax
    whole = content(sample_rows(text, Syntax(NONE, dialect.quotes), line))
    if _one_column_of_numbers(whole, dialect):
        return Syntax(NONE, dialect.quotes)
    best, best_fit = Syntax(",", dialect.quotes), _Fit(0, 0)
    for separator in _DELIMITERS:
        if any(separator in row.text for row in whole):
            syntax = _padded_if_so(text, line, Syntax(separator, dialect.quotes))
            fit = _fit(content(sample_rows(text, syntax, line)))
            if fit > best_fit:
                best, best_fit = syntax, fit
    spaced = best_fit != (1, 1) and any(" " in row.text for row in whole)
    if spaced and (aligned := _aligned(text, line, Syntax(" ", dialect.quotes))):
        fit = _fit(content(sample_rows(text, aligned, line)))
        if fit.share > best_fit.share + 0.2 * bool(best_fit.share) or (
            fit.share >= best_fit.share and fit.values == 1 > best_fit.values and not best.padded
        ):
            return aligned
    return best


def _fit(rows: Sequence[Row]) -> _Fit:
    parted = [row for row in rows if len(row.cells) > 1]
    if not parted or (parted[0] is not rows[0] and 2 * len(parted) < len(rows)):
        return _Fit(0, 0)
    width = usual_width(parted)
    usual = [row for row in parted if len(row.cells) == width]
    cells = [cell for row in lower_half(usual)[:20] for cell in row.cells]
    return _Fit(len(usual) / len(rows), sum(map(is_value, cells)) / len(cells))


def _padded_if_so(text: str, line: int, syntax: Syntax) -> Syntax:
    padded = replace(syntax, padded=True)
    if syntax.separator == "\t" or syntax.separator + " " not in text[: 2**18]:
        return syntax
    rows = content(sample_rows(text, padded, line))
    width = usual_width(rows)
    cells = [cell for row in rows if len(row.cells) == width for cell in row.typed[1:] if cell]
    return padded if cells and all(cell[0] == " " for cell in cells) else syntax


def _one_column_of_numbers(rows: Sequence[Row], dialect: Dialect) -> bool:
    """Whether the lines are whole numbers like 1,5 or 1 234, and not two cells each."""
    lines = [row.text.strip() for row in rows]
    body = [line for line in lines[1:] if is_word(line) or is_value(line)]
    if not body or not all(map(_NUMBER.fullmatch, body)):
        return False
    if re.search(r"[,;|\t]", lines[0]) is None and is_word(lines[0]):
        commas = [row for row in rows[1:] if "," in row.text]
        said = "," in (dialect.decimal, dialect.thousands)
        if commas and not said and (len(commas) < 2 or 2 * len(commas) < len(body)):
            raise InputError(
                f"line {commas[0].line:,}: {commas[0].text.strip()!r} is either a row with too "
                "many cells or one number; mend it, or pass --decimal , or --thousands ,"
            )
        return bool(commas) or (" " not in lines[0] and any(" " in line for line in body))
    said = dialect.decimal == "," or dialect.thousands in (",", " ")
    return said and bool(_NUMBER.fullmatch(lines[0]))


def _aligned(text: str, line: int, syntax: Syntax) -> Syntax | None:
    """Spaces also stand inside text, so they count only where they set off a column of values."""
    rows = content(sample_rows(text, syntax, line))
    if not rows:
        return None
    width = usual_width(rows)
    first = next(number for number, row in enumerate(rows) if len(row.cells) == width)
    even = all(len(row.cells) == width for row in rows[first:])
    named = first == 0 or not any(map(is_value, rows[first].cells))
    if not (even and named) and (fixed := _fixed_width(rows, syntax)):
        return fixed
    typed = typed_columns(rows, width)
    spaced = all(re.search(r"\S  +\S", row.text) for row in rows) and len(rows) > 1
    if width < 2 or not (typed or (even and spaced)):
        return None
    if len(rows[0].cells) == 1 and not named and (width == 2 or len(typed) < width):
        return None  # one name over cells such as "2013-01-01 10:00" or "Room 12"
    if not even and len(typed) < width and first:
        return None
    return syntax if not even or first or _is_table(rows, typed, width) else None


def _is_table(rows: Sequence[Row], typed: list[int], width: int) -> bool:
    """A lone line such as "Room 12", or dates with their times, is one column."""
    if all(re.fullmatch(r"\d{4}-\d\d-\d\d \d\d:\S+\s*", row.text) for row in lower_half(rows)):
        return is_word(rows[0].cells[0]) and "  " in rows[0].text
    return len(rows) > 1 or len(typed) == width


def _fixed_width(rows: Sequence[Row], syntax: Syntax) -> Syntax | None:
    """Columns that line up under their names, though cells may be empty or hold spaces."""
    gaps = [n for n in range(1, len(rows) // 2 + 1) if rows[n].line > rows[n - 1].next_line]
    lines = [row.text.rstrip("\r\n") for row in rows[gaps[0] if gaps else 0 :]]
    if len(lines) < 2 or not any("  " in line for line in lines) or "\t" in "".join(lines):
        return None
    used = ["."] * max(map(len, lines))
    for line in lines:
        for word in re.finditer(r"[^ ]+", line):
            used[word.start() : word.end()] = "x" * len(word[0])
    spans = [match.span() for match in re.finditer("x+", "".join(used))]
    # A stretch with no name above it, or nothing below, goes with the one before.
    starts = [
        start
        for start, stop in spans[1:]
        if lines[0][start:stop].strip() and any(line[start:stop].strip() for line in lines[1:])
    ]
    fixed = replace(syntax, gutters=tuple(start - 1 for start in starts))
    if not starts or any(map(is_value, fixed.split(lines[0]))):
        return None
    low = [fixed.split(line) for line in lines[1:]]
    columns = [[cell for cell in cells if cell] for cells in zip(*low, strict=True)]
    numbers = [cells for cells in columns if cells and all(map(is_value, cells))]
    merged = any(re.fullmatch(r"[-\d.]+ +[-\d.]+", cell) for cells in columns for cell in cells)
    return fixed if numbers and not merged else None
