"""Columns that are set off by spaces. Spaces also stand inside text, so this takes evidence."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

from memcodec._foreign.text.body import Body
from memcodec._foreign.text.sample import TIME, Row, is_value, kind_of
from memcodec._foreign.text.syntax import Syntax
from memcodec._foreign.text.units import has_units


def _table_rows(rows: Sequence[Row]) -> tuple[Row | None, list[Row]]:
    """The line that may be the header, and the rows of data, of whatever number of words."""
    body = Body(rows)
    lines = body.content
    if not body.typed:
        return lines[0], lines[1:]
    start = min(lines.index(body.run[0]), lines.index(body.first_row()))
    while start and _is_like(lines[start - 1], body):
        start -= 1
    stop = max((n for n in range(start, len(lines)) if _is_like(lines[n], body)), default=start)
    named = (row for row in reversed(lines[:start]) if row.words and not has_units(row))
    data = [row for row in lines[start : stop + 1] if not (row.rule and row.width == 1)]
    return next(named, None) or (lines[0] if start else None), data


def _is_like(row: Row, body: Body) -> bool:
    labelled = row.labelled and 0 in body.typed
    return not labelled and (row.values > 0 or not row.words) and ": " not in row.text


def aligned_syntax(rows: Sequence[Row], syntax: Syntax) -> Syntax | None:
    """`rows` were split at every run of spaces. None if those do not set off columns."""
    body = Body(rows)
    above, data = _table_rows(rows)
    even = all(row.width == body.width or body.has_remark(row) for row in data)
    named = above is None or above.width == body.width
    if not (even and named) and above and (fixed := _fixed_width([above, *data], syntax)):
        return fixed
    spaced = len(body.content) > 1 and all(re.search(r"\S  +\S", r.text) for r in body.content)
    if body.width < 2 or not (body.typed or (even and spaced)):
        return None
    wordy = len(body.typed) < min(body.width, len(body.run[0].cells))
    if wordy and not named and (not even or (above and above.width == 1)):
        return None  # one name over cells such as "Room 12"
    below = [row for row in body.content if data and row.line >= data[0].line]
    if wordy and 2 * len(data) < len(below):
        return None  # a few such cells among text
    if all(kind_of(row.text.strip()) == TIME for row in body.run):  # dates with their times
        return syntax if above and named and "  " in above.text else None
    return syntax if len(body.content) > 1 or not wordy else None


def touches(rows: Sequence[Row]) -> bool:
    """Whether these are lines of values under no names, in which some cells run together."""
    above, data = _table_rows(rows)
    widths = {row.width for row in data[:-1]}  # the last may be cut short
    valued = 2 * sum(row.values for row in data) > sum(len(row.cells) for row in data)
    lined_up = len({len(row.text) for row in data[:-1]}) < len(widths)
    return valued and lined_up and (above is None or above.width not in widths)


def _fixed_width(rows: Sequence[Row], syntax: Syntax) -> Syntax | None:
    """Columns that line up under their names, though cells may be empty or hold spaces."""
    lines = [row.text.rstrip("\r\n") for row in rows]
    if len(lines) < 2 or not any("  " in line for line in lines) or "\t" in "".join(lines):
        return None
    fixed = replace(syntax, gutters=tuple(start - 1 for start in _starts(lines)))
    if not fixed.gutters or any(map(is_value, fixed.cut(lines[0]))):
        return None
    columns = [list(filter(None, cells)) for cells in zip(*map(fixed.cut, lines[1:]), strict=True)]
    numbers = [cells for cells in columns if 2 * sum(map(is_value, cells)) > len(cells)]
    merged = any(re.search(r"^[-\d.]+ +[-\d.]+( |$)", cell) for cells in columns for cell in cells)
    return fixed if numbers and columns[0] and not merged else None


def _starts(lines: Sequence[str]) -> Iterator[int]:
    """Where each column but the first starts. The first line is the header."""
    used = ["."] * max(map(len, lines))
    for line in lines:
        for word in re.finditer(r"[^ ]+", line):
            used[word.start() : word.end()] = "x" * len(word[0])
    spans = [match.span() for match in re.finditer("x+", "".join(used))]
    start = None
    for n, (left, right) in enumerate(spans[1:], 1):
        if lines[0][left:right].strip() and any(line[left:right].strip() for line in lines[1:]):
            yield start or left
            start = None
            continue
        # A stretch with no name above it, or nothing below, goes with the one before, unless the
        # next is nearer, or is the time that goes with its date.
        apart = left - spans[n - 1][1] > 1 or kind_of(lines[1][left:right]) == TIME
        if apart and used[right + 1 : right + 2] == ["x"]:
            start = start or left
