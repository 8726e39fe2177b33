"""Finds a file's chunks and checks each one as it is read."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable
from typing import TypeVar

from memcodec import _native
from memcodec._base.errors import CorruptError, Error
from memcodec._base.wire import Bytes
from memcodec._container import layout
from memcodec._container.layout import Group, Header, Place
from memcodec._container.runs import runs_over
from memcodec._container.source import Source

T = TypeVar("T")

_SALVAGE = "`memcodec decode --salvage` recovers the intact chunks"
_GUESS = 2**13  # read from each end at once: it holds most headers, and an index of 1,000 chunks


def without_advice(error: BaseException) -> str:
    """Its message, for where --salvage is already under way or does not apply."""
    return str(error).removesuffix(f"; {_SALVAGE}")


class FileReader:
    """Reads the header and the index at once, and a chunk only when it is asked for."""

    def __init__(self, source: Source) -> None:
        self.source = source
        head = source.read_up_to(0, _GUESS)
        size = _native.header_size(head[: _native.HEADER_START])
        header = head[:size] if size <= len(head) else source.read(0, size)
        self.header = Header(*_native.read_header(header))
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
        source = self.source
        tail = source.last(_GUESS)
        size = _native.index_size(tail[-_native.INDEX_END :], source.size - self.header.size)
        index = tail[-size:] if size <= len(tail) else source.last(size)
        return *layout.read_index(index, self.header), source.size - size

    def _only(self) -> tuple[list[Group], int, int]:
        """The one group of a file with no index."""
        offset, rows, places = self.header.size, 0, []
        for _ in range(self.header.columns):
            _, rows, size, _ = _native.peek_frame(
                self.source.read_up_to(offset, _native.FRAME_START)
            )
            places.append(Place(offset, size, None))
            offset += size
        return [Group(0, rows, places)], offset, self.source.size

    def groups_over(self, start: int, stop: int) -> range:
        """The numbers of the groups that hold rows start to stop."""
        if start >= stop:
            return range(0)
        first = bisect_right(self.groups, start, key=lambda group: group.start) - 1
        return range(first, bisect_left(self.groups, stop, key=lambda group: group.start))

    def payloads(self, number: int, columns: Iterable[int] = ()) -> "Payloads":
        """A group's chunks. Name the columns that will be wanted, so that they share reads."""
        return Payloads(self, number, columns)

    def payload(self, number: int, column: int) -> Bytes:
        """Raises CorruptError unless the chunk is intact and in its place."""
        return self.payloads(number).checked(column)

    def opening(self, number: int, column: int, size: int) -> Bytes:
        """At least the first `size` bytes of a payload, if it has them. They are not checked."""
        if (place := self.groups[number].places[column]) is None:
            return b""
        start = self.source.read(place.offset, min(place.size, _native.FRAME_START + size))
        return start[_native.peek_frame(start)[-1] :]

    def decode(self, number: int, column: int, decoder: Callable[[Bytes], T], name: str = "") -> T:
        return self.payloads(number).decode(column, decoder, name)

    def place(self, number: int, name: str = "") -> str:
        start, rows, _ = self.groups[number]
        unit = "values" if self.header.kind == layout.ARRAY else "rows"
        column = f" of column {name!r}" if name else ""
        return f"chunk {number}{column} ({unit} {start}:{start + rows})"


class Payloads:
    """One group's payloads, by column. Threads may share it.

    Nothing is read or checked until it is asked for, so damage to one chunk spares the others.
    A column that was not named beforehand costs a read of its own.
    """

    def __init__(self, file: FileReader, number: int, columns: Iterable[int]) -> None:
        self._file, self.number = file, number
        places = filter(None, map(file.groups[number].places.__getitem__, columns))
        self._runs = runs_over(file.source, places) if file.source.may_be_remote else {}

    def __getitem__(self, column: int) -> Bytes:
        return self.decode(column, lambda payload: payload)

    def decode(self, column: int, decoder: Callable[[Bytes], T], name: str = "") -> T:
        """`decoder` on a chunk's payload. Any error names the chunk, and its column if `name`d."""
        try:
            return decoder(self.checked(column))
        except Error as error:
            raise type(error)(f"{self._file.place(self.number, name)}: {error}") from None

    def checked(self, column: int) -> Bytes:
        """For a caller that names the chunk itself."""
        file = self._file
        start, rows, places = file.groups[self.number]
        place = places[column]
        if place is None:
            raise CorruptError("it is damaged or missing")
        run = self._runs.get(place)
        frame = run.frame(place) if run else file.source.read(place.offset, place.size)
        try:
            *claims, checksum, first, end = _native.read_frame(frame, file.header.checksum)
            if claims != [column, start, rows] or place.checksum not in (checksum, None):
                raise CorruptError("another chunk stands in its place")
        except CorruptError as error:
            raise CorruptError(f"{error}; {_SALVAGE}") from None
        return frame[first:end]
