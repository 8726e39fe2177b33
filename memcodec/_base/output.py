"""Output that is written whole or not at all."""

import io
import os
import select
import stat
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO

from memcodec._base.wire import Bytes


def write_all(sink: BinaryIO, data: Bytes) -> None:
    """An unbuffered file may take only a part, and one that does not block may take nothing."""
    while (written := sink.write(data)) != len(data):
        if written:
            data = memoryview(data)[written:]
        elif written is not None:
            raise OSError("the output takes no more bytes")
        elif isinstance(sink, io.RawIOBase):
            select.select([], [sink], [])
        else:  # many file-like objects count nothing
            return


@contextmanager
def whole_file(path: str | os.PathLike[str]) -> Iterator[BinaryIO]:
    """Write beside `path`, and take its name only once every byte is on the disk."""
    if os.path.exists(path) and not os.path.isfile(path):  # a pipe or a device has no whole
        with open(path, "wb") as stream:
            yield stream
        return
    target = os.path.realpath(path)
    draft = os.path.join(os.path.dirname(target), f".memcodec-{os.urandom(6).hex()}.part")
    try:
        with open(draft, "xb") as file:
            with suppress(OSError):  # a file that is replaced hands on its permissions
                os.chmod(draft, stat.S_IMODE(os.stat(target).st_mode))
            yield file
            file.flush()
            os.fsync(file.fileno())
        os.replace(draft, target)
    except BaseException as error:
        with suppress(OSError):
            os.unlink(draft)
        if isinstance(error, OSError) and error.filename == draft:
            raise OSError(error.errno, error.strerror, os.fspath(path)) from None
        raise
