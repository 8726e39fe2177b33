"""Finds the lines below the table: a legend, a disclaimer, a mark that the data has ended."""

import re
from collections import deque
from collections.abc import Iterable, Iterator

from memcodec._foreign.text.aside import Aside
from memcodec._foreign.text.blocks import Block
from memcodec._foreign.text.body import Body
from memcodec._foreign.text.cells import COMMENTS, Cells, Stray
from memcodec._foreign.text.encoding import count_lines
from memcodec._foreign.text.layout import Layout
from memcodec._foreign.text.sample import WORD, Row, records
from memcodec._foreign.text.splitting import well_quoted
from memcodec._foreign.text.syntax import Syntax

TOTAL = re.compile(r"\s*(?:\w+ )?(?:totals?|sum|summe|gesamt|average|mean):?\s*", re.IGNORECASE)

_LONGEST = 2**16  # bytes; more than that is no footer
_MOST_STRAYS = 1000  # lines; nor is that


def without_footer(blocks: Iterable[Block], layout: Layout, aside: Aside) -> Iterator[Block]:
    held: deque[Block] = deque()
    size = 0
    for block in blocks:
        held.append(block)
        size += len(block.data)
        while size - len(held[0].data) >= _LONGEST:
            size -= len(held[0].data)
            yield held.popleft()
    footer = _footer(held, layout) if held else []
    for row in footer:
        aside.add("footer", row.line, row.text)
    cut = sum(len(row.text.encode()) for row in footer)
    while cut and cut >= len(held[-1].data):
        cut -= len(held.pop().data)
    if cut:
        data, line, *_ = held.pop()
        held.append(Block(data[:-cut], line, footer[0].line - line))
    if held:
        held[-1] = held[-1]._replace(last=not footer)
    yield from held


def _footer(blocks: deque[Block], layout: Layout) -> list[Row]:
    """From the first row that cannot be data, if no plain row of data comes after it."""
    body, syntax = layout.body, layout.syntax
    tail: list[Row] = []
    for line, text in _backwards(blocks, layout):
        tail.append(row := Row.of(line, text, syntax))
        if _is_data(row, body):
            break
    else:
        return []
    tail.reverse()
    tail = [row if row.filled else row._replace(reach=0) for row in tail]  # "" is blank here
    for at, row in enumerate(tail[1:], 1):
        if not (row.blank or row.text.startswith(COMMENTS)) and _is_stray(
            row, tail[at - 1].blank, layout
        ):
            return tail[_with_blanks(tail, at) :]
        if not row.blank and not row.comment and not body.width <= row.width <= len(layout.names):
            break  # a damaged row, which must not pass for a footer
    return []


def _with_blanks(tail: list[Row], at: int) -> int:
    """Lines of empty quotes above a footer belong to it."""
    return next((n for n in range(1, at) if tail[n].blank and '"' in tail[n].text), at)


def _backwards(blocks: deque[Block], layout: Layout) -> Iterator[tuple[int, str]]:
    size = 0
    for data, line, lines, _ in reversed(blocks):
        start = _near_end(data, layout.syntax)
        first = line + lines - count_lines(data[start:])
        for row in reversed(list(records(data[start:].decode(), layout.syntax, first))):
            if size > _LONGEST:
                return
            size += len(row[1])
            yield row
        if start:
            return


def _near_end(data: bytes, syntax: Syntax) -> int:
    """The start of a row above any footer. Among odd quotes, only the block's start is sure."""
    start = data.rfind(b"\n", 0, -_LONGEST) + 1
    return start if b'"' not in data or (start and well_quoted(data[:start], syntax)) else 0


def _is_data(row: Row, body: Body) -> bool:
    if row.blank or row.comment or _says_total(row, body):
        return False
    if not body.spans(row):
        return not row.labelled and row.values > row.words
    return body.agrees(row) if body.typed else row.filled > (body.width > 1)


def _says_total(row: Row, body: Body) -> bool:
    return 0 in body.typed and bool(TOTAL.fullmatch(row.cells[0]))


def _is_total(row: Row, layout: Layout) -> bool:
    """Whether its label stands in a column of values. Among other words it may be data."""
    body = layout.body
    if not _says_total(row, body):
        return False
    heading = {other.text for other in layout.heading}
    above = (other for other in body.content if layout.first_line <= other.line < row.line)
    data = (other for other in above if body.spans(other) and other.text not in heading)
    return all(other.kinds[0] != WORD or _says_total(other, body) for other in data)


def _is_stray(row: Row, apart: bool, layout: Layout) -> bool:
    """`apart` is whether a blank line stands above it."""
    body = layout.body
    misplaced = 0 in body.typed and row.kinds[0] == WORD
    if row.width == body.width and not _is_total(row, layout):
        if row.lone and body.width > 1:
            framed = len(layout.heading) > layout.named  # what has titles may also have an END
            return apart + misplaced + (row.sentence or (framed and misplaced)) > 1
        return apart and body.width > 1 and body.counts(row)[1] > 0 and not row.values
    return misplaced or (apart and row.labelled) or (row.filled == 1 and row.sentence)


class Joints:
    """Where files were joined, the footer of one stands above the heading of the next.

    So a stray line is an error only once data follows it, which may be in a later block.
    """

    def __init__(self, aside: Aside) -> None:
        self._aside = aside
        self._strays: list[Stray] = []
        self._headed = False  # whether a heading has come again since the last row of data

    def add(self, cells: Cells) -> None:
        repeats = [(line, None) for kind, line, _ in cells.aside if kind == "repeat"]
        events = sorted([*repeats, *((stray.line, stray) for stray in cells.strays)])
        seen = 0
        for line, stray in events:
            if (rows := int(cells.lines.searchsorted(line))) > seen:
                self.finish()
                seen = rows
            self._strays += [stray] if stray else []
            self._headed |= stray is None
        if len(cells.lines) > seen or len(self._strays) > _MOST_STRAYS:
            self.finish()

    def finish(self) -> None:
        if self._strays and not self._headed:
            raise self._strays[0].error
        for stray in self._strays:
            self._aside.add("joint", stray.line, stray.text)
        self._strays, self._headed = [], False
