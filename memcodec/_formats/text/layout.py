"""Finds the header and the first row of data, and what stands above and between them."""

import re
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

from memcodec._errors import InputError
from memcodec._formats.text.aside import Aside
from memcodec._formats.text.dialect import Dialect
from memcodec._formats.text.sample import (
    LINE,
    Row,
    content,
    is_value,
    is_word,
    lower_half,
    sample_rows,
    typed_columns,
    usual_width,
)
from memcodec._formats.text.separator import find_syntax
from memcodec._formats.text.syntax import Syntax

_MOST_TITLES = 30
_UNIT = re.compile(
    r"[(\[].*[)\]]|.*[°%µ²³^].*|[-=]{2,}|[a-zA-Z]{1,4}(?:/[a-zA-Z]{1,4}\d?| [a-zA-Z]{1,3}-\d)+"
    r"|[kcmnu]?(?:m|s|g|V|A|W|Wh|Hz|Pa|J|N|L|bar|mol)|[hM]Pa|[MG](?:W|Wh|Hz)|K|deg(?:rees?)?_?[CFK]?"
    r"|sec|min|h|mph|kn|ft|in|lb|ppm|ppb|psi|rpm|rad|dB|USD|EUR|GBP"
)


class Layout(NamedTuple):
    syntax: Syntax
    names: list[str]
    first_line: int  # where the data starts
    named: bool  # whether the file has a header


def find_layout(text: str, dialect: Dialect, aside: Aside, note: Callable[[str], None]) -> Layout:
    """`text` is the start of the file, in whole lines."""
    declared = re.match(r'"?sep=([^\r\n"])"?[,;\t]*[\r\n]', text, re.IGNORECASE)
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
    return _Finder(sample_rows(text, syntax, skip + 1), syntax, dialect, aside, note).layout()


