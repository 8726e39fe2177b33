"""The shape of the table in a sample, against which single rows are judged."""

from memcodec._foreign.text.sample import (
    Row,
    content,
    is_value,
    is_word,
    typed_columns,
    usual_width,
)

TOP_ROWS = 30  # titles and the header are looked for among this many rows


class Survey:
    def __init__(self, rows: list[Row], footer: int, width: int | None = None) -> None:
        self.rows = rows
        self.content = content(rows) or rows  # neither blank nor comments
        if 0 < footer < len(self.content):
            self.content = self.content[:-footer]
        self.width = width or usual_width(self.content)
        self.typed = typed_columns(self.content, self.width)
        self._fullest = max(row.filled for row in self.content[:TOP_ROWS])
        self._last_empty = not any(r.cells[-1] for r in self.content if len(r.cells) == self.width)

    def above(self, row: Row) -> list[Row]:
        return [other for other in self.content if other.line < row.line]

    def below(self, row: Row) -> list[Row]:
        return [other for other in self.content if other.line > row.line]

    def spans(self, row: Row) -> bool:
        """Whether it has the table's width, give or take a separator at the end of the line."""
        extra = len(row.cells) - self.width
        return not extra or (extra == 1 and not row.cells[-1]) or (extra == -1 and self._last_empty)

    def counts(self, row: Row) -> tuple[int, int]:
        """The values and the words that it has in the columns of values."""
        cells = [row.cells[position] for position in self.typed if position < len(row.cells)]
        return sum(map(is_value, cells)), sum(map(is_word, cells))

    def wordy(self, row: Row) -> bool:
        values, words = self.counts(row)
        return words > values

    def sparse(self, row: Row) -> bool:
        return 2 * row.filled <= self._fullest

    def gap_below(self, row: Row) -> bool:
        following = next((other for other in self.rows if other.line > row.line), None)
        return following is not None and (following.blank or following.comment)
