"""What the readers of arrays and of tables share."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, Self

from memcodec._base.limits import MAX_BYTES, check_max_bytes
from memcodec._base.types import DType
from memcodec._container import FileReader, Source
from memcodec._promise import check_threads

if TYPE_CHECKING:
    import pyarrow as pa

Columns = str | Iterable[str] | None


class Reader(ABC):
    """An open file, from `memcodec.open`. Use it in a `with` block. Threads may share it.

    Both kinds have `len(r)`, `r.shape`, `r.read()` and `r[a:b]`. An array also has `r.dtype`,
    `r.ndim` and NumPy's basic indexing. A table has `r.schema`, and is an Arrow stream that DuckDB,
    Polars and pyarrow take.
    """

    __module__ = "memcodec"

    shape: tuple[int, ...]
    dtype: DType
    ndim: int
    schema: "pa.Schema"

    def __init__(self, file: FileReader, threads: int = 1, max_bytes: int = MAX_BYTES) -> None:
        self._file = file
        self._threads = check_threads(threads)
        self._max_bytes = check_max_bytes(max_bytes)

    @abstractmethod
    def read(
        self, columns: Columns = None, rows: slice | None = None, *, index: bool = False
    ) -> Any:
        """A NumPy array or a pyarrow Table: all of it, or these columns and this slice of rows."""

    @abstractmethod
    def __getitem__(self, key: Any) -> Any: ...

    def __len__(self) -> int:
        if not self.shape:
            raise TypeError("a 0-d array has no length")
        return self.shape[0]

    def close(self) -> None:
        self._file.source.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __reduce__(self) -> tuple[Callable[..., "Reader"], tuple[object, ...]]:
        return _reopen, (type(self), self._file.source, self._threads, self._max_bytes)


def _reopen(kind: type[Reader], source: Source, threads: int, max_bytes: int) -> Reader:
    return kind(FileReader(source), threads, max_bytes)
