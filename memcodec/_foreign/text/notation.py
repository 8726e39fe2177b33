"""Settles each column's decimal and thousands marks, once the whole file has been seen."""

from collections.abc import Callable, Sequence

from memcodec._base.errors import InputError
from memcodec._foreign.text.aside import shorten
from memcodec._foreign.text.columns import Column
from memcodec._foreign.text.dialect import Dialect

_WORDS = {".": "point", ",": "comma", " ": "space", "'": "apostrophe"}


def settle(
    columns: Sequence[Column],
    wanted: Sequence[Column],
    separator: str,
    dialect: Dialect,
    note: Callable[[str], None],
) -> None:
    """Leave each wanted column of numbers with one reading, or make it text."""
    marked = [c for c in columns if c.kind == "number" and c.marks.keys() & {".", ","}]
    if separator == "," and not dialect.decimal and dialect.thousands != ".":
        _comma_separated(marked, note)
    shown = {c.readings[0].decimal for c in marked if c.kind == "number" and len(c.readings) == 1}
    found: dict[tuple[str, str], list[str]] = {}
    for column in wanted:
        if column.kind != "number":
            continue
        borrowed = len(column.readings) > 1 and column.marks.keys() & {".", ","}
        if borrowed:
            if len(shown) != 1:
                raise _ambiguous(column)
            column.readings = [r for r in column.readings if r.decimal in shown]
        reading = column.readings[0]
        if reading.arrow_type() is None:
            column.kind = "text"
            cell = f" such as {shorten(reading.inexact)}" if reading.inexact else ""
            note(f"column {column.name!r} stays text: no number type holds all its cells{cell}")
            continue
        for mark in column.marks:
            role = "decimal" if mark == reading.decimal else "thousands"
            usual = (role, mark) == ("decimal", ".") and not borrowed and "," not in shown
            if not usual and getattr(dialect, role) is None:
                found.setdefault((role, mark), []).append(column.name)
    for (role, mark), names in found.items():
        more = f" and {len(names) - 3:,} more" if len(names) > 3 else ""
        where = ", ".join(map(repr, names[:3])) + more
        note(f"{role} mark: {_WORDS[mark]}, in {where} (--{role} or --text overrides)")


def _comma_separated(marked: Sequence[Column], note: Callable[[str], None]) -> None:
    """Here a point is a decimal point, unless quoted cells show decimal commas."""

    def only(column: Column, decimal: str) -> bool:
        return [reading.decimal for reading in column.readings] == [decimal]

    points = any(only(column, ".") for column in marked)
    commas = any(only(column, ",") and "," in column.marks for column in marked)
    for column in marked:
        if only(column, ",") and len(column.marks) == 1 and (points or not commas):
            # 192.168.100.200, or the list "1,2" beside numbers with points
            column.kind = "text"
            line, cell = next(iter(column.marks.values()))
            note(
                f"column {column.name!r} stays text: {shorten(cell)} on line {line:,} "
                "is a number only with --decimal ,"
            )
        elif len(column.readings) > 1 and "." in column.marks and (points or not commas):
            column.readings = column.readings[:1]


def _ambiguous(column: Column) -> InputError:
    mark = "." if "." in column.marks else ","
    line, cell = column.marks[mark]
    return InputError(
        f"column {column.name!r}, line {line:,}: nothing in the file tells whether the "
        f"{_WORDS[mark]} in {shorten(cell)} marks decimals or thousands; "
        f"pass --decimal {mark} or --thousands {mark}"
    )