class _Finder:
    def __init__(
        self,
        rows: list[Row],
        syntax: Syntax,
        dialect: Dialect,
        aside: Aside,
        note: Callable[[str], None],
    ) -> None:
        self.rows, self.syntax, self.dialect = rows, syntax, dialect
        self.aside, self.note = aside, note
        self.content = content(rows) or rows
        if dialect.footer and len(self.content) > dialect.footer:
            self.content = self.content[: -dialect.footer]
        self._measure(usual_width(self.content))

    def _measure(self, width: int) -> None:
        self.width = width
        self.typed = typed_columns(self.content, width)

    def layout(self) -> Layout:
        top = (
            self._top()
            if self.dialect.skip is None
            else next(r for r in self.rows if r.text.strip())
        )
        if not self._spans(top):
            self._measure(len(top.cells))  # the row that differs is then reported by its line
        named = self.dialect.header
        if named is None:
            named = self._is_header(top)
        names = self._names(top) if named else None
        if self.dialect.header is not False and self.dialect.skip is None:
            top, names = self._commented_header(top, named) or (top, names)
        for row in self.rows[: self.rows.index(top)]:
            self.aside.add("title", row.line, row.text)
        if names is None:
            if self.dialect.header is None:
                self.note(
                    f"no header: line {top.line:,} is data, and the columns are named "
                    "column1 and so on (--header overrides)"
                )
            return Layout(
                self.syntax, [f"column{n + 1}" for n in range(self.width)], top.line, False
            )
        last = top
        for last in self._units(top):
            self.aside.add("units", last.line, last.text)
        return Layout(self.syntax, [*names, ""][: self.width], last.next_line, True)

    def _spans(self, row: Row) -> bool:
        """Whether it has the table's width, give or take a separator at the end of the line."""
        if len(row.cells) == self.width + 1:
            return not row.cells[-1]
        if len(row.cells) == self.width - 1:
            below = [other for other in self.content if len(other.cells) == self.width]
            return not any(other.cells[-1] for other in below)
        return len(row.cells) == self.width

    def _counts(self, row: Row) -> tuple[int, int]:
        """The values and the words that it has in the columns of values."""
        cells = [row.cells[position] for position in self.typed if position < len(row.cells)]
        return sum(map(is_value, cells)), sum(map(is_word, cells))

    def _sparse(self, row: Row) -> bool:
        fullest = max(other.filled for other in self.content[:_MOST_TITLES])
        return 2 * row.filled <= fullest

    def _gap_below(self, row: Row) -> bool:
        below = next((other for other in self.rows if other.line > row.line), None)
        return below is not None and (below.blank or below.comment)

    def _top(self) -> Row:
        """The table's first row. Lines are taken for titles only on evidence."""
        first = self.content[0]
        spanning = [row for row in self.content if self._spans(row)]
        for above, row in pairwise(self.content[:_MOST_TITLES]):
            # After a gap, names in every column of values, and more cells than any row above.
            heads = self.typed and self._counts(row) == (0, len(self.typed)) and self._spans(row)
            if heads and self._gap_below(above) and not self._is_units(row):
                higher = (other for other in self.content if other.line < row.line)
                if all(other.filled < row.filled for other in higher):
                    return row
        for row, below in pairwise([*spanning, None]):
            assert row is not None
            values, words = self._counts(row)
            if below is not None and self._above_table(row, below):
                continue
            if words > values or row is first:
                return row
            above = self.content[self.content.index(row) - 1]
            bare = self.width > 1 and all(
                other.filled == 1 for other in self.content if other.line < row.line
            )
            if self._gap_below(above) and (bare or not self.typed or self._is_header(row)):
                return row
            if bare and self.width > 2 and (self._spans(first) != bool(self.typed)):
                return row
            break
        return first

    def _above_table(self, row: Row, below: Row) -> bool:
        """Whether a row as wide as the table is a title all the same."""
        values, words = self._counts(below)
        heads = words > values
        if row.text.startswith("#") and heads:
            return True
        if (
            self._gap_below(row)
            and heads
            and not self._counts(row)[0]
            and not self._is_units(below)
        ):
            return True
        if not self._sparse(row) or self.width < 2:
            return False
        if not self.typed:
            return (
                bool(row.cells[0]) and row.filled == 1 and (self.width > 2 or self._gap_below(row))
            )
        rest = (other for other in self.content if other.line > row.line)
        full = next((other for other in rest if not self._sparse(other)), below)
        values, words = self._counts(full)
        return words > values or (row.filled == 1 and self._has_years(full))

    def _is_header(self, row: Row) -> bool:
        if not self.typed:
            return not all(map(is_value, row.cells))
        values, words = self._counts(row)
        if words or self._has_years(row):
            return True
        below = [other for other in self.content[:_MOST_TITLES] if other.line > row.line]
        if not values:
            return not any(row.cells[position] for position in self.typed) and any(
                map(is_word, row.cells)
            )
        if not below or self.width != len(row.cells):
            return False
        if all(cell.startswith('"') and "," not in cell for cell in row.typed):
            return not any(
                other.typed[self.typed[0]].startswith('"')
                for other in below
                if self._spans(other) and len(other.cells) == self.width
            )
        # pandas names unnamed columns 0, 1, 2, and leaves the index's name empty.
        counted = [str(number) for number in range(self.width)]
        decimals = all("." in other.text for other in below) and self.width > 1
        indexed = row.cells == ["", *counted[:-1]] and all(other.cells[0] for other in below)
        return indexed or (row.cells == counted and decimals and self.width > 2)

    def _has_years(self, row: Row) -> bool:
        """Whether it reads like "country,2019,2020" over values that are no years."""

        def years(other: Row) -> list[int]:
            return [int(cell) for cell in other.cells if re.fullmatch(r"(?:19|20)\d\d", cell)]

        found = years(row)
        rising = len(found) > 1 and all(a < b for a, b in pairwise(found))
        others = (other for other in lower_half(self.content) if other is not row)
        labelled = len(found) == sum(map(is_value, row.cells)) < len(row.cells)
        return rising and labelled and all(len(years(other)) < len(found) for other in others)

    def _names(self, row: Row) -> list[str]:
        if self.dialect.header is None and self._counts(row)[0]:
            self.note(
                f"line {row.line:,} is the header, though it has numbers (--no-header overrides)"
            )
        if any(cell != cell.strip() for cell in row.typed) and not self.syntax.padded:
            self.note(f"spaces round the names on line {row.line:,} were dropped")
        return row.cells

    def _commented_header(self, top: Row, named: bool) -> tuple[Row, list[str]] | None:
        """The names in a comment straight above bare data, as numpy.savetxt writes them."""
        index = self.rows.index(top)
        if (named and self.dialect.header is None) or not index or self._counts(top)[1]:
            return None
        row = self.rows[index - 1]
        names = [self.syntax.unquote(cell) for cell in self.syntax.split(row.text.lstrip("# "))]
        if not row.text.startswith("#") or len(names) != self.width or ":" in row.text:
            return None
        if not all(map(is_word, names)) or (self.width == 1 and " " in names[0]):
            return None
        self.note(f"the comment on line {row.line:,} is the header (--no-header overrides)")
        return row, names

    def _units(self, header: Row) -> Sequence[Row]:
        below = [row for row in self.rows if row.line > header.line]
        if self.dialect.units is not None:
            return below[: self.dialect.units]
        count = 0
        while count < min(len(below) - 1, 3) and self._is_units(below[count]):
            count += 1
        return below[:count]

    def _is_units(self, row: Row) -> bool:
        if len(row.cells) != self.width or row.comment:
            return False
        cells = [row.cells[position] for position in self.typed]
        words = list(filter(is_word, cells))
        if not words or any(is_value(cell) and cell != "1" for cell in cells):
            return False
        later = (other for other in self.content if other.line > row.line + 2)
        if any(self._counts(other)[1] and set(words) & set(other.cells) for other in later):
            return False  # a word that comes again marks a missing value
        if self.dialect.nulls and set(words) <= set(self.dialect.nulls):
            return False
        # A row of data would name itself in a text column, so such a row needs clearer units.
        texts = (cell for n, cell in enumerate(row.cells) if n not in self.typed)
        labelled = any(cell not in ("", "-") for cell in texts)
        if units := set(filter(_UNIT.fullmatch, words)):
            clear = len(units) > 1 or not all(map(str.isalpha, units))
            return cells.count("1") <= len(words) and (clear or not labelled)
        if "1" in cells or len(words) < 2 or labelled:
            return False
        return len(set(words)) > 1 or words[0] == "-"
