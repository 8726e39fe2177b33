"""The files of a command that reads one input and writes one picture."""

from collections.abc import Sequence
from contextlib import AbstractContextManager

from memcodec._base.threads import cores
from memcodec._foreign import Data, Dialect, Listener, read_input
from memcodec._jobs.paths import check_target, identities
from memcodec._jobs.paths import open_target as open_output

__all__ = ["check_output", "open_input", "open_output"]


def open_input(
    path: str, dialect: Dialect, columns: Sequence[str] | None, listener: Listener
) -> AbstractContextManager[Data]:
    return read_input(path, dialect, columns, listener, cores())


def check_output(path: str, source: str, force: bool) -> None:
    check_target(path, identities([source]), force)
