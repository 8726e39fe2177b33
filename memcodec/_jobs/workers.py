"""Runs one function on many files at once.

A small file's time goes to Python, which threads cannot share. So a program that owns its process
asks for forks; a library cannot know that a fork is safe, and takes threads.
"""

import os
import signal
import sys
import threading
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import BrokenExecutor, Executor, ThreadPoolExecutor
from contextlib import suppress
from functools import partial
from typing import Protocol, TypeVar, cast

from memcodec._base.errors import Error

T = TypeVar("T")


class Flag(Protocol):
    def set(self) -> None: ...

    def is_set(self) -> bool: ...


_inherited: Callable[[str], object]  # in a fork, its work, which so needs no pickling


def results_of(
    work: Callable[[Flag, str], T], paths: Sequence[str], workers: int, fork: bool
) -> Generator[T, None, None]:
    """In order. If this is closed early the flag is set, and `work` should give up."""
    pool, task, abandoned = _pool(work, min(workers, len(paths)), fork)
    try:
        yield from pool.map(task, paths)
    except BrokenExecutor:
        raise Error("a worker was killed, perhaps for want of memory; pass fewer files") from None
    finally:
        abandoned.set()
        pool.shutdown(cancel_futures=True)


def _pool(
    work: Callable[[Flag, str], T], workers: int, fork: bool
) -> tuple[Executor, Callable[[str], T], Flag]:
    abandoned: Flag
    if fork and workers > 1 and sys.platform == "linux" and threading.active_count() == 1:
        import multiprocessing
        from concurrent.futures import ProcessPoolExecutor

        with suppress(OSError, ImportError):  # some sandboxes have no semaphores
            context = multiprocessing.get_context("fork")
            abandoned = context.Event()
            pool = ProcessPoolExecutor(workers, context, _start, (partial(work, abandoned),))
            return pool, cast(Callable[[str], T], _run), abandoned
    abandoned = threading.Event()
    return ThreadPoolExecutor(workers), partial(work, abandoned), abandoned


def _start(work: Callable[[str], object]) -> None:
    global _inherited
    _inherited = work
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent hears it, and sets the flag
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    from multiprocessing import parent_process

    if parent := parent_process():
        parent.join()
        os._exit(1)


def _run(path: str) -> object:
    return _inherited(path)
