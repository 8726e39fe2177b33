"""What is said about columns. Many columns of which the same is said share one note."""

from collections.abc import Iterator, Sequence

from memcodec._foreign.text.aside import shorten
from memcodec._foreign.text.census import Census
from memcodec._foreign.text.facts import Fact

_MOST_NOTES = 8  # with the same words; further columns are only counted
_NAMES_SHOWN = 3

Remark = tuple[str, Fact | None]


class Remarks:
    """In a remark, {cell} stands for the cell that showed some facts, and {names} for the columns.

    One without {names} continues a sentence that starts with the column.
    """

    def __init__(self, names: Sequence[str], census: Census) -> None:
        self._names, self._census = names, census
        self._of: dict[int, list[Remark]] = {}

    def add(self, column: int, remark: str, facts: Fact | None = None) -> None:
        self._of.setdefault(column, []).append((remark, facts))

    def also(self, column: int, like: int) -> None:
        if like in self._of:
            self._of[column] = self._of[like]

    def notes(self) -> Iterator[str]:
        columns: dict[Remark, list[int]] = {}
        for column, remarks in self._of.items():
            for remark in remarks:
                columns.setdefault(remark, []).append(column)
        for (words, facts), its in columns.items():
            if facts and len(its) <= _MOST_NOTES:
                yield from (self.about([column], words, facts) for column in its)
            else:
                yield self.about(its, words, facts)

    def about(self, columns: Sequence[int], remark: str, facts: Fact | None) -> str:
        names = ", ".join(repr(self._names[column]) for column in columns[:_NAMES_SHOWN])
        if len(columns) > _NAMES_SHOWN:
            names += f" and {len(columns) - _NAMES_SHOWN:,} more"
        if "{names}" in remark:
            return remark.format(names=names)
        if facts:
            line, cell = self._census.example(columns[0], facts)
            remark = remark.format(cell=f"{shorten(cell)} on line {line:,}")
        return f"{'each of the columns' if len(columns) > 1 else 'column'} {names} {remark}"

    def located(self, column: int, remark: str, facts: Fact) -> str:
        """For an error, which starts with the place."""
        line, cell = self._census.example(column, facts)
        return f"column {self._names[column]!r}, line {line:,}: {remark.format(cell=shorten(cell))}"
