"""Writes a file front to back, so that it can go down a pipe."""

from collections.abc import Sequence
from typing import BinaryIO

from memcodec import _native
from memcodec._base.output import write_all
from memcodec._base.wire import Bytes
from memcodec._container.layout import Header


class FileWriter:
    """Without `indexed`, write exactly one group: that file is a few bytes shorter."""

    def __init__(
        self, sink: BinaryIO, kind: int, columns: int, description: bytes, indexed: bool = True
    ) -> None:
        header = _native.write_header(kind, indexed, columns, description)
        self._sink = sink
        self._header = Header(*_native.read_header(header))
        self._index = bytearray()
        self.rows = 0
        self.size = 0
        self._write(header)

    def write_group(self, rows: int, payloads: Sequence[Bytes]) -> None:
        """One payload for each column, for at most MAX_CHUNK_VALUES rows."""
        frames, entry = _native.write_group(self._header.checksum, self.rows, rows, tuple(payloads))
        self._write(frames)
        self._index += entry
        self.rows += rows

    def finish(self) -> None:
        if self._header.indexed:
            self._write(_native.write_index(self._index, self._header.checksum))

    def _write(self, data: bytes) -> None:
        self.size += len(data)
        write_all(self._sink, data)
