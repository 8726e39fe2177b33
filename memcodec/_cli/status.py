"""Exit statuses, and the message and the status that each error ends in."""

import os
from collections.abc import Callable, Iterable, Iterator
from typing import TypeVar

from memcodec._base.errors import CorruptError, Error
from memcodec._base.printing import count, printable, some_of

T = TypeVar("T")

FAILED, UNUSABLE, INTERRUPTED = 1, 2, 130


def explained(error: Error | OSError) -> tuple[int, str]:
    if isinstance(error, Error):
        return FAILED if isinstance(error, CorruptError) else UNUSABLE, str(error)
    place = f"{os.fsdecode(error.filename)}: " if error.filename else ""
    return UNUSABLE, f"{place}{error.strerror or error}"


class Tally:
    """Counts the files of a command that goes on past a failure."""

    def __init__(self, complain: Callable[[str], None]) -> None:
        self._complain = complain
        self._files = 0
        self._failed: list[str] = []
        self.status = 0

    def successes(
        self, outcomes: Iterable[tuple[str, T | Error | OSError]]
    ) -> Iterator[tuple[str, T]]:
        """Each error is told as it comes."""
        for path, result in outcomes:
            self._files += 1
            if isinstance(result, Error | OSError):
                status, message = explained(result)
                self._complain(message if message.startswith(f"{path}:") else f"{path}: {message}")
                self.fail(path, status)
            else:
                yield path, result

    def fail(self, path: str, status: int = FAILED) -> None:
        self._failed.append(path)
        self.status = max(self.status, status)

    def summary(self, done: str) -> str:
        if not self._failed:
            return f"{count(self._files, 'file')} {done}"
        good = f"{self._files - len(self._failed):,} of {count(self._files, 'file')} {done}"
        return printable(f"{good}, {len(self._failed):,} FAILED: {some_of(self._failed)}")
