"""A column's dictionaries, from one batch to the next and from one group to the next."""

from itertools import count
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from memcodec._base.errors import InputError
from memcodec._store.tables.buffers import from_values
from memcodec._store.tables.cells import owned, taken, with_entries
from memcodec._store.tables.joining import concatenated, ranked, starts_with
from memcodec._store.tables.nests import with_leaves

# A smaller dictionary is repeated in each group, where damage to another group cannot reach it.
_SHARED_BYTES = 2**12


class Dictionaries:
    """Takes over the dictionaries of a column's batches: one copy of each, in one order."""

    def __init__(self) -> None:
        self._latest: dict[int, pa.Array] = {}  # by the place of the leaf in the column

    def adopted(self, column: pa.Array) -> pa.Array:
        places = count()
        return with_leaves(column, lambda leaf: self._adopted(leaf, next(places)))

    def _adopted(self, leaf: pa.Array, place: int) -> pa.Array:
        if not pa.types.is_dictionary(leaf.type):
            return leaf
        indices, entries, latest = leaf.indices, leaf.dictionary, self._latest.get(place)
        if latest is not None and len(latest) == len(entries) and starts_with(entries, latest):
            entries = latest
        elif latest is not None and leaf.type.ordered:
            indices, entries = _in_one_order(leaf, latest)
        else:
            entries = owned(entries)
        self._latest[place] = entries
        return with_entries(indices, entries, leaf.type)


def _in_one_order(leaf: pa.Array, known: pa.Array) -> tuple[pa.Array, pa.Array]:
    """A reader joins dictionaries end to end, so an order can grow only above its greatest."""
    entries = owned(leaf.dictionary)
    if starts_with(entries, known):
        return leaf.indices, entries
    ranks = ranked(every := concatenated([known, entries]))
    places, greatest = ranks[len(known) :], ranks[: len(known)].max()
    added = places > greatest
    if (np.diff(places) <= 0).any() or (added.any() and greatest not in places):
        raise InputError(
            "its ordered categories do not continue those of the earlier batches; "
            "give every batch all the categories, in one order"
        )
    merged = taken(every, np.unique(ranks, return_index=True)[1])
    return from_values(places).take(leaf.indices).cast(leaf.type.index_type), merged


class Base(NamedTuple):
    """An earlier group, whose dictionary a later one starts with."""

    row: int
    entries: int


class Lineage:
    """Chooses each group's base, so that a large dictionary is stored once."""

    def __init__(self) -> None:
        self._latest: pa.Array | None = None
        self._chain: list[Base] = []  # each is the base of the next, and the last holds `_latest`

    def base_of(self, entries: pa.Array, row: int) -> Base | None:
        chain, latest, self._latest = self._chain, self._latest, entries
        if latest is None or latest.nbytes < _SHARED_BYTES or not starts_with(entries, latest):
            chain.clear()
        elif len(entries) == len(latest):
            return chain[-1]
        # Each link adds over twice the entries of the next, so 2^31 of them need under 32 links.
        while len(chain) > 1 and (
            chain[-1].entries - chain[-2].entries <= 2 * (len(entries) - chain[-1].entries)
        ):
            chain.pop()
        chain.append(Base(row, len(entries)))
        return chain[-2] if len(chain) > 1 else None
