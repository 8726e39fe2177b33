"""Which files a job reads, and where it may write. "-" is standard input or output."""

import os
import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from typing import BinaryIO

from memcodec._base.errors import InputError
from memcodec._base.output import descriptor_of, is_stream, whole_file, whole_writes
from memcodec._base.printing import some_of
from memcodec._foreign.inputs import Note
from memcodec._foreign.kinds import HEAD, MEMCODEC, is_netcdf, is_zarr

SUFFIX = ".memc"
NETCDF_SUFFIX = ".memc.nc"
_SUFFIXES = (SUFFIX, NETCDF_SUFFIX)
_BESIDE_PARQUET = ("_SUCCESS", "_metadata", "_common_metadata")  # from Spark and Dask; no rows

Identity = tuple[int, int]


def are_many(sources: Sequence[str]) -> bool:
    return len(sources) > 1 or any(map(os.path.isdir, sources))


def refuse_zarr(path: str) -> None:
    if is_zarr(path):
        raise InputError(f"{path} is a Zarr store, which only verify reads; open it with xarray")


def files_in(folder: str, note: Note) -> list[str]:
    """In the order of their names, with day2 before day10. Hidden files are left out."""

    def order(name: str) -> tuple[list[str | int], str]:
        parts = re.split(r"(\d+)", name)
        return [int(part) if n % 2 else part for n, part in enumerate(parts)], name

    refuse_zarr(folder)
    names = sorted(os.listdir(folder), key=order)
    names = [name for name in names if not name.startswith(".") and name not in _BESIDE_PARQUET]
    paths = [os.path.join(folder, name) for name in names]
    if inner := [path for path in paths if os.path.isdir(path)]:
        note(f"folders inside a folder are left out: {some_of(inner)}")
    return [path for path in paths if not os.path.isdir(path)]


def inputs_of(sources: Sequence[str], note: Note, encoded: str | None = None) -> list[str]:
    """A folder stands for its files, less the .memc files that would repeat the others' rows.

    Those are the ones made from a file beside them, and `encoded`, which holds all the inputs.
    With no such file, each input has its own, and no .memc file is an input.
    """
    if sources.count("-") > 1:
        raise InputError("standard input can be read only once; pass - once")
    found = []
    for source in sources:
        if not os.path.isdir(source):
            found.append(source)
            continue
        files = files_in(source, note)
        kept = [path for path in files if not path.endswith(_SUFFIXES)]
        if encoded is not None:
            made = {os.path.realpath(path) for path in (encoded, *map(default_target, kept))}
            kept = [
                path
                for path in files
                if not (path.endswith(_SUFFIXES) and os.path.realpath(path) in made)
            ]
        if not kept:
            hint = "; -o joins .memc files" if files and encoded is None else ""
            raise InputError(f"the folder {source} holds no input{hint}")
        found += kept
    if not found:
        raise InputError("there is no input; pass a file or a folder")
    return found


def default_target(source: str) -> str:
    if source == "-" or descriptor_of(source) is not None:
        return "-"
    stem, extension = os.path.splitext(source)
    if is_netcdf(source):
        return (
            source if source.endswith(NETCDF_SUFFIX) else _numbered(stem, extension) + NETCDF_SUFFIX
        )
    if extension.lower() in (".gz", ".bz2", ".xz"):
        stem, extension = os.path.splitext(stem)
    return _numbered(stem, extension) + SUFFIX


def _numbered(stem: str, extension: str) -> str:
    return stem + (extension if extension[1:].isdecimal() else "")


def names_zarr(target: str) -> bool:
    return os.path.normpath(target).lower().endswith(".zarr")


def is_made_from_netcdf(source: str, other: str) -> bool:
    """Whether the second of two paths is the first's output, and not one more input."""
    if not is_netcdf(source):
        return False
    beside = default_target(other)
    return is_zarr(other) or (is_netcdf(other) and (beside == other or not os.path.exists(beside)))


def may_be_encoded(path: str) -> bool:
    """Anything but a folder, or a file that neither its name nor its start marks as memcodec's."""
    if path == "-" or path.endswith(_SUFFIXES) or not os.path.isfile(path):
        return not os.path.isdir(path)
    with open(path, "rb") as file:
        return bool(re.match(MEMCODEC, file.read(HEAD)))


def plain_target(path: str) -> str:
    """Any other name for standard output, such as /dev/stdout, becomes "-"."""
    with suppress(OSError):
        if path != os.devnull and is_stream(path) and os.path.samestat(os.stat(path), os.fstat(1)):
            return "-"
    return path


def identities(sources: Sequence[str]) -> set[Identity]:
    return {found for source in sources if (found := _identity(source, sys.stdin))}


def check_target(path: str, inputs: set[Identity], replace: bool) -> None:
    """Refuse an output before any work is done for it."""
    if names_zarr(path) and is_zarr(path):
        return _check_store(path, inputs, replace)
    if path != "-" and os.path.isdir(path):
        raise InputError(f"{path} is a folder; name a file in it with -o")
    if not os.path.isdir(os.path.dirname(path.rstrip("/") if names_zarr(path) else path) or "."):
        raise InputError(f"{path}: its folder does not exist; create it first")
    if (found := _identity(path, sys.stdout)) in inputs:
        raise InputError(f"the output {path} is the input; name another file with -o")
    if found and path != "-" and not is_stream(path) and not replace:
        raise InputError(f"{path} exists; pass --force to replace it, or name another file")


def _check_store(path: str, inputs: set[Identity], replace: bool) -> None:
    if not replace:
        raise InputError(f"{path} exists; pass --force to replace it, or name another store")
    files = [os.path.join(folder, name) for folder, _, names in os.walk(path) for name in names]
    if identities(files) & inputs:
        raise InputError(f"the output {path} holds the input; name another store with -o")


def _identity(path: str, standard: object) -> Identity | None:
    """What makes a regular file the same one under any name."""
    try:
        place = standard.fileno() if path == "-" else path  # type: ignore[attr-defined]
        status = os.stat(place)
    except (OSError, ValueError, AttributeError):
        return None
    return (status.st_dev, status.st_ino) if os.path.isfile(place) else None


@contextmanager
def open_target(path: str, binary: bool = True) -> Iterator[BinaryIO]:
    with unwritable(path) as name, _standard_output() if path == "-" else whole_file(path) as sink:
        if binary and sink.isatty():
            raise InputError(f"{name} is a terminal; name a file with -o, or pipe it on")
        yield sink


@contextmanager
def unwritable(path: str) -> Iterator[str]:
    """Gives the output's name, and puts it in the errors that have none."""
    name = "standard output" if path == "-" else path
    try:
        yield name
    except OSError as error:
        if error.filename or isinstance(error, BrokenPipeError):
            raise
        cause = error.strerror or error
        if path == "-" or is_stream(path):
            raise InputError(f"cannot write to {name}: {cause}") from None
        raise InputError(f"{path}: cannot be written, and is left as it was: {cause}") from None


@contextmanager
def _standard_output() -> Iterator[BinaryIO]:
    sys.stdout.flush()
    yield whole_writes(sys.stdout.buffer)
    sys.stdout.buffer.flush()
