"""The relations that samples suggest for some columns, and the bytes that each may save."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from memcodec import _native
from memcodec._store.tables.buffers import unfilled
from memcodec._store.tables.flat import ROW, is_whole
from memcodec._store.tables.relation import MAX_KEYS, Relation, Term
from memcodec._store.tables.search.column import Column
from memcodec._store.tables.search.effort import Effort

_ORDER_PRICE = np.dtype([("keys", "i4", MAX_KEYS), ("bits", "f4", _native.MOST_COLUMNS)])
_ORDERS_KEPT = 4  # for each column, so that it has others if its best keys need it in their turn
_ROWS_PER_SAMPLE, _FEWEST_SAMPLES = 32, 256


class Way(NamedTuple):
    """To code a column."""

    column: int
    relation: Relation
    by_letters: bool = False  # whether it is coded as its ranks among its distinct values


Savings = dict[Way, float]


def orders(columns: Sequence[Column], targets: Sequence[Column], effort: Effort) -> Savings:
    if not any(column.ranks for column in columns):
        return {}
    worth = np.array([8 * c.size / c.count * (c in targets) for c in columns], np.float32)
    rows = len(columns[0].flat.values)
    found = _native.price_orders(tuple(map(_ranked, columns)), worth, rows, effort.pairs)
    prices = np.frombuffer(found, _ORDER_PRICE)
    keys, bits = prices["keys"].tolist(), prices["bits"][:, : len(columns)]
    cheapest = np.argsort(bits, axis=0, kind="stable")[: 3 * _ORDERS_KEPT].T.tolist()
    savings = {}
    for place, (column, own, best) in enumerate(
        zip(columns, bits.T.tolist(), cheapest, strict=True)
    ):
        if not worth[place]:
            continue
        for order in [n for n in best if n and place not in keys[n]][:_ORDERS_KEPT]:
            size = max(own[order] * column.count / 8 * 0.85, column.size * own[order] / own[0])
            named = tuple([columns[key].number for key in keys[order] if key >= 0])
            savings[Way(column.number, Relation(named))] = column.size - size
    return savings


def _ranked(column: Column) -> tuple[np.ndarray, int]:
    if column.ranks:
        return column.ranks[:2]
    coarse = unfilled(len(column.flat.values), ROW)
    _native.coarsen(column.flat, coarse)
    return coarse, 0


class Sums:
    """Fits a column as a sum of others. One thread at a time may use it."""

    def __init__(self, columns: Sequence[Column], effort: Effort) -> None:
        self._columns = [column for column in columns if column.holds_numbers]
        self._effort = effort
        rows = len(columns[0].flat.values)
        samples = min(max(rows // _ROWS_PER_SAMPLE, _FEWEST_SAMPLES) * effort.pairs, effort.samples)
        self._survey = _native.survey(tuple(c.flat for c in self._columns), min(samples, rows))

    def of(self, target: Column, allowed: set[int]) -> Savings:
        """With terms from the columns of these numbers."""
        places = sum(1 << n for n, column in enumerate(self._columns) if column.number in allowed)
        if not (places and target.holds_numbers):
            return {}
        ways = [False, True] if self._effort.thorough and target.ranks else [target.is_sparse]
        return dict(found for way in ways for found in self._fitted(target, places, way))

    def _fitted(self, target: Column, places: int, by_letters: bool) -> Iterator[tuple[Way, float]]:
        least = 8 * target.size / target.count * self._effort.charge
        flat = target.indices if by_letters else target.flat
        alone, bits, found, constant, unit = _native.fit(self._survey, flat, places, least)
        if not found:
            return
        terms = tuple(
            [Term(self._columns[n].number, bool(lag), weight) for n, lag, weight in found]
        )
        if flat.values.dtype.kind != "f" and all(
            _keeps_unit(self._columns[n], weight, unit) for n, _, weight in found
        ):
            constant = unit = 0.0  # the sum is then exact, however long the numbers
        real = 8 * target.size / target.count
        saved = real - bits if real < 0.85 * alone else (alone - bits) * min(real / alone, 1)
        yield (
            Way(target.number, Relation((), terms, constant, unit), by_letters),
            saved * target.count / 8,
        )


def _keeps_unit(column: Column, weight: float, unit: float) -> bool:
    """Whether a term is always a whole multiple of the unit, as far as a sample shows."""
    whole = column.flat.values.dtype.kind != "f" and is_whole(weight)
    return whole and (unit == 1 or not weight * column.spacing % unit)
