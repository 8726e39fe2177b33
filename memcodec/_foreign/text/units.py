"""Tells the rows of units and other words under a header from the first rows of data."""

import re
from collections.abc import Sequence

from memcodec._foreign.text.body import Body
from memcodec._foreign.text.sample import MISSING, WORD, Row, kind_of

_UNIT = re.compile(
    r"[(\[].*[)\]]|\S*[°%µ²³^].{0,6}|[$€£¥₹]|={2,}"
    r"|[a-zA-Z]{1,4}(?:/[a-zA-Z]{1,4}\d?| [a-zA-Z]{1,3}-\d)+"
    r"|[kcmnu]?(?:m[23]?|s|g|V|A|W|Wh|Hz|Pa|J|N|L|bar|mol)|[hM]Pa|[MG](?:W|Wh|Hz)|K|TS|RN"
    r"|sec|min|h|mph|kn|ft|in|lb|ppm|ppb|psi|rpm|rad|dBm?|USD|EUR|GBP|UTC"
    r"|(?i:deg(?:rees?)?[_ ]?[CFKT]?|celsius|(?:second|volt|amp|watt|met(?:er|re))s?|hours|days)"
)
_NAME_WITH_UNIT = re.compile(r"\w+[(\[_]")  # T(°C)
_MOST_UNIT_ROWS = 4


def has_units(row: Row) -> bool:
    """Whether much of it is what only a unit can be."""
    cells = row.text.split() if row.width == 1 else row.cells
    words = [cell for cell in cells if kind_of(cell) == WORD]
    units = list(filter(_UNIT.fullmatch, words))
    # A header may have a name such as m or V, but hardly one such as m/s.
    evidence = sum(2 - unit.isalpha() for unit in units if not _NAME_WITH_UNIT.match(unit))
    return 2 * evidence > len(words)


def only_units(row: Row) -> bool:
    """Whether it is units, even with no values below it to say so."""
    return row.width > 1 and has_units(row) and all(map(_UNIT.fullmatch, filter(None, row.cells)))


def units_below(header: Row, rows: Sequence[Row], body: Body, nulls: Sequence[str]) -> list[Row]:
    """The rows of words between the header and the data, with any rules and blank lines."""
    below = rows[rows.index(header) + 1 : -1]
    if body.typed and (described := _description(header, body)):
        return [row for row in below if row.line <= described[-1].line]
    count = seen = 0
    for n, row in enumerate(below):
        if row.blank or (row.comment and not header.comment):
            continue
        if seen == _MOST_UNIT_ROWS or not _is_units(row, header, body, seen > 0, nulls):
            break
        count, seen = n + 1, seen + 1
    return list(below[:count])


def _description(header: Row, body: Body) -> list[Row]:
    """Lines such as "Unit,USD" and "Updated,2024-03-01", above rows that start with no word.

    Labels of up to three letters do not count, since such words also stand for values.
    """
    first = body.first_row()
    between = [row for row in body.content if header.line < row.line < first.line]
    if body.indented and all(row.cells[0] for row in between):
        return between
    labels = [row.cells[0] for row in between if row.kinds[0] == WORD and row.cells[0][3:]]
    if len(labels) < 2 or len(set(labels)) < len(labels) or body.width == 1:
        return []
    unlabelled = all(row.kinds[0] != WORD for row in body.rows if row.line >= first.line)
    wordy = any(body.names(row) for row in between if row.words > 1)
    data = any(body.is_marked(row) or body.agrees(row) for row in between)
    return between if unlabelled and wordy and not data else []


def _is_units(row: Row, header: Row, body: Body, follows: bool, nulls: Sequence[str]) -> bool:
    """`follows` is whether the row above it is one of units."""
    if row.comment or (row.rule and re.search("--|==", row.text)):
        return True
    values = body.counts(row)[0]
    if not body.spans(row):  # so it cannot be data
        return not values and (has_units(row) or row.reach <= header.reach > body.width)
    cells = [row.cells[n] for n in body.typed if n < len(row.cells)]
    words = [cell for cell in cells if kind_of(cell) == WORD and cell not in nulls]
    if not words:
        return cells.count("-") > 1 and set(row.cells) <= {"-", ""}
    marked = body.is_marked(row) and not only_units(row)
    if marked or values > cells.count("1"):  # 1 is the unit of a pure number
        return False
    # A row of data would name itself in a text column, so such a row needs clearer units.
    labelled = any(kind != MISSING for n, kind in enumerate(row.kinds) if n not in body.typed)
    varied = len(set(words)) > 1
    if any(map(_UNIT.fullmatch, words)):
        clear = varied or not all(map(str.isalpha, filter(_UNIT.fullmatch, row.cells)))
        return values <= len(words) and (clear or not labelled)
    continued = follows and (len(words) > 1 or (body.width > 1 and not labelled))
    return not values and (varied or continued)
