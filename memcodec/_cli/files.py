"""The files that commands read and write."""

import math
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from typing import BinaryIO

import pyarrow as pa

from memcodec._base.errors import CorruptError, InputError, LimitError, VersionError
from memcodec._base.output import whole_file
from memcodec._base.threads import cores
from memcodec._cli.terminal import Terminal
from memcodec._container import FileReader, SalvagingReader, Source
from memcodec._foreign import ArrayInput, Dialect, TableInput, read_input
from memcodec._store import opening
from memcodec._store.arrays import ArrayReader
from memcodec._store.tables import TableReader

Data = TableInput | ArrayInput


@contextmanager
def open_input(
    path: str, dialect: Dialect, columns: Sequence[str] | None, terminal: Terminal
) -> Iterator[Data]:
    """A user's table or array. What was detected goes to standard error."""
    with read_input(path, dialect, columns, terminal, cores()) as data:
        yield data


def tracked(data: Data, task: str, terminal: Terminal) -> Data:
    """The same data, moving the progress bar as it is read."""
    total = data.rows if isinstance(data, TableInput) else math.prod(data.shape)
    parts = data.batches if isinstance(data, TableInput) else data.slabs

    def counted() -> Iterator[pa.RecordBatch]:
        done = 0
        for part in parts():
            terminal.progress(task, done / total if total else None)
            yield part
            done += len(part)

    return (
        replace(data, batches=counted)
        if isinstance(data, TableInput)
        else replace(data, slabs=counted)
    )


@contextmanager
def open_encoded(path: str) -> Iterator[Source]:
    """A .memc file. Any fault in it is reported under its name."""
    if path == "-" and sys.stdin.isatty():
        raise InputError("standard input is a terminal; pipe a .memc file in, or pass its name")
    source = Source(sys.stdin.buffer if path == "-" else path)
    try:
        yield source
    except (CorruptError, LimitError, VersionError) as error:
        raise type(error)(f"{source.name or 'standard input'}: {error}") from None
    finally:
        source.close()


def reader_of(source: Source, salvage: bool = False) -> ArrayReader | TableReader:
    return opening.reader_of((SalvagingReader if salvage else FileReader)(source), cores())


def check_output(path: str, source: str, force: bool, binary: bool = True) -> None:
    """Refuse an output before any work is done for it."""
    if path == "-":
        if binary and sys.stdout.isatty():
            raise InputError("standard output is a terminal; name a file with -o, or pipe it on")
    elif os.path.isdir(path):
        raise InputError(f"{path} is a folder; name a file in it with -o")
    elif not os.path.isdir(os.path.dirname(path) or "."):
        raise InputError(f"{path}: its folder does not exist; create it first")
    output = _identity(path, sys.stdout)
    if output and output == _identity(source, sys.stdin):
        raise InputError(f"the output {path} is the input; name another file with -o")
    if output and path != "-" and not force:
        raise InputError(f"{path} exists; pass --force to replace it, or name another file")


def _identity(path: str, standard: object) -> tuple[int, int] | None:
    """What makes a regular file the same one under any name."""
    try:
        place = standard.fileno() if path == "-" else path  # type: ignore[attr-defined]
        status = os.stat(place)
    except (OSError, ValueError):
        return None
    return (status.st_dev, status.st_ino) if os.path.isfile(place) else None


@contextmanager
def open_output(path: str) -> Iterator[BinaryIO]:
    try:
        if path == "-":
            yield sys.stdout.buffer
            sys.stdout.buffer.flush()
        else:
            with whole_file(path) as file:
                yield file
    except OSError as error:
        if error.filename or isinstance(error, BrokenPipeError):
            raise
        cause = error.strerror or error
        if path == "-":
            raise InputError(f"cannot write to standard output: {cause}") from None
        raise InputError(f"{path}: cannot be written, and is left as it was: {cause}") from None
