"""Notes and progress on their way from a job to whoever asked for it."""

import math
import re
from collections.abc import Iterator, Mapping, Sequence

import pyarrow as pa

from memcodec._base.printing import some_of
from memcodec._base.types import Array
from memcodec._foreign import Data, Listener, TableInput
from memcodec._foreign.inputs import Note, pieces_of, with_pieces


class Notes(list[str]):
    """A listener that keeps the notes for later, and has no use for progress."""

    def note(self, message: str) -> None:
        self.append(message)

    def progress(self, task: str, fraction: float | None) -> None:
        pass


def pass_on(notes: Mapping[str, Sequence[str]], note: Note) -> None:
    """The notes of several files, each said once, with the files that it is about."""
    alike: dict[str, dict[str, list[str]]] = {}
    for name, messages in notes.items():
        for message in messages:
            alike.setdefault(_gist(message), {}).setdefault(message, []).append(name)
    for files in alike.values():
        (message, names), *others = files.items()
        likewise = [name for _, its in others for name in its]
        note(f"{some_of(names)}: {message}" + f"; likewise in {some_of(likewise)}" * bool(others))


def _gist(message: str) -> str:
    """Without what differs from one day's file to the next: a title's numbers, or the example."""
    is_aside = message.startswith("line")
    return re.sub(r"\d+" if is_aside else r"'[^']*' on line [\d,]+", "", message)


def tracked(data: Data, task: str, listener: Listener) -> Data:
    """The same data, telling of its progress as it is read."""
    total = data.rows if isinstance(data, TableInput) else math.prod(data.shape)

    def counted() -> Iterator[pa.RecordBatch | Array]:
        done = 0
        for piece in pieces_of(data):
            listener.progress(task, min(done / total, 1) if total else None)
            yield piece
            done += len(piece)

    return with_pieces(data, counted)
