"""Works upward from the body to the header. What is left above them is titles."""

import re
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import pairwise

from memcodec._foreign.text.body import Body
from memcodec._foreign.text.sample import TIME, WORD, Row, kind_of
from memcodec._foreign.text.syntax import Syntax
from memcodec._foreign.text.units import has_units, only_units

_BANNER = re.compile(r"\W?([-=*>])\1\1")  # ***End of header***
_MARKER = re.compile(r"(?:#+|%+|//|[!;*])\s*")  # what starts a comment
_BRACKETED_NAME = re.compile(r"\S+(?: [(\[][^)\]]*[)\]])?")  # Time (s)


def starts_plainly(rows: Sequence[Row], body: Body) -> bool:
    """Whether the first line names every column, and the same table runs on from it to the last.

    Then whatever looked like a heading further down is a row with words.
    """
    top, *below = rows
    named = top.words == len(set(top.cells)) == len(top.cells) > 1 and not _is_setting(top, body)
    even = all(row.width == body.width and not (row.blank or row.comment) for row in rows)
    wordy = len(body.mixed) == len(body.typed)
    return named and even and (wordy or any(map(body.agrees, below[:-1])))


def find_header(rows: Sequence[Row], first: Row, body: Body, syntax: Syntax) -> Row | None:
    """The row of names above `first`, or else an earlier row of data, if there is either."""
    is_setting = partial(_is_setting, body=body)
    stack = _stack(rows[: rows.index(first)], body, syntax)
    while stack and _is_title(stack[0], stack[1:], body):
        del stack[0]
    if not stack or _ends_settings(stack, body):
        return None
    names = [row for row in stack if body.names(row) and not is_setting(row)]
    for above, row in pairwise(stack):  # names stand right above their units
        named = above in names or (above is stack[0] and not any(map(is_setting, stack[2:])))
        if named and row in names and has_units(row):
            return above
    settings = [row for row in stack if names and row.line < names[-1].line and is_setting(row)]
    if settings and (0 in body.typed or stack[0] not in names):
        names = [row for row in names if row.line > settings[-1].line]
        return names[-1] if body.width == 2 else max(names, key=lambda row: row.filled)
    if names and 0 in body.typed and (syntax.aligned or body.width == 2 < len(names)):
        return names[-1]  # here a title or a setting easily has as many cells as the table
    if len(names) > 1 and (body.width == 1 or syntax.aligned) and _is_phrase(names[-2]):
        return names[0] if syntax.aligned and _is_phrase(names[-1]) else names[-1]
    titles = all(is_setting(row) or row.filled == 1 < body.width for row in stack)
    if titles and (len(stack) != 1 or syntax.aligned or _is_apart(stack[0], first)):
        return None
    return stack[0]


def _ends_settings(stack: Sequence[Row], body: Body) -> bool:
    """Whether the last is a word like "[Data]" below settings, or one more in a list of them."""
    *above, last = stack
    settings = sum(_is_setting(row, body) or row.lone for row in above)
    if last.lone and body.width > 1:
        return settings > 0 or (not above and (last.sentence or last.cells[0].startswith("[")))
    return body.reach == 2 and settings > 1 and _is_setting(last, body)


def _stack(above: Sequence[Row], body: Body, syntax: Syntax) -> list[Row]:
    """The lines that stand together over the body and are as wide as it, from the top down."""
    stack: list[Row] = []
    for row in reversed(above):
        if row.blank or row.comment or row.rule:
            if stack and not has_units(stack[-1]):
                break
            continue
        fits = body.spans(row) or (
            not stack and has_units(row) and (syntax.aligned or row.width > 1)
        )
        wider = row.width > body.width > 1 and not syntax.aligned
        if _BANNER.match(row.text) or not (fits or (wider and not any(map(body.spans, stack)))):
            break
        stack.append(row)
    return stack[::-1]


def _is_title(row: Row, below: Sequence[Row], body: Body) -> bool:
    """Whether one of the rows below it makes a better header."""

    def is_better(other: Row) -> bool:
        if has_units(other) or body.admits(other):
            return False
        marked = row.text.startswith("#") and not other.text.startswith("#")
        fuller = other.filled > row.filled + (not row.cells[0])  # an index may have no name
        overlong = row.reach > body.reach == other.reach and not body.names(row)
        return 2 * row.filled <= other.filled or (
            body.names(other) and (marked or fuller or overlong)
        )

    lone = row.lone and body.width > 1
    return any(is_better(other) or (lone and other.filled > 1) for other in below)


