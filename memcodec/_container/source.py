"""Where encoded bytes come from: memory, a path or a binary file."""

import io
import mmap
import os
import threading
import weakref
from collections.abc import Callable
from functools import partial
from typing import Any, BinaryIO

from memcodec._base.errors import CorruptError, InputError
from memcodec._base.wire import Bytes

# A file object has one position, whichever readers share it. Its identity picks its lock.
_LOCKS = tuple(threading.Lock() for _ in range(61))
_LAST_CHECKSUM = 4  # a file's last bytes depend on all the others


def as_bytes(data: Any) -> memoryview:
    try:
        view = memoryview(data)
    except (TypeError, ValueError):
        raise InputError(
            f"expected encoded bytes, not {type(data).__name__}; for a file use memcodec.open"
        ) from None
    return view.cast("B") if view.c_contiguous and view.nbytes else memoryview(view.tobytes())


class Source:
    """Encoded bytes, read by offset, so that threads and forked processes may share them.

    The bytes start where a file stands, or at its start if it stands at its end. It is left where
    it stood, and closed only if it was opened here.
    """

    name = ""
    may_be_remote = False  # then a read may cost far more than its bytes do
    _fetch: Callable[[int, int], Bytes] | None  # up to so many bytes from an offset
    _start = 0
    _origin: str | memoryview | None = None  # what another process could open
    _release: Callable[[], object] | None = None

    def __init__(self, source: Any) -> None:
        if isinstance(source, str | os.PathLike):
            self.name = os.fsdecode(source)
            self._use(self._own(open(source, "rb", buffering=0)))  # noqa: SIM115
            self._origin = os.path.abspath(self.name) if os.path.isfile(source) else None
        elif hasattr(source, "read"):
            self._use(source)
        else:
            self._origin = memory = as_bytes(source)
            self._fetch, self.size = partial(_cut, memory), len(memory)

    def _own(self, file: BinaryIO) -> BinaryIO:
        if self._release:
            self._release()
        self._release = weakref.finalize(self, file.close)
        return file

    def _use(self, file: Any) -> None:
        if isinstance(file, io.TextIOBase):
            raise InputError("the file is open as text; open it with mode 'rb'")
        if not getattr(file, "seekable", lambda: hasattr(file, "seek"))():
            file = self._own(_spooled(file))
        with _lock_of(file):
            position = file.tell()
            file.seek(0, os.SEEK_END)
            end = file.tell()
            file.seek(position)
        self._start = position if position < end else 0
        self.size = end - self._start
        if isinstance(file, mmap.mmap):
            self._fetch = partial(_cut, file)
        elif _is_on_disk(file):
            file.flush()
            self._fetch = lambda offset, size: os.pread(file.fileno(), size, offset)
        else:
            self._fetch, self.may_be_remote = partial(_seek_and_read, file), True

    def read(self, offset: int, size: int) -> memoryview:
        if (fetch := self._fetch) is None:
            raise InputError("the file is closed; read from it inside its `with` block")
        if offset + size > self.size:
            raise CorruptError("the file ends too soon: it was cut short or is damaged")
        parts: list[Bytes] = []
        offset += self._start
        while size and (part := fetch(offset, size)):
            parts.append(part)
            offset, size = offset + len(part), size - len(part)
        if size:
            raise CorruptError("the file shrank while it was being read")
        return memoryview(parts[0] if len(parts) == 1 else b"".join(parts))

    def read_up_to(self, offset: int, size: int) -> memoryview:
        return self.read(offset, max(0, min(size, self.size - offset)))

    def last(self, size: int) -> memoryview:
        return self.read_up_to(max(self.size - size, 0), size)

    def close(self) -> None:
        self._fetch = self._origin = None
        if self._release:
            self._release()

    def __reduce__(self) -> tuple[Callable[..., "Source"], tuple[object, ...]]:
        ending = self._ending()
        if isinstance(self._origin, memoryview):
            return Source, (bytes(self._origin),)
        if self._origin is None:
            raise TypeError("a Reader of an open file cannot be pickled; open it by its path")
        return _reopen, (self._origin, ending)

    def _ending(self) -> bytes:
        return bytes(self.last(_LAST_CHECKSUM))


def _reopen(path: str, ending: bytes) -> Source:
    source = Source(path)
    if source._ending() != ending:
        raise InputError(f"{path} has changed since its Reader was pickled; open it again")
    return source


def _cut(memory: memoryview | mmap.mmap, offset: int, size: int) -> Bytes:
    return memory[offset : offset + size]


def _lock_of(file: object) -> threading.Lock:
    return _LOCKS[id(file) % len(_LOCKS)]


def _seek_and_read(file: BinaryIO, offset: int, size: int) -> bytes:
    with _lock_of(file):
        position = file.tell()
        file.seek(offset)
        part = file.read(size)
        file.seek(position)
    return part


def _is_on_disk(file: object) -> bool:
    """A gzip file has a descriptor too, of other bytes than it reads."""
    raw = file.raw if type(file) in (io.BufferedReader, io.BufferedRandom) else file  # type: ignore[attr-defined]
    return hasattr(os, "pread") and type(raw) is io.FileIO


def _spooled(pipe: BinaryIO) -> BinaryIO:
    """The index is at the end, so a pipe is copied to a temporary file."""
    import shutil
    import tempfile

    spool = tempfile.TemporaryFile()  # noqa: SIM115
    shutil.copyfileobj(pipe, spool)
    return spool
