"""The files that a scan covers."""

import glob
import os
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from stat import S_ISDIR, S_ISREG
from typing import Any

from memcodec._base.errors import Error, InputError
from memcodec._base.wire import Bytes
from memcodec._container import TABLE, FileReader, Source, UnheldSource
from memcodec._store.reader import Reader
from memcodec._store.tables import TableReader
from memcodec._store.tables.description import Describe, read_description


class File:
    """One table. A path holds no descriptor, so a scan may cover any number of them."""

    def __init__(self, source: Source, name: str, max_bytes: int, describe: Describe) -> None:
        self.name, self._source, self._max_bytes = name, source, max_bytes
        with self.named():
            file = FileReader(source)
            if file.header.kind != TABLE:
                raise InputError("it holds an array, not a table; use memcodec.open")
            self.reader = TableReader(file, 1, max_bytes, describe)

    def as_it_is_now(self) -> "File":
        source = self._source
        if isinstance(source, UnheldSource) and (now := source.as_it_is_now()) is not source:
            return File(now, self.name, self._max_bytes, read_description)
        return self

    def has_values(self, name: str) -> bool:
        with self.named():
            picked = [self.reader.schema.get_field_index(name)]
            batches = self.reader.batches(picked, range(len(self.reader)))
            return any(batch.column(0).null_count < len(batch) for batch in batches)

    @contextmanager
    def named(self) -> Iterator[None]:
        try:
            yield
        except Error as error:
            raise type(error)(f"{self.name}: {error}") from None


def files_of(given: Any, max_bytes: int) -> list[File]:
    is_one = isinstance(given, str | Bytes) or hasattr(given, "read")
    files, describe = [], cache(read_description)  # most files of a folder have the same header
    for number, item in enumerate(given if isinstance(given, Iterable) and not is_one else [given]):
        if isinstance(item, str | os.PathLike):
            for path, status in _found(os.fsdecode(item)):
                source = UnheldSource(path, status) if S_ISREG(status.st_mode) else Source(path)
                files.append(File(source, path, max_bytes, describe))
        elif isinstance(item, Bytes) or (hasattr(item, "read") and not isinstance(item, Reader)):
            files.append(File(Source(item), f"source {number + 1}", max_bytes, describe))
        else:
            raise InputError(f"scan takes paths, binary files or bytes, not {type(item).__name__}")
    if not files:
        raise InputError("there is nothing to scan; pass a file, a folder or a glob")
    return files


def _found(name: str) -> list[tuple[str, os.stat_result]]:
    """A name that exists is never a glob. Hidden files, such as a Writer's draft, are left out."""
    if os.path.isdir(name):
        found = glob.glob(os.path.join(glob.escape(name), "**", "*.memc"), recursive=True)
    elif not os.path.exists(name) and glob.escape(name) != name:
        found = glob.glob(name, recursive=True)
    else:
        found = [name]
    entries = ((path, os.stat(path)) for path in sorted(found, key=_by_number))
    if not (files := [entry for entry in entries if not S_ISDIR(entry[1].st_mode)]):
        raise InputError(f"no .memc file is found at {name}")
    return files


def _by_number(path: str) -> tuple[list[str | int], str]:
    """day2 comes before day10."""
    parts = re.split(r"(\d+)", path)
    return [int(part) if n % 2 else part for n, part in enumerate(parts)], path