def _is_setting(row: Row, body: Body) -> bool:
    """Whether it reads like "Points,600", "Coupling:,DC" or a sentence with commas."""
    labels = sum(cell.endswith((":", "=")) for cell in row.cells)
    if 0 < labels < max(row.filled, 2) or re.search(": |=", row.cells[0]):
        return True
    if _is_prose(row) and not any(cell.startswith(" ") for cell in body.run[0].typed):
        return True
    unlike = not body.admits(row) or (body.indented and bool(row.cells[0]))
    return row.labelled and row.values > 0 and not body.has_years(row) and unlike


def _is_phrase(row: Row) -> bool:
    """Whether single spaces part its words."""
    return " " in row.text.strip() and "  " not in row.text


def _is_prose(row: Row) -> bool:
    """Whether one space follows each separator."""
    return row.reach > 1 and all(re.match(" [^ ]", cell) for cell in row.typed[1 : row.reach])


def _is_apart(row: Row, below: Row) -> bool:
    return below.line > row.next_line


def first_of_text(body: Body) -> Row:
    """With no values to go by, lines are titles only on evidence: set apart, or nearly empty."""
    top = body.content[0]
    for above, row in pairwise(body.content):
        if body.spans(above) and not (above.lone and body.width > 1):
            break
        bare = row is body.content[-1] and "," not in row.text  # names, and no rows at all
        titled = above.lone and (body.width > 2 or ": " in above.text or bare)
        if body.spans(row) and (titled or _is_apart(above, row)):
            top = row
    return top


def header_of_no_rows(body: Body) -> Row | None:
    """Names with only units below them, as on a day when nothing was logged."""
    rows = body.content
    for at in range(max(len(rows) - 3, 0), len(rows) - 1):
        header, *below = rows[at:]
        alike = all(row.width == header.width and not row.values for row in rows[at:])
        titles = all(row.width != header.width or row.lone or row.values for row in rows[:at])
        if alike and titles and only_units(below[0]) and not (below[1:] and below[1].cells[0]):
            return header
    return None


def is_header(row: Row, body: Body) -> bool:
    if not body.typed:
        return row.values < len(row.cells)
    values, words = body.counts(row)
    if words:
        return not values or not (TIME in body.kinds(row) or body.is_marked(row))
    if body.has_years(row):
        return True
    if row.width != body.width:
        return not values
    if not values:  # its other cells are names, unless NA shows it to be a row with gaps
        return bool(row.words) and not any(row.cells[n] for n in body.typed)
    below = [other for other in body.rows if other.line > row.line]
    if not below:
        return False
    if all(cell.startswith('"') and "," not in cell for cell in row.typed):
        return not any(other.typed[min(body.typed)].startswith('"') for other in below)
    # pandas names unnamed columns 0, 1, 2, and leaves the index's name empty.
    counted = [str(number) for number in range(len(row.cells))]
    if row.cells == ["", *counted[:-1]]:
        return all(other.cells[0] for other in below)
    return row.cells == counted and body.width > 2 and all("." in other.text for other in below)


def loose_header(above: Sequence[Row], body: Body, syntax: Syntax) -> tuple[Row, list[str]] | None:
    """Names in a comment, as numpy.savetxt writes them, or otherwise split than the rows are."""
    found = None
    for row in reversed([row for row in above if not row.rule]):
        marker = _MARKER.match(row.text)
        if not marker and len(above) > 1 and not syntax.aligned:
            break
        ways = _ways_to_split(row.text[marker.end() if marker else 0 :].strip(), body, syntax)
        if not (names := next((way for way in ways if _are_names(way, body)), None)):
            break
        found = row, names
        if not has_units(Row.of(row.line, "\t".join(names), Syntax("\t"))):
            break
    return found


def _ways_to_split(text: str, body: Body, syntax: Syntax) -> Iterator[list[str]]:
    if body.width > 1 or " " not in text:
        yield [syntax.unquote(cell) for cell in syntax.split(text)]
    if body.width > 1 and syntax.separator in " \t":
        yield re.split(r"\s*\t\s*|  +", text)
        yield re.split(r" *, *", text)
        yield _BRACKETED_NAME.findall(text)


def _are_names(cells: list[str], body: Body) -> bool:
    if len(cells) != body.width or _BANNER.match(cells[0]):
        return False
    cells = cells[: body.reach] if not any(cells[body.reach :]) else cells
    words = all(kind_of(cell) == WORD or cell == "MM" for cell in cells)  # here it is a month
    return words and not any(re.search(r":(?: |$)|=", cell) for cell in cells)
