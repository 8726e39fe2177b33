"""Opens any input: a path or standard input, compressed or not, of any kind that is read."""

import os
import shutil
import sys
import tempfile
import zlib
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from importlib import import_module
from typing import Any, BinaryIO, TypeVar

import pyarrow as pa

from memcodec._base.errors import InputError
from memcodec._foreign import kinds
from memcodec._foreign.inputs import ArrayInput, Listener, TableInput
from memcodec._foreign.text.dialect import Dialect

T = TypeVar("T")

_COMPRESSIONS = ("gzip", "bz2", "lzma")  # each the name of the module that undoes it
_PIECE = 2**21


@contextmanager
def read_input(
    path: str,
    dialect: Dialect,
    columns: Sequence[str] | None,
    listener: Listener,
    threads: int = 1,
) -> Iterator[TableInput | ArrayInput]:
    """The table or array in a file, "-" being standard input. Every fault is an InputError."""
    name = "standard input" if path == "-" else path
    with ExitStack() as stack:
        with _faults(name):
            file = _seekable(path, stack)
            size = os.fstat(file.fileno()).st_size
            found = _read(file, stack, dialect, columns, listener, threads)
        if isinstance(found, TableInput):
            yield replace(found, size=size, batches=_guarded(name, found.batches))
        else:
            yield replace(found, size=size, slabs=_guarded(name, found.slabs))


def _read(
    file: BinaryIO,
    stack: ExitStack,
    dialect: Dialect,
    columns: Sequence[str] | None,
    listener: Listener,
    threads: int,
) -> TableInput | ArrayInput:
    compression = None
    kind = kinds.identify(file.read(kinds.HEAD))
    if kind in _COMPRESSIONS:
        compression = kind
        kind = kinds.identify(next(_pieces(file, compression), b"")[: kinds.HEAD])
    if kind in _COMPRESSIONS:
        raise InputError("it is compressed twice; unpack it once and pass the result")
    if kind == "text":
        from memcodec._foreign.text.reader import read_text

        size = os.fstat(file.fileno()).st_size

        def report() -> None:
            listener.progress("Reading", file.tell() / size)

        pieces = lambda: _pieces(file, compression)  # noqa: E731
        return read_text(pieces, dialect, columns, listener.note, report, threads)
    if dialect != Dialect():
        listener.note(f"the options for text files do not apply to this {kind} file")
    if compression:
        packed, file = file, stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        file.writelines(_pieces(packed, compression))
    file.seek(0)
    if kind == "npy":
        from memcodec._foreign.npy import read_npy

        return read_npy(file, columns)
    from memcodec._foreign.columnar import read_arrow, read_parquet

    return read_parquet(file, columns) if kind == "parquet" else read_arrow(file, kind, columns)


def _seekable(path: str, stack: ExitStack) -> BinaryIO:
    """A pipe is copied to a temporary file: types are known only at its end."""
    if path == "-" and sys.stdin.isatty():
        raise InputError("it is a terminal; pipe a file in, or pass its name")
    if os.path.isdir(path):
        raise InputError("this is a folder; pass one of its files")
    file = sys.stdin.buffer if path == "-" else stack.enter_context(open(path, "rb"))  # noqa: SIM115
    if path != "-" and file.seekable():
        return file
    spool = stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
    shutil.copyfileobj(file, spool, _PIECE)
    spool.seek(0)
    return spool


def _pieces(file: BinaryIO, compression: str | None) -> Iterator[bytes]:
    file.seek(0)
    module: Any = compression and import_module(compression)
    stream = module.open(file) if module else file
    try:
        while piece := stream.read(_PIECE):
            yield piece
    except (EOFError, OSError, zlib.error, getattr(module, "LZMAError", EOFError)) as error:
        if not module:
            raise
        raise InputError(
            f"its {compression} compression is damaged or cut short ({error}); fetch it again"
        ) from None


def _guarded(name: str, items: Callable[[], Iterator[T]]) -> Callable[[], Iterator[T]]:
    def guarded() -> Iterator[T]:
        with _faults(name):
            yield from items()

    return guarded


@contextmanager
def _faults(name: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    except (OSError, pa.ArrowException, UnicodeDecodeError) as error:
        cause = getattr(error, "strerror", None) or f"it is damaged or cut short ({error})"
        raise InputError(f"{name}: cannot be read: {cause}") from None
