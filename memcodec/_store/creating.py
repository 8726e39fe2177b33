"""A file written in batches, whether it holds an array or a table."""

import io
import os
import threading
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from types import TracebackType
from typing import TYPE_CHECKING, Any, BinaryIO, Self

from memcodec._base.errors import InputError
from memcodec._base.output import whole_file
from memcodec._promise import Bound, Options, check_options
from memcodec._store.arrays import ArrayWriter

if TYPE_CHECKING:
    import pyarrow as pa

    from memcodec._store.tables.batches import BatchWriter

Path = str | os.PathLike[str]

_REFUSALS = {
    "closed": "the file was closed; create another to write more",
    "abandoned": "the file was abandoned after an error, and is not complete; create another",
    "busy": "a batch is still being written; do not use the Writer from within its own write",
    "forked": "the Writer belongs to the process that created it; create a file in each process",
}


def create(
    target: Path | BinaryIO,
    accuracy: Bound = None,
    *,
    max_error: Bound = None,
    significant_digits: Bound = None,
    snap: bool = True,
    exact: str | Iterable[str] = (),
    schema: "pa.Schema | None" = None,
    level: str = "default",
    centre: str | float = "memory",
    keep: Iterable[float] = (),
    threads: int = 1,
) -> "Writer":
    """Start a file, to be written batch by batch. The options are those of `encode_table`.

    Args:
        target: A path, which is replaced only once the file is whole, or a binary file or pipe.
        schema: The Arrow schema of a table, where its first batch would not show it.
    """
    options = check_options(
        accuracy,
        max_error=max_error,
        significant_digits=significant_digits,
        snap=snap,
        exact=exact,
        level=level,
        centre=centre,
        keep=keep,
        threads=threads,
    )
    return Writer(target, options, schema)


class Writer:
    """A file under way, from `memcodec.create`. Use it in a `with` block.

    The first batch makes it a table or an array. If the block raises, or a write fails, the file
    is abandoned: a path keeps what it held before. Threads may share it, and each batch stays
    whole. A forked process cannot use it.
    """

    __module__ = "memcodec"

    def __init__(
        self, target: Path | BinaryIO, options: Options, schema: "pa.Schema | None" = None
    ) -> None:
        self._options = options
        self._writer: ArrayWriter | BatchWriter | None = None
        self._state, self._owner = "open", os.getpid()
        self._lock = threading.RLock()  # so that a call from within a write fails and does not hang
        with ExitStack() as stack:
            if isinstance(target, str | os.PathLike):
                self._sink = stack.enter_context(whole_file(target))
            elif isinstance(target, io.TextIOBase) or not hasattr(target, "write"):
                raise InputError("the target must be a path, or a file opened with mode 'wb'")
            else:
                self._sink = target
            if schema is not None:
                self._writer = _batch_writer().stating(schema, self._sink, options)
            self._stack = stack.pop_all()

    def write(self, batch: Any) -> None:
        """Append a table's rows, or an array along its first axis."""
        with self._own_lock(), self._turn():
            self._write(batch)
            _flush(self._sink)

    def _write(self, batch: Any) -> None:
        if self._writer is None and is_table(batch):
            self._writer = _batch_writer().starting_with(batch, self._sink, self._options)
            return
        if self._writer is None:
            self._writer = ArrayWriter(self._sink, self._options.for_array())
        elif isinstance(self._writer, ArrayWriter) and is_table(batch):
            raise InputError("this batch is a table and the first was an array; pass one kind")
        self._writer.write(batch)

    def close(self) -> None:
        """Finish the file. With nothing written and no schema, it holds an empty array."""
        with self._own_lock():
            if self._state != "closed":
                with self._turn(then="closed"), self._stack:
                    (self._writer or ArrayWriter(self._sink, self._options)).finish()
                    _flush(self._sink)

    @contextmanager
    def _turn(self, then: str = "open") -> Iterator[None]:
        if self._state != "open":
            raise InputError(_REFUSALS[self._state])
        self._state = "busy"
        try:
            yield
        except BaseException as error:
            self._abandon(error)  # part of a batch may be in the file
            raise
        self._state = then

    def _abandon(self, error: BaseException) -> None:
        with self._lock:
            if self._state in ("open", "busy"):
                self._state = "abandoned"
                self._stack.__exit__(type(error), error, error.__traceback__)

    def _own_lock(self) -> "threading.RLock":
        """A forked process must not wait for it: the thread that holds it may not be there."""
        if os.getpid() != self._owner:
            raise InputError(_REFUSALS["forked"])
        return self._lock

    def __enter__(self) -> Self:
        return self

    def __exit__(self, _: object, error: BaseException | None, __: TracebackType | None) -> None:
        if os.getpid() != self._owner:
            return
        if error is None:
            self.close()
        else:
            self._abandon(error)


def _flush(sink: BinaryIO) -> None:
    """What stayed in a buffer, a forked process would write a second time."""
    if type(sink) in (io.BufferedWriter, io.BufferedRandom):
        sink.flush()


def _batch_writer() -> type["BatchWriter"]:
    from memcodec._store.tables.batches import BatchWriter  # which loads pyarrow

    return BatchWriter


def is_table(batch: Any) -> bool:
    """A Series or a ChunkedArray is an Arrow stream too, but of one column with no schema."""
    if not hasattr(batch, "__arrow_c_stream__"):
        return isinstance(batch, Mapping)
    return not any(hasattr(type(batch), name) for name in ("dtype", "num_chunks"))
