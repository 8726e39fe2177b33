"""Finds the lines below the table: a legend, a disclaimer, a mark that the data has ended."""

import re
from collections import deque
from collections.abc import Iterable, Iterator

from memcodec._foreign.text.aside import Aside
from memcodec._foreign.text.blocks import Block
from memcodec._foreign.text.body import Body
from memcodec._foreign.text.layout import Layout
from memcodec._foreign.text.sample import WORD, Row, records

TOTAL = re.compile(r"\s*(?:\w+ )?(?:totals?|sum|summe|gesamt|average|mean):?\s*", re.IGNORECASE)

_LONGEST = 2**16  # bytes; more than that is no footer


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
    for at, row in enumerate(tail[1:], 1):
        if not (row.blank or row.comment) and _is_stray(row, tail[at - 1].blank, layout):
            return tail[at:]
        if not row.blank and not row.comment and not body.width <= row.width <= len(layout.names):
            break  # a damaged row, which must not pass for a footer
    return []


def _backwards(blocks: deque[Block], layout: Layout) -> Iterator[tuple[int, str]]:
    size = 0
    for data, line, lines, _ in reversed(blocks):
        if b'"' in data:  # only its start tells where its rows do
            rows = reversed(list(records(data.decode(), layout.syntax, line)))
        else:
            ends = data.splitlines(keepends=True)
            rows = ((line + n, ends[n].decode()) for n in reversed(range(lines)))
        for row in rows:
            if size > _LONGEST:
                return
            size += len(row[1])
            yield row


def _is_data(row: Row, body: Body) -> bool:
    if row.blank or row.comment or (0 in body.typed and TOTAL.fullmatch(row.cells[0])):
        return False
    if not body.spans(row):
        return not row.labelled and row.values > row.words
    return body.agrees(row) if body.typed else row.filled > (body.width > 1)


def _is_stray(row: Row, apart: bool, layout: Layout) -> bool:
    """`apart` is whether a blank line stands above it."""
    body = layout.body
    misplaced = 0 in body.typed and row.kinds[0] == WORD
    if row.width == body.width and not (misplaced and TOTAL.fullmatch(row.cells[0])):
        if row.filled == 1 < body.width and row.cells[0]:  # padded by a spreadsheet
            return apart + misplaced + _is_sentence(row) > 1
        return apart and body.width > 1 and body.names(row) and not row.values
    return misplaced or (apart and row.labelled) or (row.width == 1 and _is_sentence(row))


def _is_sentence(row: Row) -> bool:
    """As the first cell of a row that was cut short is not."""
    return row.text.count(" ") > 2 or (":" in row.text and not row.values)
