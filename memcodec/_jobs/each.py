"""One job for each of many files. A failure ends only its own."""

import os
from collections.abc import Callable, Generator, Sequence
from contextlib import closing
from typing import NamedTuple, TypeAlias, TypeVar

from memcodec._base.errors import Error, InputError
from memcodec._foreign import Listener
from memcodec._jobs.coded import Encoded
from memcodec._jobs.encode import encode_inputs
from memcodec._jobs.inputs import Reading
from memcodec._jobs.listening import Notes, pass_on
from memcodec._jobs.paths import check_target, default_target, identities
from memcodec._jobs.verdict import Verification
from memcodec._jobs.verify import verify_inputs
from memcodec._jobs.workers import Flag, results_of
from memcodec._promise import Options

T = TypeVar("T")
F = TypeVar("F")

# Each path with what it came to. Closing it early stops the jobs under way.
Outcomes: TypeAlias = Generator[tuple[str, T | Error | OSError], None, None]


class _Abandoned(Exception):
    """Nobody waits for this file's job any more."""


class _Watchful(Notes):
    def __init__(self, abandoned: Flag) -> None:
        self._abandoned = abandoned

    def progress(self, task: str, fraction: float | None) -> None:
        if self._abandoned.is_set():
            raise _Abandoned


class Each(NamedTuple):
    paths: Sequence[str]
    options: Options
    reading: Reading
    listener: Listener
    fork: bool = False  # only for a program that owns its process

    def encoded(self, replace: bool) -> Outcomes[Encoded]:
        """Each to the .memc file beside it."""
        inputs, firsts = identities(self.paths), dict[str, str]()
        for path in self.paths:
            if (target := default_target(path)) == "-":
                raise InputError(f"{path} has no place beside it for an output; name one with -o")
            firsts.setdefault(os.path.realpath(target), path)

        def target_of(path: str) -> str:
            target = default_target(path)
            if (first := firsts[os.path.realpath(target)]) != path and target != path:
                raise InputError(f"{target} is the output of {first}; encode this alone, with -o")
            check_target(target, inputs, replace)
            return target

        return self._outcomes("Encoding", encode_inputs, target_of)

    def verified(self) -> Outcomes[Verification]:
        """Each against the .memc file beside it. If none has one, each against a trial."""
        if any(os.path.exists(default_target(path)) for path in self.paths):
            return self._outcomes("Verifying", verify_inputs, default_target)
        self.listener.note("no input has a .memc file beside it, so each is encoded on trial")
        return self._outcomes("Verifying", verify_inputs, lambda _: None)

    def _outcomes(
        self,
        task: str,
        job: Callable[[Sequence[str], F, Options, Reading, Listener], T],
        file_of: Callable[[str], F],
    ) -> Outcomes[T]:
        paths = list(dict.fromkeys(self.paths))
        threads = max(self.options.threads // len(paths), 1)
        options = self.options._replace(threads=threads)
        reading = self.reading._replace(threads=threads)

        def attempt(abandoned: Flag, path: str) -> tuple[T | Error | OSError, list[str]]:
            notes = _Watchful(abandoned)
            try:
                return job([path], file_of(path), options, reading, notes), list(notes)
            except (Error, OSError) as error:
                return error, list(notes)

        notes: dict[str, list[str]] = {}
        with closing(results_of(attempt, paths, self.options.threads, self.fork)) as results:
            for path, (result, notes[path]) in zip(paths, results, strict=True):
                self.listener.progress(task, len(notes) / len(paths))
                yield path, result
        pass_on(notes, self.listener.note)
