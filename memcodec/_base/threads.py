"""Threads over chunks. The kernels release the GIL."""

import os
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def ordered_map(work: Callable[[T], R], items: Iterable[T], threads: int) -> Iterator[R]:
    """Like `map`, with only a few items under way at once, so that memory stays bounded."""
    return map(work, items) if threads == 1 else _threaded(work, items, threads)


def map_chunks(work: Callable[[int], R], numbers: range, threads: int, most: int) -> Iterator[R]:
    """`ordered_map`, with up to `most` chunks in a task while there are plenty.

    Each task wakes the thread that hands them out, and threads that fill neighbouring chunks share
    fresh pages.
    """
    if threads == 1 or len(numbers) < 2:
        return map(work, numbers)
    size = max(1, min(most, len(numbers) // (12 * threads)))
    tasks = (numbers[start : start + size] for start in range(0, len(numbers), size))
    return chain.from_iterable(_threaded(lambda task: list(map(work, task)), tasks, threads))


def _threaded(work: Callable[[T], R], items: Iterable[T], threads: int) -> Iterator[R]:
    from concurrent.futures import Future, ThreadPoolExecutor

    pending: deque[Future[R]] = deque()
    pool = ThreadPoolExecutor(threads)
    try:
        for item in items:
            pending.append(pool.submit(work, item))
            if len(pending) > 2 * threads:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        pool.shutdown(cancel_futures=True)
