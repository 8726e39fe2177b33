"""Chooses the relations among a few columns, by estimates at first and then by real sizes."""

import heapq
from collections.abc import Sequence
from itertools import count

from memcodec._store.tables.references import Guides
from memcodec._store.tables.relation import MAX_NEEDED
from memcodec._store.tables.search.column import Column
from memcodec._store.tables.search.effort import Effort
from memcodec._store.tables.search.estimates import Savings, Sums, Way, orders

_LEAST_SHARE = 0.005  # of all the bytes; a smaller column is not worth a search
_RELATION_BYTES = 24  # about what a relation itself takes


class Needs:
    """For each column, those that are decoded to read it."""

    def __init__(self, columns: Sequence[int]) -> None:
        self._of = {column: {column} for column in columns}

    def allow(self, column: int, references: Sequence[int]) -> bool:
        added = set().union(*map(self._of.__getitem__, references))
        return column not in added and all(
            len(needs | added) <= MAX_NEEDED for needs in self._of.values() if column in needs
        )

    def add(self, column: int, references: Sequence[int]) -> None:
        added = set().union(*map(self._of.__getitem__, references))
        for needs in self._of.values():
            if column in needs:
                needs |= added


class Block:
    """Threads may call `try_out` at once, and `estimate` once for each kind."""

    def __init__(self, columns: Sequence[Column], effort: Effort) -> None:
        self._columns = {column.number: column for column in columns}
        self._effort = effort
        least = max(_LEAST_SHARE * sum(column.size for column in columns), 2 * _RELATION_BYTES)
        self._targets = [column for column in columns if column.size >= least]
        self._flats = {column.number: column.flat for column in columns}
        self._guides = Guides({column.number: column.ranks for column in columns if column.ranks})
        self._ordered: Savings = {}
        self._summed: Savings = {}
        self._fitted: set[tuple[int, frozenset[int]]] = set()
        self.payloads: dict[Way, bytes] = {}  # of the ways tried out; empty if one failed

    def estimate_orders(self) -> None:
        self._ordered = orders(list(self._columns.values()), self._targets, self._effort)

    def estimate_sums(self) -> None:
        self._sums = Sums(list(self._columns.values()), self._effort)
        for target in self._targets:
            self._fit(target.number, self._columns.keys() - {target.number})

    def try_out(self, way: Way) -> None:
        guide = self._guides.guide(way.relation, self._flats)
        rest = self._columns[way.column].recoded(guide, way.by_letters)
        self.payloads[way] = way.relation.to_bytes() + rest if rest else b""

    def choose(self, final: bool = False) -> list[Way]:
        """The greatest savings first, while the chains stay short. A `final` choice takes only
        ways that were tried out.
        """
        turn = count()
        heap: list[tuple[float, int, Way]] = []

        def offer(savings: Savings) -> None:
            for way, saving in savings.items():
                if (way in self.payloads or not final) and (gain := self._gain(way, saving)) > 0:
                    heapq.heappush(heap, (-gain, next(turn), way))

        offer(self._ordered | self._summed)
        needs, chosen = Needs(list(self._columns)), {}
        while heap:
            way = heapq.heappop(heap)[-1]
            column, references = way.column, way.relation.references
            if column in chosen:
                continue
            if needs.allow(column, references):
                needs.add(column, references)
                chosen[column] = way
            elif way.relation.terms and not final:
                allowed = {other for other in self._columns if needs.allow(column, [other])}
                if allowed.issuperset(references):  # each would do, but not all together
                    allowed = set(references[:-1])
                offer(self._fit(column, allowed))
        return list(chosen.values())

    def _fit(self, column: int, allowed: set[int]) -> Savings:
        """What is new."""
        if (asked := (column, frozenset(allowed))) in self._fitted:
            return {}
        self._fitted.add(asked)
        self._summed |= (found := self._sums.of(self._columns[column], allowed))
        return found

    def _gain(self, way: Way, estimate: float) -> float:
        column = self._columns[way.column]
        if way not in self.payloads:
            saving = estimate + self._effort.hope * column.size - _RELATION_BYTES
        elif payload := self.payloads[way]:
            saving = column.alone - len(payload)
        else:
            return 0
        return saving - self._effort.charge * column.size * len(way.relation.references)
