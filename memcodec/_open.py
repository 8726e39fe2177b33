"""Files read in slices and written in batches, whether they hold an array or a table."""

import io
import os
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack
from types import TracebackType
from typing import TYPE_CHECKING, Any, BinaryIO, Self

import numpy as np
from numpy.typing import NDArray

from memcodec._arrays import ArrayReader, ArrayWriter
from memcodec._bounds import Bound, TableOptions, check_table_options
from memcodec._container import ARRAY, FileReader, Source
from memcodec._errors import Error, InputError
from memcodec._limits import MAX_BYTES, check_max_bytes
from memcodec._options import check_threads
from memcodec._output import whole_file
from memcodec._wire import Bytes

if TYPE_CHECKING:
    import pyarrow as pa

    from memcodec._tables import TableReader, TableWriter

Path = str | os.PathLike[str]


def open(
    source: Path | BinaryIO | Bytes, *, threads: int = 1, max_bytes: int = MAX_BYTES
) -> "Reader":
    """Open an encoded array or table. Only the chunks that a read touches are decoded.

    Args:
        source: A path, a binary file (which is left open) or the encoded bytes.
        threads: How many chunks are decoded at once.
        max_bytes: A read of more than this is refused with a `LimitError`.
    """
    threads, max_bytes = check_threads(threads), check_max_bytes(max_bytes)
    opened = Source(source)
    try:
        file = FileReader(opened)
        if file.header.kind == ARRAY:
            return _OpenArray(opened, ArrayReader(file, threads, max_bytes))
        from memcodec._tables import TableReader

        return _OpenTable(opened, TableReader(file, threads, max_bytes))
    except BaseException as error:
        opened.close()
        if isinstance(error, Error) and opened.name:
            raise type(error)(f"{opened.name}: {error}") from None
        raise


class Reader:
    """An open file, from `memcodec.open`. Use it in a `with` block.

    Both kinds have `len(r)`, `r.shape`, `r.read()` and `r[a:b]`. An array also has `r.dtype` and
    `r[i]`. A table has `r.schema`, and is an Arrow stream that DuckDB, Polars and pyarrow take.
    """

    __module__ = "memcodec"

    shape: tuple[int, ...]
    dtype: np.dtype[Any]
    schema: "pa.Schema"
    _source: Source

    def read(self, columns: str | Iterable[str] | None = None, rows: slice | None = None) -> Any:
        """A NumPy array or a pyarrow Table: all of it, or these columns and this slice of rows."""
        raise NotImplementedError

    def __getitem__(self, key: Any) -> Any:
        raise NotImplementedError

    def __len__(self) -> int:
        if not self.shape:
            raise TypeError("a 0-d array has no length")
        return self.shape[0]

    def close(self) -> None:
        self._source.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


class _OpenArray(Reader):
    def __init__(self, source: Source, array: ArrayReader) -> None:
        self._source, self._array = source, array
        self.shape, self.dtype = array.shape, array.dtype

    def __repr__(self) -> str:
        return f"<memcodec.Reader: {self.dtype} array of shape {self.shape}>"

    def read(self, columns: str | Iterable[str] | None = None, rows: slice | None = None) -> Any:
        if columns is not None:
            raise InputError("an array has no named columns; pass only rows")
        return self._array.read() if rows is None else self._array[rows]

    def __getitem__(self, key: Any) -> Any:
        return self._array[key]

    def __iter__(self) -> Iterator[Any]:
        """In slices, since r[i] decodes a whole chunk for each row."""
        step = max(len(self) // max(len(self._array.file.groups), 1), 1)
        for start in range(0, len(self), step):
            yield from self._array[start : start + step]

    def __array__(self, dtype: Any = None, copy: bool | None = None) -> NDArray[Any]:
        return np.asarray(self._array.read(), dtype)


class _OpenTable(Reader):
    def __init__(self, source: Source, table: "TableReader") -> None:
        self._source, self._table = source, table
        self.shape, self.schema = (table.file.rows, len(table.schema)), table.schema

    def __repr__(self) -> str:
        return f"<memcodec.Reader: table of {self.shape[0]:,} rows and {self.shape[1]:,} columns>"

    def read(self, columns: str | Iterable[str] | None = None, rows: slice | None = None) -> Any:
        return self._table.read(columns, rows)

    def __getitem__(self, key: Any) -> Any:
        if not isinstance(key, slice):
            raise InputError(f"a table takes a slice of rows, not {key!r}; for columns use .read")
        return self._table.read(None, key)

    def __arrow_c_schema__(self) -> object:
        return self.schema.__arrow_c_schema__()

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        """Each call starts a new stream, which decodes one group of rows at a time."""
        import pyarrow as pa

        batches = self._table.batches(range(len(self.schema)), range(len(self)))
        stream = pa.RecordBatchReader.from_batches(self.schema, batches)
        return stream.__arrow_c_stream__(requested_schema)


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
    return Writer(target, check_table_options(accuracy, max_error, level, centre, keep, threads))


class Writer:
    """A file under way, from `memcodec.create`. Use it in a `with` block.

    The first batch makes it a table or an array. If the block raises, or a write fails, the file
    is abandoned: a path keeps what it held before.
    """

    __module__ = "memcodec"

    def __init__(self, target: Path | BinaryIO, options: TableOptions) -> None:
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
            from memcodec._tables.index import with_range_as_column

            batch = with_range_as_column(batch)
        if self._writer is None and _is_table(batch):
            from memcodec._tables import TableWriter
            from memcodec._tables.sources import as_stream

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
                (self._writer or ArrayWriter(self._sink, self._options.common)).finish()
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
