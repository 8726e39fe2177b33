"""Finds a file's chunks and checks each one as it is read."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable
from typing import TypeVar

from memcodec._base.errors import CorruptError, Error
from memcodec._base.wire import Bytes
from memcodec._container import layout
from memcodec._container.layout import Group, Place
from memcodec._container.source import Source

T = TypeVar("T")

_SALVAGE = "`memcodec decode --salvage` recovers the intact chunks"


class FileReader:
    """Reads the header and the index at once, and a chunk only when it is asked for."""

    def __init__(self, source: Source) -> None:
        self.source = source
        size = layout.header_size(source.read_up_to(0, layout.HEADER_START))
        self.header = layout.read_header(bytes(source.read(0, size)))
        self.groups = self._find_groups()
        self.rows = self.groups[-1].start + self.groups[-1].rows if self.groups else 0

    def _find_groups(self) -> list[Group]:
        try:
            groups, end, expected = self._from_index() if self.header.indexed else self._only()
            if end != expected:
                raise CorruptError("the file is damaged: its chunks do not add up to its length")
        except CorruptError as error:
            raise CorruptError(f"{error}; {_SALVAGE}") from None
        return groups

    def _from_index(self) -> tuple[list[Group], int, int]:
        """The groups, where the index says that their frames end, and where the index starts."""
        trailer = self.source.size - layout.TRAILER
        start = trailer - int.from_bytes(self.source.read(max(trailer, 0), 8), "little")
        if start < self.header.size:
            raise CorruptError("the index at the end of the file is missing: it was cut short")
        index = self.source.read(start, self.source.size - start)
        return *layout.read_index(index, self.header), start

    def _only(self) -> tuple[list[Group], int, int]:
        """The one group of a file with no index."""
        offset, rows, places = self.header.size, 0, []
        for _ in range(self.header.columns):
            start = self.source.read_up_to(offset, layout.FRAME_START)
            _, _, rows, size, _ = layout.read_frame_start(start)
            checksum = int.from_bytes(self.source.read(offset + size - 4, 4), "little")
            places.append(Place(offset, size, checksum))
            offset += size
        return [Group(0, rows, places)], offset, self.source.size

    def groups_over(self, start: int, stop: int) -> range:
        """The numbers of the groups that hold rows start to stop."""
        if start >= stop:
            return range(0)
        first = bisect_right(self.groups, start, key=lambda group: group.start) - 1
        return range(first, bisect_left(self.groups, stop, key=lambda group: group.start))

    def payload(self, number: int, column: int) -> Bytes:
        """Raises CorruptError unless the chunk is intact and in its place."""
        start, rows, places = self.groups[number]
        place = places[column]
        if place is None:
            raise CorruptError("it is damaged or missing")
        frame = self.source.read(place.offset, place.size)
        if not layout.is_intact(frame, self.header, place.checksum):
            raise CorruptError(f"its checksum does not match; {_SALVAGE}")
        *claims, offset = layout.read_frame_start(frame)
        if claims != [column, start, rows, place.size]:
            raise CorruptError(f"another chunk stands in its place; {_SALVAGE}")
        return frame[offset:-4]

    def decode(self, number: int, column: int, decoder: Callable[[Bytes], T], name: str = "") -> T:
        """`decoder` on a chunk's payload. Any error names the chunk, and its column if `name`d."""
        try:
            return decoder(self.payload(number, column))
        except Error as error:
            raise type(error)(f"{self.place(number, name)}: {error}") from None

    def place(self, number: int, name: str = "") -> str:
        start, rows, _ = self.groups[number]
        unit = "values" if self.header.kind == layout.ARRAY else "rows"
        column = f" of column {name!r}" if name else ""
        return f"chunk {number}{column} ({unit} {start}:{start + rows})"
