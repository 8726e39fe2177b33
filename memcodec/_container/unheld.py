"""A file that is open only during each read, for those who keep thousands of them at hand."""

import os

from memcodec._base.errors import InputError
from memcodec._container.source import Source


class UnheldSource(Source):
    def __init__(self, path: str) -> None:
        self.name = self.path = self._origin = os.path.abspath(path)
        status = os.stat(path)
        self.size, self._version = status.st_size, _version(status)
        self._fetch = self._open_and_read

    def has_changed(self) -> bool:
        return _version(os.stat(self.path)) != self._version

    def _open_and_read(self, offset: int, size: int) -> bytes:
        with open(self.path, "rb", buffering=0) as file:
            if _version(os.fstat(file.fileno())) != self._version:
                raise InputError("the file changed while it was being read; try again")
            file.seek(offset)
            return file.read(size)


def _version(status: os.stat_result) -> tuple[int, int, int]:
    return status.st_ino, status.st_size, status.st_mtime_ns
