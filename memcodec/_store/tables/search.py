"""Takes groups whose columns are coded alone, and codes some again from others.

native/table/search.h suggests the relations. One is kept only if its real payload is shorter.
"""

from collections.abc import Iterable, Iterator
from functools import partial
from itertools import pairwise

import numpy as np

from memcodec import _native
from memcodec._base.threads import ordered_map
from memcodec._promise import Options
from memcodec._store.tables.candidate import Candidate
from memcodec._store.tables.encoding import Coded
from memcodec._store.tables.references import Guides
from memcodec._store.tables.relation import Relation, Term

_ROUNDS = {"default": 1, "best": 6}  # of choosing, and then trying out what was chosen
_CONSTANT_BYTES = 6  # a chunk no longer than this holds one small value, again and again


def related(
    groups: Iterable[tuple[int, list[Coded]]], columns: int, at_hand: int, options: Options
) -> Iterator[tuple[int, list[bytes]]]:
    """Each group's rows and payloads.

    Part of a group's search is serial, so threads do best with a group each. That costs memory, and
    they share one unless it is narrow, or several are `at_hand` in memory anyway.
    """
    if columns < 2 or options.level not in _ROUNDS:
        return ((rows, [coded.payload for coded in group]) for rows, group in groups)
    at_once = max(-(-options.threads // columns), min(options.threads, at_hand))
    work = partial(_finished, level=options.level, threads=options.threads // at_once)
    return ordered_map(work, groups, at_once)


def _finished(group: tuple[int, list[Coded]], level: str, threads: int) -> tuple[int, list[bytes]]:
    rows, alone = group
    numbers = [n for n, coded in enumerate(alone) if _takes_part(coded)]
    blocks = _blocks(numbers) if len(numbers) > 1 and rows >= _native.FEWEST_ROWS else []
    at_once = max(min(threads, len(blocks)), 1)

    def search(block: list[int]) -> dict[int, bytes]:
        return _search({n: alone[n] for n in block}, level, threads // at_once)

    found: dict[int, bytes] = {}
    for payloads in ordered_map(search, blocks, at_once):
        found |= payloads
    return rows, [found.get(n) or coded.payload for n, coded in enumerate(alone)]


def _takes_part(coded: Coded) -> bool:
    return (
        coded.flat is not None
        and coded.flat.values.dtype != np.float16
        and len(coded.chunk) > _CONSTANT_BYTES
        and not coded.revised
    )


def _blocks(numbers: list[int]) -> list[list[int]]:
    """Only neighbours are searched together, so that a wide table costs by the cell."""
    count = -(-len(numbers) // _native.MOST_COLUMNS)
    cuts = (len(numbers) * block // count for block in range(count + 1))
    return [numbers[start:stop] for start, stop in pairwise(cuts)]


def _search(alone: dict[int, Coded], level: str, threads: int) -> dict[int, bytes]:
    """The payloads of those that gain by a relation."""
    numbers = list(alone)
    columns = dict(zip(numbers, ordered_map(Candidate, alone.values(), threads), strict=True))
    flats = {n: column.flat for n, column in columns.items()}
    guides = Guides({n: column.ranks for n, column in columns.items() if column.ranks})
    search = _native.open_search(tuple(c.member for c in columns.values()), level == "best")
    tried: dict[int, bytes] = {}

    def try_out(way: "_native._Way") -> bytes:
        _, place, keys, terms, constant, unit, by_letters = way
        named = tuple([Term(numbers[n], bool(lag), weight) for n, lag, weight in terms])
        relation = Relation(tuple([numbers[n] for n in keys]), named, constant, unit)
        rest = columns[numbers[place]].recoded(guides.guide(relation, flats), by_letters)
        return relation.to_bytes() + rest if rest else alone[numbers[place]].payload

    for _ in range(_ROUNDS[level]):
        ways = [way for way in _native.choose(search, False) if way[0] not in tried]
        for way, payload in zip(ways, ordered_map(try_out, ways, threads), strict=True):
            tried[way[0]] = payload
            _native.correct(search, way[0], alone[numbers[way[1]]].size - len(payload))
    return {numbers[place]: tried[way] for way, place, *_ in _native.choose(search, True)}
