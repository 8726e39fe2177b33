"""A file that is open only during each read, for those who keep thousands of them at hand."""

import os

from memcodec._base.errors import InputError
from memcodec._container.source import Source

_READING = os.O_RDONLY | getattr(os, "O_BINARY", 0)


class UnheldSource(Source):
    def __init__(self, path: str, status: os.stat_result) -> None:
        self.name = self.path = self._origin = os.path.abspath(path)
        self.size, self._version = status.st_size, _version(status)
        self._fetch = self._open_and_read

    def as_it_is_now(self) -> "UnheldSource":
        status = os.stat(self.path)
        return self if _version(status) == self._version else UnheldSource(self.path, status)

    def _open_and_read(self, offset: int, size: int) -> bytes:
        descriptor = os.open(self.path, _READING)
        try:
            if _version(os.fstat(descriptor)) != self._version:
                raise InputError("the file changed while it was being read; try again")
            os.lseek(descriptor, offset, os.SEEK_SET)
            return os.read(descriptor, size)
        finally:
            os.close(descriptor)


def _version(status: os.stat_result) -> tuple[int, int, int]:
    return status.st_ino, status.st_size, status.st_mtime_ns
