"""What a relation takes from the columns that it names. Encoding and decoding share it."""

from typing import NamedTuple, TypeVar

from memcodec import _native
from memcodec._base.types import Array
from memcodec._store.tables.buffers import unfilled
from memcodec._store.tables.flat import ROW, Flat, Guide
from memcodec._store.tables.relation import Relation

K = TypeVar("K")
T = TypeVar("T")

# The encoder relates columns that lie near one another, so older results are seldom wanted again.
_MOST_KEPT = 4 * _native.MOST_COLUMNS


def keep(results: dict[K, T], key: K, result: T) -> T:
    """For later, in bounded memory."""
    if len(results) >= _MOST_KEPT:
        results.clear()
    results[key] = result
    return result


class Ranks(NamedTuple):
    at: Array  # for each row: 0 for a null, else 1 + the distinct values below its own
    letters: int  # how many distinct values there are
    firsts: Array  # a row that holds each, from the least


def ranks_of(flat: Flat, most: int) -> Ranks | None:
    """None if it has over `most` distinct values."""
    ranks, firsts = unfilled(len(flat.values), ROW), unfilled(most, ROW)
    letters = _native.rank(flat, ranks, firsts)
    return None if letters is None else Ranks(ranks, letters, firsts[:letters])


class Guides:
    """For one group. Columns with the same keys share one order. Threads may share it."""

    def __init__(self, ranks: dict[int, Ranks] | None = None) -> None:
        self._ranks = ranks or {}
        self._orders: dict[tuple[int, ...], Array] = {}

    def guide(self, relation: Relation, flats: dict[int, Flat]) -> Guide:
        terms = tuple([(flats[n], lagged, weight) for n, lagged, weight in relation.terms])
        return Guide(self._order(relation.keys, flats), terms, relation.constant, relation.unit)

    def _order(self, keys: tuple[int, ...], flats: dict[int, Flat]) -> Array | None:
        order = self._orders.get(keys)
        if keys and order is None:
            key, rows = keys[0], len(flats[keys[0]].values)
            ranks = self._ranks.get(key) or ranks_of(flats[key], rows)
            assert ranks is not None
            order = unfilled(rows, ROW)
            keep(self._ranks, key, ranks)
            _native.sort_rows(ranks[:2], self._order(keys[1:], flats), order)
            keep(self._orders, keys, order)
        return order
