"""Output that is written whole or not at all."""

import io
import os
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING, BinaryIO, cast

from memcodec._base.wire import Bytes

if TYPE_CHECKING:
    from _typeshed import ReadableBuffer

Path = str | os.PathLike[str]

_MOST_LINKS = 40  # as many as Linux follows


def write_all(sink: BinaryIO, data: Bytes) -> None:
    """An unbuffered file may take only a part, and one that does not block may take nothing."""
    while (written := _write_some(sink, data)) < len(data):
        data = memoryview(data)[written:]


def _write_some(sink: BinaryIO, data: Bytes) -> int:
    try:
        written: int | None = sink.write(data)
    except BlockingIOError as full:
        _wait_for(sink)
        return getattr(full, "characters_written", 0)
    if written is None and isinstance(sink, io.RawIOBase):
        _wait_for(sink)
        return 0
    if written == 0 and len(data):
        raise OSError("the output takes no more bytes")
    return len(data) if written is None else written  # many file-like objects count nothing


def _wait_for(sink: BinaryIO) -> None:
    import selectors

    with selectors.DefaultSelector() as selector:
        selector.register(sink, selectors.EVENT_WRITE)
        selector.select()


class _WholeWrites(io.RawIOBase):
    def __init__(self, sink: BinaryIO) -> None:
        self._sink = sink
        self._size = 0

    def write(self, data: Bytes) -> int:  # type: ignore[override]
        write_all(self._sink, data)
        self._size += len(data)
        return len(data)

    def tell(self) -> int:
        return self._size

    def writable(self) -> bool:
        return True

    def isatty(self) -> bool:
        return hasattr(self._sink, "isatty") and self._sink.isatty()

    def fileno(self) -> int:
        return self._sink.fileno()


def whole_writes(sink: BinaryIO) -> BinaryIO:
    """For writers that never look at what `write` returns, as gzip and pyarrow do not."""
    return cast(BinaryIO, _WholeWrites(sink))


def descriptor_of(path: Path) -> int | None:
    """The open descriptor that a name such as /dev/stdout or /dev/fd/3 stands for."""
    name = os.fspath(path)
    for _ in range(_MOST_LINKS):
        folder, last = os.path.split(name)
        if last.isdecimal() and os.path.realpath(folder) == os.path.realpath("/dev/fd"):
            return int(last)
        if not os.path.islink(name):
            break
        name = os.path.join(folder, os.readlink(name))
    return None


def is_stream(path: Path) -> bool:
    """A pipe, a device or a descriptor: it is written in place, and read only once."""
    special = os.path.exists(path) and not (os.path.isfile(path) or os.path.isdir(path))
    return special or descriptor_of(path) is not None


class _Draft(io.FileIO):
    """A forked process inherits the buffer above this file, and would write it a second time."""

    def __init__(self, name: str, owner: int) -> None:
        super().__init__(name, "xb")
        self._owner = owner

    def write(self, data: "ReadableBuffer") -> int:
        return super().write(data) if os.getpid() == self._owner else memoryview(data).nbytes


@contextmanager
def whole_file(path: Path) -> Iterator[BinaryIO]:
    """Write beside `path`, and take its name only once every byte is on the disk.

    A process forked meanwhile neither finishes the file nor removes it.
    """
    if is_stream(path) or os.path.isdir(path):
        # Opening a descriptor by its name would empty a file that the shell appends to.
        number = descriptor_of(path)
        with open(path if number is None else os.dup(number), "wb", buffering=0) as stream:
            yield whole_writes(stream)
        return
    target = os.path.realpath(path)
    draft, owner = _beside(target), os.getpid()
    try:
        with io.BufferedWriter(_Draft(draft, owner)) as file:
            if os.path.exists(target):
                _inherit(target, draft)
            yield file
            if os.getpid() != owner:
                return
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, target)
    except BaseException as error:
        if os.getpid() == owner:
            with suppress(OSError):
                os.unlink(draft)
        if isinstance(error, OSError) and error.filename == draft:
            raise OSError(error.errno, error.strerror, os.fspath(path)) from None
        raise
    _sync(os.path.dirname(target))


@contextmanager
def whole_folder(path: str) -> Iterator[str]:
    """A folder to fill, which then takes the place of `path` and of all that was in it."""
    import shutil

    target = os.path.realpath(path)
    draft, older = _beside(target), _beside(target)
    try:
        os.mkdir(draft)
        if os.path.isdir(target):
            _inherit(target, draft)
        yield draft
        for folder, _, files in os.walk(draft):
            for name in (*files, "."):
                _sync(os.path.join(folder, name))
        if os.path.exists(target):
            os.rename(target, older)
        os.rename(draft, target)
    except BaseException as error:
        if os.path.exists(older) and not os.path.exists(target):
            os.rename(older, target)
        shutil.rmtree(draft, ignore_errors=True)
        if isinstance(error, OSError) and str(error.filename).startswith(draft):
            raise OSError(error.errno, error.strerror, path) from None
        raise
    _sync(os.path.dirname(target))
    if os.path.exists(older):
        shutil.rmtree(older) if os.path.isdir(older) else os.unlink(older)


def _beside(target: str) -> str:
    return os.path.join(os.path.dirname(target), f".memcodec-{os.urandom(6).hex()}.part")


def _inherit(older: str, draft: str) -> None:
    """A file that is replaced hands on all that this user and this system permit."""
    status = os.stat(older)
    for owners in ((-1, status.st_gid), (status.st_uid, -1)):
        with suppress(OSError, AttributeError):
            os.chown(draft, *owners)
    with suppress(OSError):
        os.chmod(draft, stat.S_IMODE(status.st_mode))
    with suppress(OSError, AttributeError):
        for name in os.listxattr(older):  # an access control list is one of these
            with suppress(OSError):
                os.setxattr(draft, name, os.getxattr(older, name))


def _sync(path: str) -> None:
    """Until then, a crash may undo a write or a new name. Not every system can sync a folder."""
    with suppress(OSError):
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
