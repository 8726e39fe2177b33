"""Opens any input: a path or standard input, compressed or not, of any kind that is read."""

import os
import shutil
import sys
import tempfile
import zlib
from collections.abc import Callable, Collection, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from importlib import import_module
from typing import Any, BinaryIO, cast

import pyarrow as pa

from memcodec._base.errors import Error, InputError
from memcodec._base.types import Array
from memcodec._foreign.inputs import (
    Data,
    Listener,
    Note,
    TableInput,
    thickened,
    with_pieces,
)
from memcodec._foreign.kinds import HEAD, identify
from memcodec._foreign.text.dialect import Dialect

_COMPRESSIONS = ("gzip", "bz2", "lzma")  # each the name of the module that undoes it
_PIECE = 2**21


@contextmanager
def read_input(
    path: str,
    dialect: Dialect,
    columns: Sequence[str] | None,
    listener: Listener,
    threads: int = 1,
) -> Iterator[Data]:
    """The table or array in a file, "-" being standard input. Every fault names the file."""
    name = "standard input" if path == "-" else path
    with ExitStack() as stack:
        with _faults(name):
            file = _seekable(path, stack)
            size = os.fstat(file.fileno()).st_size

        def read(dialect: Dialect, note: Note) -> Data:
            with _faults(name):
                found = _read(file, stack, dialect, columns, note, listener.progress, threads)
            found = replace(found, size=size, name=name)
            if isinstance(found, TableInput) and not found.typed:

                def as_typed(names: Collection[str]) -> TableInput:
                    return cast(TableInput, read(with_text(dialect, names), lambda _: None))

                found = replace(found, as_typed=as_typed, nulls=dialect.nulls)
            return with_pieces(found, partial(_guarded, found))

        yield read(dialect, listener.note)


def with_text(dialect: Dialect, names: Collection[str]) -> Dialect:
    """These columns stay as typed, whatever else was said of them."""
    return dialect._replace(
        text=(*dialect.text, *names),
        numbers=tuple(name for name in dialect.numbers if name not in names),
        dates=tuple(pair for pair in dialect.dates if pair[0] not in names),
    )


def _read(
    file: BinaryIO,
    stack: ExitStack,
    dialect: Dialect,
    columns: Sequence[str] | None,
    note: Note,
    progress: Callable[[str, float], None],
    threads: int,
) -> Data:
    compression = None
    file.seek(0)
    kind = identify(file.read(HEAD))
    if kind in _COMPRESSIONS:
        compression = kind
        kind = identify(next(_pieces(file, compression), b"")[:HEAD])
    if kind in _COMPRESSIONS:
        raise InputError("it is compressed twice; unpack it once and pass the result")
    if kind == "text":
        from memcodec._foreign.text.reader import read_text

        size = os.fstat(file.fileno()).st_size

        def report() -> None:
            progress("Reading", file.tell() / size)

        pieces = partial(_pieces, file, compression)
        return read_text(pieces, dialect, columns, note, report, threads)
    if dialect != Dialect():
        note(f"the options for text files do not apply to this {kind} file")
    if compression:
        packed, file = file, stack.enter_context(tempfile.TemporaryFile())  # noqa: SIM115
        file.writelines(_pieces(packed, compression))
    file.seek(0)
    return _read_binary(file, kind, columns, note, threads)


def _read_binary(
    file: BinaryIO, kind: str, columns: Sequence[str] | None, note: Note, threads: int
) -> Data:
    """Each kind's module is loaded only when such a file is met."""
    if kind == "npy":
        from memcodec._foreign.npy import read_npy

        return read_npy(file, columns)
    if kind == "parquet":
        from memcodec._foreign.parquet import read_parquet

        return read_parquet(file, columns, note)
    if kind == "memcodec":
        from memcodec._foreign.encoded import read_encoded

        return read_encoded(file, columns, threads)
    from memcodec._foreign.arrow import read_arrow

    return read_arrow(file, kind, columns)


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


def _guarded(data: Data) -> Iterator[pa.RecordBatch | Array]:
    with _faults(data.name):
        yield from thickened(data) if isinstance(data, TableInput) else data.slabs()


@contextmanager
def blaming(name: str, errors: tuple[type[Error], ...] = (Error,)) -> Iterator[None]:
    """Puts a file's name before an error's message, unless another file has been blamed."""
    try:
        yield
    except errors as error:
        if hasattr(error, "_blamed") or not name:
            raise
        blamed = type(error)(f"{name}: {error}")
        vars(blamed)["_blamed"] = name
        raise blamed from None


@contextmanager
def _faults(name: str) -> Iterator[None]:
    with blaming(name):
        try:
            yield
        except (OSError, pa.ArrowException, UnicodeDecodeError) as error:
            cause = getattr(error, "strerror", None) or f"it is damaged or cut short ({error})"
            raise InputError(f"cannot be read: {cause}") from None
