"""What the header and the index say. The C library has their bytes."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

from memcodec import _native
from memcodec._base.wire import Bytes

VERSION, ARRAY, TABLE = _native.VERSION, _native.ARRAY, _native.TABLE


class Header(NamedTuple):
    kind: int
    indexed: bool  # a file with no index has exactly one group
    columns: int
    description: bytes
    size: int
    checksum: int  # starts every other checksum, which ties each chunk to this header


class Place(NamedTuple):
    """Where a frame lies in the file, and which frame belongs there."""

    offset: int
    size: int
    checksum: int | None  # None in a file with no index


class ListedPlaces:
    """A group's places, each made when it is asked for, so that an unread column costs nothing."""

    __slots__ = ("_numbers",)
    NUMBERS = len(Place._fields)

    def __init__(self, numbers: memoryview) -> None:
        self._numbers = numbers

    def __len__(self) -> int:
        return len(self._numbers) // self.NUMBERS

    def __getitem__(self, column: int) -> Place:
        at = self.NUMBERS * column
        return Place(self._numbers[at], self._numbers[at + 1], self._numbers[at + 2])

    def __iter__(self) -> Iterator[Place]:
        return map(self.__getitem__, range(len(self)))


class Group(NamedTuple):
    start: int  # the first row
    rows: int
    places: ListedPlaces | Sequence[Place | None]  # None for a chunk that salvage did not find


def read_index(data: Bytes, header: Header) -> tuple[list[Group], int]:
    """The groups, and the offset at which their frames end."""
    lengths, places, end = _native.read_index(data, header.checksum, header.columns, header.size)
    numbers, each = memoryview(places).cast("Q"), ListedPlaces.NUMBERS * header.columns
    groups, start = [], 0
    for number, rows in enumerate(memoryview(lengths).cast("Q")):
        groups.append(
            Group(start, rows, ListedPlaces(numbers[number * each : (number + 1) * each]))
        )
        start += rows
    return groups, end
