"""A file written in batches, whether it holds an array or a table."""

import io
import os
from collections.abc import Iterable, Mapping
from contextlib import ExitStack
from types import TracebackType
from typing import TYPE_CHECKING, Any, BinaryIO, Self

from memcodec._base.errors import InputError
from memcodec._base.output import whole_file
from memcodec._promise import Bound, Options, check_options
from memcodec._store.arrays import ArrayWriter

if TYPE_CHECKING:
    from memcodec._store.tables import TableWriter

Path = str | os.PathLike[str]


def create(
    target: Path | BinaryIO,
    accuracy: Bound = None,
    *,
    max_error: Bound = None,
    level: str = "default",
    centre: str | float = "memory",
    keep: Iterable[float] = (),
    threads: int = 1,
) -> "Writer":
    """Start a file, to be written batch by batch. The options are those of `encode_table`.

    Args:
        target: A path, which is replaced only once the file is whole, or a binary file or pipe.
    """
    return Writer(
        target,
        check_options(
            accuracy, max_error=max_error, level=level, centre=centre, keep=keep, threads=threads
        ),
    )


class Writer:
    """A file under way, from `memcodec.create`. Use it in a `with` block.

    The first batch makes it a table or an array. If the block raises, or a write fails, the file
    is abandoned: a path keeps what it held before.
    """

    __module__ = "memcodec"

    def __init__(self, target: Path | BinaryIO, options: Options) -> None:
        self._options = options
        self._stack = ExitStack()
        self._writer: ArrayWriter | TableWriter | None = None
        self._state = "open"
        if isinstance(target, str | os.PathLike):
            self._sink = self._stack.enter_context(whole_file(target))
        elif isinstance(target, io.TextIOBase) or not hasattr(target, "write"):
            raise InputError("the target must be a path, or a file opened with mode 'wb'")
        else:
            self._sink = target

    def write(self, batch: Any) -> None:
        """Append a table's rows, or an array along its first axis."""
        if self._state != "open":
            raise InputError(f"the file was {self._state}; create another to write more")
        try:
            self._write(batch)
        except BaseException as error:
            self._abandon(error)  # part of the batch may be in the file
            raise

    def _write(self, batch: Any) -> None:
        if _is_table(batch):
            from memcodec._store.tables.index import with_range_as_column

            batch = with_range_as_column(batch)
        if self._writer is None and _is_table(batch):
            from memcodec._store.tables import TableWriter
            from memcodec._store.tables.sources import as_stream

            batch = as_stream(batch)
            self._writer = TableWriter(self._sink, batch.schema, self._options)
        elif self._writer is None:
            self._writer = ArrayWriter(self._sink, self._options.for_array())
        elif isinstance(self._writer, ArrayWriter) and _is_table(batch):
            raise InputError("this batch is a table and the first was an array; pass one kind")
        self._writer.write(batch)

    def close(self) -> None:
        """Finish the file. With nothing written, it holds an empty array."""
        if self._state == "abandoned":
            raise InputError("the file was abandoned after an error, and is not complete")
        if self._state == "open":
            self._state = "abandoned"
            with self._stack:
                (self._writer or ArrayWriter(self._sink, self._options)).finish()
            self._state = "closed"

    def _abandon(self, error: BaseException) -> None:
        if self._state == "open":
            self._state = "abandoned"
            self._stack.__exit__(type(error), error, error.__traceback__)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _: object, error: BaseException | None, __: TracebackType | None) -> None:
        if error is None:
            self.close()
        else:
            self._abandon(error)


def _is_table(batch: Any) -> bool:
    """A Series or a ChunkedArray is an Arrow stream too, but of one column with no schema."""
    if not hasattr(batch, "__arrow_c_stream__"):
        return isinstance(batch, Mapping)
    return not any(hasattr(type(batch), name) for name in ("dtype", "num_chunks"))
