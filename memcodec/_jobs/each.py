"""One job for each of many files, several at once. A failure ends only its own."""

import os
import threading
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import TypeAlias, TypeVar

from memcodec._base.errors import Error, InputError
from memcodec._foreign import Listener
from memcodec._jobs.encode import Encoded, encode_inputs
from memcodec._jobs.inputs import Reading
from memcodec._jobs.listening import Notes, pass_on
from memcodec._jobs.paths import check_target, default_target, identities
from memcodec._jobs.verdict import Verification
from memcodec._jobs.verify import verify_inputs
from memcodec._promise import Options

T = TypeVar("T")

# Each path with what it came to. Closing it early stops the jobs under way.
Outcomes: TypeAlias = Generator[tuple[str, T | Error | OSError], None, None]


class _Abandoned(Exception):
    """Nobody waits for this file's job any more."""


class _Watchful(Notes):
    def __init__(self, abandoned: threading.Event) -> None:
        self._abandoned = abandoned

    def progress(self, task: str, fraction: float | None) -> None:
        if self._abandoned.is_set():
            raise _Abandoned


def encode_each(
    paths: Sequence[str], replace: bool, options: Options, reading: Reading, listener: Listener
) -> Outcomes[Encoded]:
    """Each to the .memc file beside it."""
    inputs, firsts = identities(paths), dict[str, str]()
    for path in paths:
        if (target := default_target(path)) == "-":
            raise InputError(f"{path} has no place beside it for an output; name one with -o")
        firsts.setdefault(os.path.realpath(target), path)

    def work(path: str, threads: int, notes: Listener) -> Encoded:
        target = default_target(path)
        check_target(target, inputs, replace)
        if (first := firsts[os.path.realpath(target)]) != path:
            raise InputError(f"{target} is the output of {first}; encode this file alone, with -o")
        its_options, its_reading = (
            options._replace(threads=threads),
            reading._replace(threads=threads),
        )
        return encode_inputs([path], target, its_options, its_reading, notes)

    return _each(work, paths, "Encoding", options.threads, listener)


def verify_each(
    paths: Sequence[str], options: Options, reading: Reading, listener: Listener
) -> Outcomes[Verification]:
    """Each against the .memc file beside it. If none has one, each against a trial encoding."""
    beside = any(os.path.exists(default_target(path)) for path in paths)
    if not beside:
        listener.note("no input has a .memc file beside it, so each is encoded on trial")

    def work(path: str, threads: int, notes: Listener) -> Verification:
        encoded = default_target(path) if beside else None
        its_options, its_reading = (
            options._replace(threads=threads),
            reading._replace(threads=threads),
        )
        return verify_inputs([path], encoded, its_options, its_reading, notes)

    return _each(work, paths, "Verifying", options.threads, listener)


def _each(
    work: Callable[[str, int, Listener], T],
    paths: Sequence[str],
    task: str,
    threads: int,
    listener: Listener,
) -> Outcomes[T]:
    abandoned = threading.Event()
    notes = {path: _Watchful(abandoned) for path in paths}

    def attempt(path: str) -> tuple[str, T | Error | OSError]:
        try:
            return path, work(path, max(threads // len(notes), 1), notes[path])
        except (Error, OSError) as error:
            return path, error

    with ThreadPoolExecutor(threads) as pool:
        try:
            for done, outcome in enumerate(pool.map(attempt, notes)):
                listener.progress(task, done / len(notes))
                yield outcome
        finally:
            abandoned.set()
            pool.shutdown(cancel_futures=True)
    pass_on(notes, listener.note)
