"""Finds what separates the cells."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate
from typing import NamedTuple

from memcodec._base.errors import InputError
from memcodec._foreign.text.aligned import aligned_syntax, touches
from memcodec._foreign.text.body import longest_run, weight
from memcodec._foreign.text.dialect import Dialect
from memcodec._foreign.text.sample import (
    MISSING,
    NUMBER,
    TIME,
    WORD,
    Row,
    content,
    kind_of,
    sample_rows,
)
from memcodec._foreign.text.syntax import NONE, Syntax

_DELIMITERS = "\t;|,"  # a tie goes to the earlier: commas also stand inside numbers and text
_NUMBER = re.compile(
    r"[-+−]?(?:\d+|\d{1,3}(?:[. ]\d{3})+)(?:,\d+)?|[-+−]?\d{1,3}(?:,\d{3})+(?:\.\d+)?"
)


_VALUES_WORTH = 0.2  # in even rows: a title or two may suit a comma that only stands in numbers
_SPACES_HANDICAP = 0.2  # spaces must part so many more of the rows evenly than a delimiter does


class _Fit(NamedTuple):
    share: float  # of the rows that have the usual number of cells
    values: float  # the share of their cells that are numbers or times

    @property
    def merit(self) -> float:
        return self.share + _VALUES_WORTH * self.values


def find_syntax(text: str, line: int, dialect: Dialect, declared: str | None) -> Syntax | None:
    """`declared` is the separator that the file names for itself. None if cells run together."""
    if dialect.widths:
        if dialect.separator:
            raise InputError("--widths and --separator both say where cells end; pass only one")
        gutters = tuple(accumulate(dialect.widths[:-1]))
        return Syntax(" " if gutters else NONE, False, gutters=gutters, touching=True)
    if given := dialect.separator or declared:
        syntax = Syntax.named(given, dialect.quotes)
        return (
            syntax.aligned and aligned_syntax(sample_rows(text, syntax, line), syntax)
        ) or syntax
    whole = content(sample_rows(text, Syntax(NONE, dialect.quotes), line))
    if _one_column_of_numbers(whole, dialect):
        return Syntax(NONE, dialect.quotes)
    samples = {
        syntax: content(sample_rows(text, syntax, line))
        for separator in _DELIMITERS + " "
        if any(separator in row.text for row in whole)
        for syntax in [_padded_if_so(text, line, Syntax(separator, dialect.quotes))]
    }
    start = _start_of_table([whole, *samples.values()])
    spaces = Syntax(" ", dialect.quotes)
    spaced = samples.pop(spaces, None)
    best, best_fit = Syntax(",", dialect.quotes), _Fit(0, 0)
    for syntax, rows in samples.items():
        if (fit := _fit(rows, start)).merit > best_fit.merit:
            best, best_fit = syntax, fit
    if not spaced or best_fit == (1, 1):
        return best
    aligned = aligned_syntax(spaced, spaces)
    if not best_fit.share and not (aligned and aligned.gutters) and touches(spaced):
        return None
    if aligned:
        fit = _fit(content(sample_rows(text, aligned, line)) if aligned.gutters else spaced, start)
        better = fit.values == 1 > best_fit.values and not best.padded
        if (better and fit.share >= best_fit.share) or (
            fit.share > best_fit.share + _SPACES_HANDICAP * bool(best_fit.share)
            and (fit.values > best_fit.values or not best_fit.values)
        ):
            return aligned
    return best


def _start_of_table(samples: Sequence[Sequence[Row]]) -> int:
    """The line from which separators are compared, since titles may have any of them.

    Each sample is split another way. The line is the one above the likeliest body of them all.
    """
    anchor, *rest = max(map(longest_run, samples), key=weight)
    if not anchor.values or (anchor.labelled and len(rest) < 2):
        return 0
    start = anchor.line
    for rows in samples:
        above = [row for row in rows if row.line <= anchor.line]
        if above and (above[-1].width > 1 or anchor.width == 1):
            other = (row for row in reversed(above) if row.width != above[-1].width)
            start = min(start, next(other, above[0]).line)
    return start


def _fit(rows: Sequence[Row], start: int) -> _Fit:
    rows = [row for row in rows if row.line >= start]
    parted = [row for row in rows if row.width > 1]
    if not parted:
        return _Fit(0, 0)
    run = longest_run(parted)
    if parted[0] is not rows[0] and 2 * len(parted) < len(rows) and run[0].labelled:
        return _Fit(0, 0)
    usual = sum(row.width == run[0].width for row in rows)
    kinds = "".join(row.kinds for row in run).replace(MISSING, "") or WORD
    return _Fit(usual / len(rows), (kinds.count(NUMBER) + kinds.count(TIME)) / len(kinds))


def _padded_if_so(text: str, line: int, syntax: Syntax) -> Syntax:
    padded = replace(syntax, padded=True)
    if syntax.separator in "\t " or syntax.separator + " " not in text[: 2**18]:
        return syntax
    rows = content(sample_rows(text, padded, line))
    width = longest_run(rows)[0].width
    cells = [cell for row in rows if row.width == width for cell in row.typed[1:] if cell]
    return padded if cells and all(cell[0] == " " for cell in cells) else syntax


def _one_column_of_numbers(rows: Sequence[Row], dialect: Dialect) -> bool:
    """Whether the lines are whole numbers like 1,5 or 1 234, and not two cells each."""
    lines = [row.text.strip() for row in rows]
    body = [line for line in lines[1:] if kind_of(line) != MISSING]
    if not body or not all(map(_NUMBER.fullmatch, body)):
        return False
    if re.search(r"[,;|\t]", lines[0]) is None and kind_of(lines[0]) == WORD:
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
