"""The body of a table: the long run of rows that agree in their cells and their kinds.

It is found first, and every other line is judged against it.
"""

import re
from collections import Counter
from collections.abc import Sequence
from functools import cached_property
from itertools import dropwhile, groupby, pairwise, takewhile

from memcodec._foreign.text.sample import MISSING, NUMBER, TIME, WORD, Row, content

_YEAR = re.compile(r"(?:19|20)\d\d")
_ROWS_OF_A_TABLE = 3  # so many rows of data above a line of names are no mere settings


def weight(run: Sequence[Row]) -> float:
    """How much speaks for these rows being data. A list of settings may be the longer run."""

    def of(row: Row) -> float:
        if not row.values:
            return 0.05 if row.width > 1 else 0.01
        if row.width == 1 or (row.labelled and row.values == 1):
            return 0.15
        return 0.4 if row.labelled else max(min(row.values, len(run)), 2) / 2

    lone_title = len(run) == 1 and run[0].values < 2
    return sum(map(of, run)) / (10 if lone_title else 1)


def longest_run(rows: Sequence[Row]) -> list[Row]:
    runs = groupby(rows, lambda row: (row.width, row.labelled, not row.values))
    return max((list(run) for _, run in runs), key=weight)


class Body:
    def __init__(self, rows: Sequence[Row], width: int | None = None) -> None:
        """`rows` is the sample. A `width` overrides that of the longest run."""
        self.content = content(rows)
        fitting = [row for row in self.content if row.width == width] or self.content
        self.run = longest_run(fitting)
        self.width = width or self.run[0].width
        self.rows = [r for r in fitting if r.width == self.width and r.line >= self.run[0].line]
        half = len(self.rows) // 2  # a run with no values may start with titles and names
        judged = self.rows[next((n for n in range(half) if self.rows[n].values), half) :]
        columns = [Counter(kinds) for kinds in zip(*(row.kinds for row in judged), strict=True)]
        self.typed = {  # the columns with more values than words
            position: TIME if 2 * kinds[TIME] > kinds.total() - kinds[MISSING] else NUMBER
            for position, kinds in enumerate(columns)
            if kinds.total() - kinds[MISSING] > 2 * kinds[WORD]
        }
        self.reach = max(row.reach for row in self.rows)
        # Whether the first column is only for the labels of the settings above.
        self.indented = not any(row.cells[0] for row in self.rows if row.cells)

    def spans(self, row: Row) -> bool:
        """Whether it has the table's width, give or take separators at the end of the line."""
        return row.reach <= self.width <= row.width + (self.reach < self.width)

    def _words(self, row: Row) -> list[tuple[int, str]]:
        return [(n, row.cells[n]) for n in self.typed if row.kinds[n : n + 1] == WORD]

    @cached_property
    def _marks(self) -> set[tuple[int, str]]:
        """The words that stand for values in the body, such as T for a trace, with their columns.

        Those of a heading that comes again do not.
        """
        if self.width == 1:
            lines = Counter(word for row in self.content for word in self._words(row))
            return {word for word in lines if lines[word] > 1} - set(self._words(self.content[0]))
        heading = {row.text for row in takewhile(lambda row: not self.agrees(row), self.content)}
        below = (row for row in self.rows if row.text not in heading)
        marks = {word for row in below for word in self._words(row)}
        if 0 in self.typed:  # else "Key,Value" above "Name,Value" would make one
            distinct = {row.text: row for row in self.content if row.width == self.width}
            counts = Counter(word for row in distinct.values() for word in self._words(row))
            marks.update(word for word, count in counts.items() if count > 1)
        return marks

    @cached_property
    def mixed(self) -> set[int]:
        """The columns in which words of all sorts come and go among the values, as codes do.

        A word there is no sign of a heading.
        """
        rows = (row for row in self.content if row.width == self.width)
        data = list(dropwhile(lambda row: not self.agrees(row), rows))

        def is_mixed(n: int) -> bool:
            filled = (row for row in data if row.kinds[n] != MISSING)
            starts = [next(run) for _, run in groupby(filled, lambda row: row.kinds[n] == WORD)]
            return len({row.cells[n] for row in starts[:-1] if row.kinds[n] == WORD}) > 1

        return set(filter(is_mixed, self.typed))

    def kinds(self, row: Row) -> str:
        """What it has in the columns of values, where a date above numbers is a name."""
        found = ((row.kinds[n], usual) for n, usual in self.typed.items() if n < len(row.kinds))
        return "".join(WORD if pair == (TIME, NUMBER) else pair[0] for pair in found)

    def is_marked(self, row: Row) -> bool:
        """Whether all its words in the columns of values stand for values further down as well."""
        words = self._words(row)
        return bool(words) and all(word in self._marks or word[0] in self.mixed for word in words)

    def counts(self, row: Row) -> tuple[int, int]:
        """The values and the words that it has in the columns of values."""
        kinds = self.kinds(row)
        return len(kinds) - kinds.count(WORD) - kinds.count(MISSING), kinds.count(WORD)

    def agrees(self, row: Row) -> bool:
        """Whether it is plainly data, whatever its width."""
        values, words = self.counts(row)
        return values > 0 and not words

    def admits(self, row: Row) -> bool:
        """Whether it could be a row of data, with a word here and there."""
        values, words = self.counts(row)
        likely = not words or (values >= words and not self.kinds(row).startswith(WORD))
        return (likely or self.is_marked(row)) and self.spans(row) and not self.has_years(row)

    def names(self, row: Row) -> bool:
        """Whether it could name the columns."""
        values, words = self.counts(row)
        return (words > 0 and not values and not self.is_marked(row)) or self.has_years(row)

    def has_remark(self, row: Row) -> bool:
        """Whether it is data with words after its last value, as in "35.0  Provisional"."""
        extra = set(row.kinds[self.width :])
        return extra == {WORD} and self.width - 1 in self.typed and self.agrees(row)

    def has_years(self, row: Row) -> bool:
        """Whether it reads like "country,2019,2020" over values that are no years."""

        def years(other: Row) -> list[int]:
            return [int(cell) for cell in other.cells if _YEAR.fullmatch(cell)]

        found = years(row)
        rising = len(found) > 1 and all(a < b for a, b in pairwise(found))
        others = (other for other in self.rows[len(self.rows) // 2 :] if other is not row)
        labelled = len(found) == row.values < len(row.cells)
        return rising and labelled and all(len(years(other)) < len(found) for other in others)

    def first_row(self) -> Row:
        """Works upward from the run, so that a damaged row does not make titles of those above."""
        rows = self.content
        plain = (row for row in self.rows if self.counts(row)[0] and not self.has_years(row))
        at = rows.index(next(plain, self.run[0]))
        if at and rows[at].line > rows[at - 1].next_line and self.indented:
            return rows[at]
        for earlier in range(at - 1, -1, -1):
            row = rows[earlier]
            joins = at == earlier + 1 and (self.admits(row) or self._damaged(earlier))
            if joins or (self.spans(row) and self._interrupted(earlier, rows[at - 1])):
                at = earlier
        return rows[at]

    def _damaged(self, at: int) -> bool:
        """Whether it is data of another width, and not a title that has numbers."""
        row = self.content[at]
        if self.spans(row) or not self.agrees(row):
            return False
        above = next((r for r in reversed(self.content[:at]) if not self.agrees(r)), None)
        if above:
            return self.names(above) and (self.spans(above) or above.width == row.width > 1)
        return not row.words and self.width < 2 * row.width

    def _interrupted(self, at: int, by: Row) -> bool:
        """Whether the body goes on at this row, above a line that is not of it."""
        row, above = self.content[at], self.content[max(at - _ROWS_OF_A_TABLE + 1, 0) : at]
        if not self.agrees(row) or self.has_years(row):
            return False
        if any(other.text == by.text and self.names(by) for other in self.content[:at]):
            return True
        alike = [self.spans(other) and self.agrees(other) for other in above]
        if self.names(by) and (by.width > 1 or self.width == 1):  # as if a new table began
            return 0 in self.typed and sum(alike) + 1 == _ROWS_OF_A_TABLE
        return bool(above) and (alike[-1] or (self.spans(above[-1]) and self.names(above[-1])))
