"""Finds the intact chunks of a damaged file by their markers, with or without its index."""

from collections.abc import Iterator
from contextlib import suppress

from memcodec import _native
from memcodec._base.errors import CorruptError, LimitError
from memcodec._container.layout import Group, Place
from memcodec._container.reader import FileReader

_WINDOW = 2**16


class SalvagingReader(FileReader):
    """A FileReader whose lost chunks have the place None. It needs only the header intact.

    Without the index, the rows between two intact chunks form one group, however many they are,
    and `lost_end` is true: rows after the last group may be missing too.
    """

    lost_end = False

    def _find_groups(self) -> list[Group]:
        found = list(self._intact_frames())
        if self.header.indexed:
            with suppress(CorruptError, LimitError):
                return self._matched(self._from_index()[0], found)
        self.lost_end = self.header.indexed or not found
        return self._rebuilt(found)

    @staticmethod
    def _matched(listed: list[Group], found: list[tuple[int, int, int, Place]]) -> list[Group]:
        moved = {(start, column, place.checksum): place for start, _, column, place in found}
        return [
            Group(
                start,
                rows,
                [place and moved.get((start, i, place.checksum)) for i, place in enumerate(places)],
            )
            for start, rows, places in listed
        ]

    def _rebuilt(self, found: list[tuple[int, int, int, Place]]) -> list[Group]:
        spans: dict[tuple[int, int], list[Place | None]] = {}
        for start, rows, column, place in found:
            spans.setdefault((start, rows), [None] * self.header.columns)[column] = place
        groups, end = [], 0
        for (start, rows), places in sorted(spans.items()):
            if start > end:
                groups.append(Group(end, start - end, [None] * self.header.columns))
            if start >= end:
                groups.append(Group(start, rows, places))
                end = start + rows
        return groups

    def _intact_frames(self) -> Iterator[tuple[int, int, int, Place]]:
        """The first row, the rows, the column and the place of each."""
        offset = self.header.size
        while offset < self.source.size:
            frame = self._frame_at(offset)
            if frame:
                yield frame
                offset += frame[3].size
            else:
                window = bytes(self.source.read_up_to(offset + 1, _WINDOW + 1))
                offset += window.find(_native.MARKER) + 1 or _WINDOW

    def _frame_at(self, offset: int) -> tuple[int, int, int, Place] | None:
        with suppress(CorruptError, LimitError):
            column, _, size, _ = _native.peek_frame(
                self.source.read_up_to(offset, _native.FRAME_START)
            )
            if column < self.header.columns:
                frame = self.source.read(offset, size)
                _, start, rows, checksum, *_ = _native.read_frame(frame, self.header.checksum)
                return start, rows, column, Place(offset, size, checksum)
        return None
