"""Opens a job's inputs. Of many, only a few are open at a time."""

import os
from collections.abc import Collection, Iterator, Sequence
from contextlib import AbstractContextManager, ExitStack, contextmanager
from dataclasses import replace
from typing import NamedTuple, cast

import pyarrow as pa

from memcodec._base.errors import InputError
from memcodec._base.output import is_stream
from memcodec._base.threads import ordered_map
from memcodec._base.types import Array
from memcodec._foreign import ArrayInput, Data, Dialect, Listener, TableInput, read_input
from memcodec._foreign.inputs import pieces_of, with_pieces
from memcodec._foreign.reading import with_text
from memcodec._jobs.listening import Notes, pass_on

_HELD_FILES = 100  # some systems allow a process only 256
_HELD_BYTES = 2**25


class Reading(NamedTuple):
    """How the inputs are read."""

    dialect: Dialect
    columns: Sequence[str] | None
    threads: int

    def open(self, path: str, listener: Listener) -> AbstractContextManager[Data]:
        return read_input(path, self.dialect, self.columns, listener, self.threads)


@contextmanager
def open_inputs(paths: Sequence[str], reading: Reading, listener: Listener) -> Iterator[list[Data]]:
    if len(paths) == 1:
        with reading.open(paths[0], listener) as data:
            yield [data]
        return
    notes, held = {path: Notes() for path in paths}, _held_open(paths)
    with ExitStack() as stack:

        def opened(path: str) -> Data:
            if path in held:
                return stack.enter_context(reading.open(path, notes[path]))
            return _reopening(path, reading, notes[path])

        parts: list[Data] = []
        for part in ordered_map(opened, paths, reading.threads):
            parts.append(part)
            listener.progress("Reading", len(parts) / len(paths))
        pass_on(notes, listener.note)
        yield parts


def _held_open(paths: Sequence[str]) -> set[str]:
    """A pipe cannot be opened again, and a small text file need not be parsed again."""
    held, size = {path for path in paths if path == "-" or is_stream(path)}, 0
    for path in filter(os.path.isfile, paths[:_HELD_FILES]):
        if (size := size + os.path.getsize(path)) <= _HELD_BYTES:
            held.add(path)
    return held


def _reopening(path: str, reading: Reading, listener: Listener) -> Data:
    """The file is closed until its values are asked for."""

    def pieces() -> Iterator[pa.RecordBatch | Array]:
        with reading.open(path, Notes()) as again:
            if _outline(again) != outline:
                raise InputError(f"{path}: it changed while it was being read; try again")
            yield from pieces_of(again)

    def as_typed(names: Collection[str]) -> TableInput:
        other = reading._replace(dialect=with_text(reading.dialect, names))
        return cast(TableInput, _reopening(path, other, Notes()))

    with reading.open(path, listener) as data:
        outline = _outline(data)
    if isinstance(data, TableInput) and data.as_typed:
        data = replace(data, as_typed=as_typed)
    return with_pieces(data, pieces)


def _outline(data: Data) -> tuple[object, ...]:
    return (data.dtype, data.shape) if isinstance(data, ArrayInput) else (data.schema, data.rows)
