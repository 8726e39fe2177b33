"""Gathers each column's facts, block by block, with no step that is taken column by column."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from memcodec._base.floats import with_standard_floats
from memcodec._base.types import Array
from memcodec._foreign.text.cells import Cells, looked_up
from memcodec._foreign.text.dialect import Dialect
from memcodec._foreign.text.facts import NOT_NUMBER, TEXT, Fact, facts_of
from memcodec._foreign.text.numbers import DOUBTFUL, float_holds, tidy
from memcodec._foreign.text.shapes import matching
from memcodec._store.tables.buffers import from_values

_OF_TEXT = np.uint64(Fact.EMPTY | Fact.FILLED | Fact.PADDED)
_WORDS_PER_NUMBER = 4  # with more words than this to each number, nobody expects numbers


class Example(NamedTuple):
    line: int
    cell: str


class Census:
    def __init__(self, width: int, dialect: Dialect, text: list[int], forms: Mapping[int, str]):
        """`text` are the columns that stay as typed, and `forms` the formats given for dates."""
        self._dialect = dialect
        self._forms: dict[str, list[int]] = {}
        for column, form in forms.items():
            self._forms.setdefault(form, []).append(column)
        self.facts = np.zeros(width, np.uint64)
        self.numeric = np.zeros(width, np.bool_)  # text columns that look meant as values
        self.rows = 0
        self.ends: list[Cells] = []  # the first block and the last
        self._open = np.ones(width, np.bool_)  # those that may yet be something else than text
        self._open[text] = False
        self._examples: dict[Fact, dict[int, tuple[int, str]]] = {fact: {} for fact in Fact}

    def examine(self, cells: Cells) -> Array:
        """The facts of each cell. Any thread may call this."""
        facts = facts_of(cells.entries, cells.used(self._open), self._dialect)
        facts = looked_up(facts, cells.indices)
        for form, columns in self._forms.items():
            of_dates = facts_of(cells.entries, cells.used(columns), self._dialect, form)
            facts[columns] = of_dates[cells.indices[columns]]
        return facts

    def add(self, cells: Cells, facts: Array) -> None:
        """Take in the next block, with what `examine` made of it."""
        shown = np.bitwise_or.reduce(facts, axis=1)
        shown[~self._open] &= _OF_TEXT
        earlier, self.facts = self.facts, self.facts | shown
        self._keep_examples(cells, facts, shown & ~earlier)
        closed = self._open & _has(self.facts, TEXT)
        values, numeric = (_has(facts[closed], f).sum(1) for f in (Fact.VALUE, Fact.NUMERIC))
        plenty = numeric * _WORDS_PER_NUMBER >= values - numeric
        self.numeric[closed] = plenty | _has(earlier[closed], Fact.VALUE)
        self._open = self._open & ~closed
        for column in np.flatnonzero(self._open & _has(shown, Fact.LONG)).tolist():
            self._weigh(cells, column, np.flatnonzero(_has(facts[column], Fact.LONG)))
        self.rows += len(cells.lines)
        self.ends[1:] = [cells]

    def _keep_examples(self, cells: Cells, facts: Array, new: Array) -> None:
        """The first cell that shows each new fact. Only a few rows show anything new at all."""
        so_far = np.bitwise_or.accumulate(facts[new != 0], axis=1)
        telling = np.flatnonzero(np.append(True, (so_far[:, 1:] != so_far[:, :-1]).any(axis=0)))
        facts = facts[:, telling]
        for fact in Fact(int(np.bitwise_or.reduce(new))):
            columns = np.flatnonzero(_has(new, fact))
            rows = telling[_has(facts[columns], fact).argmax(axis=1)]
            found = cells.entries.take(from_values(cells.indices[columns, rows])).to_pylist()
            examples = zip(cells.lines[rows].tolist(), found, strict=True)
            self._examples[fact].update(zip(columns.tolist(), examples, strict=True))

    @with_standard_floats
    def _weigh(self, cells: Cells, column: int, rows: Array) -> None:
        """Find which types hold these long numbers."""
        known = Fact(int(self.facts[column]))
        decimal = next((mark for mark, fact in NOT_NUMBER.items() if fact not in known), None)
        if decimal is None:
            return
        typed = cells.entries.take(from_values(cells.indices[column, rows]))
        plain = tidy(pc.utf8_trim_whitespace(typed), decimal, Fact.ORNATE in known)
        for fact, kind in (Fact.NOT_INT64, pa.int64()), (Fact.NOT_UINT64, pa.uint64()):
            if fact not in known and not _casts(plain, kind):
                known |= fact
        if Fact.INEXACT not in known:
            doubtful = np.flatnonzero(matching(plain, DOUBTFUL))
            texts = zip(doubtful, plain.take(from_values(doubtful)).to_pylist(), strict=True)
            if (n := next((n for n, text in texts if not float_holds(text)), None)) is not None:
                known |= Fact.INEXACT
                self._examples[Fact.INEXACT][column] = int(cells.lines[rows[n]]), typed[n].as_py()
        self.facts[column] = known

    def example(self, column: int, facts: Fact) -> Example:
        """The cell with which the column had shown all that it has of these facts."""
        return Example(*max(filter(None, (self._examples[fact].get(column) for fact in facts))))


def _has(facts: Array, wanted: Fact) -> Array:
    return facts & np.uint64(wanted) == np.uint64(wanted)


def _casts(cells: pa.Array, kind: pa.DataType) -> bool:
    try:
        cells.cast(kind)
    except pa.ArrowInvalid:
        return False
    return True
