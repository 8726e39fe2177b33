"""Tables as a Polars LazyFrame. Polars is optional, so it is loaded only by the call."""

import os
from collections.abc import Iterable
from functools import partial
from importlib.util import find_spec
from typing import TYPE_CHECKING, BinaryIO

from memcodec._base.limits import MAX_BYTES, check_max_bytes
from memcodec._base.wire import Bytes

if TYPE_CHECKING:
    import polars as pl

Encoded = str | os.PathLike[str] | BinaryIO | Bytes


def scan(source: Encoded | Iterable[Encoded], *, max_bytes: int = MAX_BYTES) -> "pl.LazyFrame":
    """A Polars LazyFrame over the rows of one table or many, which DuckDB can query too.

    A query decodes the columns of its filter, and its other columns only where rows match.

    Args:
        source: A path, a folder of .memc files, a glob, a binary file, bytes, or a list of those.
        max_bytes: A group of rows larger than this is refused with a `LimitError`.
    """
    _check_polars()
    from polars.io.plugins import register_io_source

    from memcodec._store.scanning.files import files_of
    from memcodec._store.scanning.query import answer
    from memcodec._store.scanning.schema import Joint

    joint = Joint(files_of(source, check_max_bytes(max_bytes)))
    return register_io_source(partial(answer, joint), schema=joint.dtypes, is_pure=True)


def _check_polars() -> None:
    if find_spec("polars") is None:
        raise ModuleNotFoundError("memcodec.scan needs Polars: pip install polars", name="polars")
    from polars import __version__ as version

    if tuple(map(int, version.split(".")[:2])) < (1, 44):  # those fail on sort(...).head(...)
        raise ImportError(
            f"memcodec.scan needs Polars 1.44 or later, not {version}: pip install -U polars",
            name="polars",
        )
