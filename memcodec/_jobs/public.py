"""`encode_file` and `verify`: the edge at which a program's arguments are checked."""

import io
import os
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any, BinaryIO

from memcodec._base.errors import InputError, InputWarning
from memcodec._base.printing import count
from memcodec._base.wire import Bytes
from memcodec._jobs.arguments import check_reading, in_memory, paths_in
from memcodec._jobs.each import Each
from memcodec._jobs.encode import encode_inputs
from memcodec._jobs.encoded import open_encoded, reader_of
from memcodec._jobs.listening import Notes
from memcodec._jobs.paths import are_many, check_target, default_target, identities, inputs_of
from memcodec._jobs.verdict import Verification
from memcodec._jobs.verify import compare, verify_inputs
from memcodec._promise import Bound, check_options

FilePath = str | os.PathLike[str]


def encode_file(
    source: FilePath | Iterable[FilePath],
    target: FilePath | BinaryIO | None = None,
    accuracy: Bound = None,
    *,
    max_error: Bound = None,
    significant_digits: Bound = None,
    snap: bool = True,
    exact: Iterable[str] = (),
    level: str = "default",
    centre: str | float = "memory",
    keep: Iterable[float] = (),
    threads: int = 1,
    columns: Iterable[str] | None = None,
    overwrite: bool = True,
    **text_options: object,
) -> list[Path]:
    """Compress files as `memcodec encode` does, and give the paths written.

    What was detected, set aside or left out is told as an `InputWarning`. The options not listed
    here are those of `encode_table`.

    Args:
        source: A text, Parquet, Arrow, .npy, .memc or NetCDF file, a folder or a list of them.
        target: A path or a binary file, for all the rows in order. With None, each input gets a
            .memc file beside it, and an error is raised only after the others are done.
            NetCDF becomes NetCDF (.memc.nc by default), or Zarr if the path ends in .zarr.
        columns: Only these.
        overwrite: Whether an existing file may be replaced. An input never is.
        text_options: How a text file was saved, such as `separator=";"`.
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
    reading = check_reading(text_options, columns, options.threads)
    sources = paths_in(source)
    if sources is None:
        raise InputError("the source must be a path or a list of paths; for values use encode")
    with _warning() as notes:
        if target is None and are_many(sources):
            paths = inputs_of(sources, notes.note)
            outcomes = list(Each(paths, options, reading, notes).encoded(overwrite))
            if errors := [result for _, result in outcomes if isinstance(result, Exception)]:
                summary = f"{len(errors):,} of {count(len(outcomes), 'file')} failed"
                raise InputError(f"{summary}; the first: {errors[0]}") from ExceptionGroup(
                    summary, errors
                )
            return [Path(default_target(path)) for path, _ in outcomes]
        target = default_target(sources[0]) if target is None else target
        if not isinstance(target, str | os.PathLike):
            if isinstance(target, io.TextIOBase) or not hasattr(target, "write"):
                raise InputError("the target must be a path, or a file opened with mode 'wb'")
            encode_inputs(inputs_of(sources, notes.note, ""), target, options, reading, notes)
            return []
        paths = inputs_of(sources, notes.note, name := os.fsdecode(target))
        check_target(name, identities(paths), overwrite)
        encode_inputs(paths, name, options, reading, notes)
        return [Path(name)]


def verify(
    original: Any,
    encoded: FilePath | Bytes | BinaryIO,
    accuracy: Bound = None,
    *,
    max_error: Bound = None,
    significant_digits: Bound = None,
    exact: Iterable[str] = (),
    keep: Iterable[float] = (),
    threads: int = 1,
    columns: Iterable[str] | None = None,
    **text_options: object,
) -> Verification:
    """Compare every value with what comes back. The result is true if every promise holds.

    The promises are the file's own, unless a bound is given. Damage raises a `CorruptError`.

    Args:
        original: What `encode`, `encode_table` or `encode_file` was given.
        encoded: The encoded bytes, a path or a binary file.
        exact: Columns that must be back exactly.
        keep: Values that must be back exactly. A file does not record them.
        columns: Compare only these.
        text_options: As for `encode_file`.

    >>> result = verify([20.25, 20.5], encode([20.25, 20.5], accuracy=1))
    >>> bool(result), result.columns["value"].largest_error
    (True, 0.5)
    """
    options = check_options(
        accuracy,
        max_error=max_error,
        significant_digits=significant_digits,
        exact=exact,
        keep=keep,
        threads=threads,
    )
    reading = check_reading(text_options, columns, options.threads)
    if encoded is None:
        raise InputError("there is nothing to compare with; pass the encoded bytes or a path")
    file = os.fsdecode(encoded) if isinstance(encoded, os.PathLike) else encoded
    with _warning() as notes:
        if (sources := paths_in(original)) is not None:
            paths = inputs_of(sources, notes.note, file if isinstance(file, str) else "")
            return verify_inputs(paths, file, options, reading, notes)
        if text_options:
            raise InputError(f"{', '.join(text_options)} is for text files; leave it out")
        with open_encoded(file) as source:
            data, reader = in_memory(original, reading.columns), reader_of(source, options.threads)
            return compare(data, reader, reading.columns, options, notes)


@contextmanager
def _warning() -> Iterator[Notes]:
    """Notes wait until the end, so that they are raised in the caller's thread and at its line."""
    notes = Notes()
    try:
        yield notes
    finally:
        for message in notes:
            warnings.warn(message, InputWarning, stacklevel=4)  # past contextlib and the function
