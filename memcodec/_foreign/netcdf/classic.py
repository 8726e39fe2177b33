"""Finds where a NetCDF-3 file should end. The library reads what is missing as zeros."""

import math
import os
from typing import BinaryIO

from memcodec._base.errors import InputError

_ITEM_BYTES = dict(enumerate((1, 1, 2, 4, 4, 8, 1, 2, 4, 8, 8), start=1))  # by the type's number


def check_length(path: str) -> None:
    """For a file whose header the library has accepted."""
    with open(path, "rb") as file:
        end, size = _Header(file).end_of_values(), os.fstat(file.fileno()).st_size
    if size < end:
        raise InputError(f"it is cut short, at {size:,} of {end:,} bytes; fetch it again")


class _Header:
    def __init__(self, file: BinaryIO) -> None:
        self._file = file
        version = file.read(4)[3]
        self._count_bytes, self._offset_bytes = 8 if version == 5 else 4, 4 if version == 1 else 8

    def end_of_values(self) -> int:
        records = self._count()
        lengths = [self._dimension() for _ in self._list()]
        self._skip_attributes()
        variables = [self._variable(lengths) for _ in self._list()]
        shares = [size for _, size, has_records in variables if has_records]
        record = sum(shares if len(shares) == 1 else map(_padded, shares))
        ends = [
            start + size + has_records * (records - 1) * record
            for start, size, has_records in variables
            if records or not has_records
        ]
        return max(ends, default=0)

    def _dimension(self) -> int:
        self._skip(self._count())
        return self._count()

    def _variable(self, lengths: list[int]) -> tuple[int, int, bool]:
        """Its start, its bytes (in each record, if it has records), and whether it has."""
        self._skip(self._count())
        shape = [lengths[self._count()] for _ in range(self._count())]
        self._skip_attributes()
        size = _ITEM_BYTES[self._number(4)] * math.prod(filter(None, shape))
        self._count()  # the same size, but clipped in a large variable
        return self._number(self._offset_bytes), size, 0 in shape

    def _skip_attributes(self) -> None:
        for _ in self._list():
            self._skip(self._count())
            self._skip(_ITEM_BYTES[self._number(4)] * self._count())

    def _list(self) -> range:
        self._number(4)  # what it is a list of
        return range(self._count())

    def _count(self) -> int:
        return self._number(self._count_bytes)

    def _number(self, size: int) -> int:
        if len(found := self._file.read(size)) < size:
            raise InputError("it is cut short, inside its header; fetch it again")
        return int.from_bytes(found)

    def _skip(self, size: int) -> None:
        self._file.seek(_padded(size), os.SEEK_CUR)


def _padded(size: int) -> int:
    return size + -size % 4
