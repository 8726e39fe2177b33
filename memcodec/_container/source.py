"""Where encoded bytes come from: memory, a path or a binary file."""

import io
import os
import threading
from typing import Any, BinaryIO

from memcodec._errors import CorruptError, InputError
from memcodec._wire import Bytes


def as_bytes(data: Any) -> memoryview:
    try:
        view = memoryview(data)
    except (TypeError, ValueError):
        raise InputError(
            f"expected encoded bytes, not {type(data).__name__}; for a file use memcodec.open"
        ) from None
    return view.cast("B") if view.c_contiguous and view.nbytes else memoryview(view.tobytes())


class Source:
    """Random access to encoded bytes, safe across threads. It closes only what it opened."""

    _file: BinaryIO | None = None
    _owned = False
    _closed = False
    name = ""

    def __init__(self, source: Any) -> None:
        if type(source) is bytes or not (
            isinstance(source, str | os.PathLike) or hasattr(source, "read")
        ):
            self._memory = as_bytes(source)
            self.size = len(self._memory)
            return
        self._file = self._open(source)
        self._lock = threading.Lock()
        self._start = self._file.tell()
        self.size = self._file.seek(0, os.SEEK_END) - self._start

    def _open(self, source: Any) -> BinaryIO:
        if isinstance(source, io.TextIOBase):
            raise InputError("the file is open as text; open it with mode 'rb'")
        file = source
        if isinstance(source, str | os.PathLike):
            self.name, self._owned = os.fsdecode(source), True
            file = open(source, "rb")  # noqa: SIM115
        if getattr(file, "seekable", lambda: hasattr(file, "seek"))():
            return file
        import shutil
        import tempfile

        spool: Any = tempfile.TemporaryFile()  # noqa: SIM115  (the index is at the end of a pipe)
        shutil.copyfileobj(file, spool)
        if self._owned:
            file.close()
        self._owned = True
        spool.seek(0)
        return spool

    def read(self, offset: int, size: int) -> memoryview:
        if self._closed:
            raise InputError("the file is closed; read from it inside its `with` block")
        if offset + size > self.size:
            raise CorruptError("the file ends too soon: it was cut short or is damaged")
        if self._file is None:
            return self._memory[offset : offset + size]
        parts: list[Bytes] = []
        with self._lock:
            self._file.seek(self._start + offset)
            while size and (part := self._file.read(size)):
                parts.append(part)
                size -= len(part)
        if size:
            raise CorruptError("the file shrank while it was being read")
        return memoryview(b"".join(parts))

    def read_up_to(self, offset: int, size: int) -> memoryview:
        return self.read(offset, max(0, min(size, self.size - offset)))

    def close(self) -> None:
        self._closed = True
        if self._owned and self._file is not None:
            self._file.close()
