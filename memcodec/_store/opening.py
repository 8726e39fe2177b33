"""A file opened for reading, whether it holds an array or a table."""

import os
from typing import TYPE_CHECKING, BinaryIO

from memcodec._base.errors import Error
from memcodec._base.limits import MAX_BYTES, check_max_bytes
from memcodec._base.wire import Bytes
from memcodec._container import ARRAY, FileReader, Source
from memcodec._promise import check_threads
from memcodec._store.arrays import ArrayReader
from memcodec._store.reader import Reader

if TYPE_CHECKING:
    from memcodec._store.tables import TableReader


def open(
    source: str | os.PathLike[str] | BinaryIO | Bytes,
    *,
    threads: int = 1,
    max_bytes: int = MAX_BYTES,
) -> Reader:
    """Open an encoded array or table. Only the chunks that a read touches are decoded.

    Args:
        source: A path, a binary file (which is left open, and where it stood) or the encoded bytes.
        threads: How many chunks are decoded at once.
        max_bytes: A read of more than this is refused with a `LimitError`.
    """
    threads, max_bytes = check_threads(threads), check_max_bytes(max_bytes)
    opened = Source(source)
    try:
        return reader_of(FileReader(opened), threads, max_bytes)
    except BaseException as error:
        opened.close()
        if isinstance(error, Error) and opened.name:
            raise type(error)(f"{opened.name}: {error}") from None
        raise


def reader_of(
    file: FileReader, threads: int = 1, max_bytes: int = MAX_BYTES
) -> "ArrayReader | TableReader":
    if file.header.kind == ARRAY:
        return ArrayReader(file, threads, max_bytes)
    from memcodec._store.tables import TableReader  # which loads pyarrow

    return TableReader(file, threads, max_bytes)
