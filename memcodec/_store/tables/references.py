"""What a relation takes from the columns that it names. Encoding and decoding share it."""

import threading
from collections.abc import Callable, Hashable
from typing import Generic, NamedTuple, TypeVar

from memcodec import _native
from memcodec._base.types import Array
from memcodec._store.tables.buffers import unfilled
from memcodec._store.tables.flat import ROW, Flat, Guide
from memcodec._store.tables.relation import Relation

T = TypeVar("T")

# The encoder relates columns that lie near one another, so older results are seldom wanted again.
_MOST_KEPT = 3 * _native.MOST_COLUMNS


class Memo(Generic[T]):
    """The latest results, each made once. Threads may share it, if no result needs itself."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._kept: dict[Hashable, tuple[threading.Lock, list[T]]] = {}

    def get(self, key: Hashable, make: Callable[[], T]) -> T:
        with self._lock:
            lock, made = self._kept.setdefault(key, (threading.Lock(), []))
            if len(self._kept) > _MOST_KEPT:
                del self._kept[next(iter(self._kept))]
        with lock:
            if not made:
                made.append(make())
        return made[0]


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
        self._known = ranks or {}
        self._ranks: Memo[Ranks | None] = Memo()
        self._orders: Memo[Array] = Memo()

    def guide(self, relation: Relation, flats: dict[int, Flat]) -> Guide:
        terms = tuple((flats[column], lagged, weight) for column, lagged, weight in relation.terms)
        return Guide(self._order(relation.keys, flats), terms, relation.constant, relation.unit)

    def _order(self, keys: tuple[int, ...], flats: dict[int, Flat]) -> Array | None:
        if not keys:
            return None

        def sort() -> Array:
            flat, rows = flats[keys[0]], len(flats[keys[0]].values)
            ranks = self._known.get(keys[0]) or self._ranks.get(
                keys[0], lambda: ranks_of(flat, rows)
            )
            assert ranks is not None
            order = unfilled(rows, ROW)
            _native.sort_rows(ranks[:2], self._order(keys[1:], flats), order)
            return order

        return self._orders.get(keys, sort)
