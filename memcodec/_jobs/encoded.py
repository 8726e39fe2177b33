"""Opens the .memc file of a job."""

import sys
from collections.abc import Iterator
from contextlib import closing, contextmanager
from typing import BinaryIO, TypeAlias

from memcodec._base.errors import CorruptError, InputError, LimitError, VersionError
from memcodec._base.wire import Bytes
from memcodec._container import FileReader, SalvagingReader, Source
from memcodec._foreign.reading import blaming
from memcodec._store import opening
from memcodec._store.arrays import ArrayReader
from memcodec._store.tables import TableReader

AnyReader: TypeAlias = ArrayReader | TableReader


@contextmanager
def open_encoded(encoded: str | Bytes | BinaryIO) -> Iterator[Source]:
    """Any fault in it is reported under its name."""
    piped = isinstance(encoded, str) and encoded == "-"
    if piped and sys.stdin.isatty():
        raise InputError("standard input is a terminal; pipe a .memc file in, or pass its name")
    with closing(Source(sys.stdin.buffer if piped else encoded)) as source:
        name = "standard input" if piped else source.name
        with blaming(name, (CorruptError, LimitError, VersionError)):
            yield source


def reader_of(source: Source, threads: int, salvage: bool = False) -> AnyReader:
    return opening.reader_of((SalvagingReader if salvage else FileReader)(source), threads)
