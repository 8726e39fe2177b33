"""Writes a file front to back, so that it can go down a pipe."""

from collections.abc import Sequence
from typing import BinaryIO

from memcodec._base.output import write_all
from memcodec._base.wire import Bytes
from memcodec._container import layout
from memcodec._native import crc32c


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
        write_all(self._sink, data)
