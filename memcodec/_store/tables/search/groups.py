"""Takes groups whose columns are coded alone, and codes some again from others."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from memcodec import _native
from memcodec._base.floats import with_standard_floats
from memcodec._base.threads import ordered_map
from memcodec._promise import Options
from memcodec._store.tables.encoding import Coded
from memcodec._store.tables.search.block import Block
from memcodec._store.tables.search.column import Column
from memcodec._store.tables.search.effort import EFFORTS, Effort

_FEWEST_ROWS = 64  # fewer are no sample, and would seldom pay for a relation's bytes
_CONSTANT_BYTES = 4  # a chunk no longer than this holds one value


class Finished(NamedTuple):
    rows: int
    payloads: list[bytes]


def related(
    groups: Iterable[tuple[int, list[Coded]]], columns: int, options: Options
) -> Iterator[Finished]:
    """The threads share a group's columns. Only narrow groups are taken several at once."""
    if columns < 2 or options.level not in EFFORTS:
        return (Finished(rows, [coded.payload for coded in group]) for rows, group in groups)
    at_once = -(-options.threads // columns)
    work = partial(_finished, effort=EFFORTS[options.level], threads=options.threads // at_once)
    return ordered_map(work, groups, at_once)


@with_standard_floats
def _finished(group: tuple[int, list[Coded]], effort: Effort, threads: int) -> Finished:
    rows, alone = group
    payloads = [coded.payload for coded in alone]
    numbers = [n for n, coded in enumerate(alone) if rows >= _FEWEST_ROWS and _takes_part(coded)]
    blocks = _blocks(numbers) if len(numbers) > 1 else []
    at_once = max(min(threads, len(blocks)), 1)

    def search(block: list[int]) -> dict[int, bytes]:
        return _search({n: alone[n] for n in block}, effort, threads // at_once)

    for found in ordered_map(search, blocks, at_once):
        for column, payload in found.items():
            payloads[column] = payload
    return Finished(rows, payloads)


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


def _search(alone: dict[int, Coded], effort: Effort, threads: int) -> dict[int, bytes]:
    def run(tasks: Iterable[Callable[[], object]]) -> None:
        for _ in ordered_map(lambda task: task(), tasks, threads):
            pass

    block = Block(list(ordered_map(lambda n: Column(n, alone[n]), alone, threads)), effort)
    run([block.estimate_orders, block.estimate_sums])
    for _ in range(effort.rounds):
        if not (untried := [way for way in block.choose() if way not in block.payloads]):
            break
        run(partial(block.try_out, way) for way in untried)
    return {way.column: block.payloads[way] for way in block.choose(final=True)}
