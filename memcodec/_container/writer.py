"""Writes a file front to back, so that it can go down a pipe."""

from collections.abc import Sequence
from typing import BinaryIO

from memcodec._container import layout
from memcodec._kernels import crc32c
from memcodec._wire import Bytes


class FileWriter:
    """Without `indexed`, write exactly one group: that file is a few bytes shorter."""

    def __init__(
        self, sink: BinaryIO, kind: int, columns: int, description: bytes, indexed: bool = True
    ) -> None:
        header = layout.header_bytes(kind, indexed, columns, description)
        self._sink = sink
        self._header = layout.read_header(header)
        self._index = bytearray()
        self.rows = 0
        self.size = 0
        self._write(header)

    def write_group(self, rows: int, payloads: Sequence[Bytes]) -> None:
        """One payload for each column, for at most MAX_CHUNK_VALUES rows."""
        places = []
        for column, payload in enumerate(payloads):
            offset = self.size
            start = layout.frame_start(column, self.rows, rows, len(payload))
            checksum = crc32c(payload, crc32c(start, self._header.checksum))
            for part in (start, payload, checksum.to_bytes(4, "little")):
                self._write(part)
            places.append(layout.Place(offset, self.size - offset, checksum))
        if self._header.indexed:
            self._index += layout.index_entry(rows, places)
        self.rows += rows

    def finish(self) -> None:
        if self._header.indexed:
            self._write(layout.index_bytes(self._index, self._header))

    def _write(self, data: Bytes) -> None:
        self.size += len(data)
        while (written := self._sink.write(data)) is not None and written < len(data):
            data = data[written:]  # an unbuffered file may take only a part
