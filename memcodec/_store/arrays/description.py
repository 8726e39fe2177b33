"""What an array's header says: its dtype, its shape and the promise."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from memcodec._base.errors import LimitError
from memcodec._base.limits import MAX_DIMENSIONS
from memcodec._base.types import DType
from memcodec._base.wire import Cursor, unknown, varint
from memcodec._promise import ELEMENTS, LEVELS, Promise

_DTYPES = (*ELEMENTS, "M8", "m8")
_UNITS = ("generic", "Y", "M", "W", "D", "h", "m", "s", "ms", "us", "ns", "ps", "fs", "as")
_BIG_ENDIAN, _MASKED, _GROWN = 4, 8, 16  # flags, above the two bits of the level


class Description(NamedTuple):
    dtype: DType
    shape: tuple[int, ...]
    promise: Promise
    level: str
    fill: bytes | None = None  # a masked array's fill value, in its dtype
    grown: bool = False  # written batch by batch: shape[0] is 0, and the index knows better

    @property
    def columns(self) -> int:
        """A mask is a second column."""
        return 1 if self.fill is None else 2

    def to_bytes(self) -> bytes:
        if len(self.shape) > MAX_DIMENSIONS:
            raise LimitError(
                f"{len(self.shape)} dimensions are over the limit of {MAX_DIMENSIONS}; "
                "reshape the array"
            )
        order, code = self.dtype.str[0], self.dtype.str[1:3]
        flags = (order == ">") * _BIG_ENDIAN | (self.fill is not None) * _MASKED
        out = bytes([_DTYPES.index(code), LEVELS.index(self.level) | flags | self.grown * _GROWN])
        if self.dtype.kind in "mM":
            unit, multiple = np.datetime_data(self.dtype)
            out += bytes([_UNITS.index(unit)]) + varint(multiple)
        out += self.promise.to_bytes() + b"".join(map(varint, (len(self.shape), *self.shape)))
        return out + (self.fill or b"")


@lru_cache(maxsize=64)
def read_description(data: bytes) -> Description:
    cursor = Cursor(data, "the header")
    code, flags = cursor.byte(), cursor.byte()
    if code >= len(_DTYPES):
        raise unknown("dtype", code)
    if flags >= 2 * _GROWN:
        raise unknown("array flags", flags)
    name = (">" if flags & _BIG_ENDIAN else "<") + _DTYPES[code]
    dtype = np.dtype(name if code < len(ELEMENTS) else name + _read_unit(cursor))
    if dtype.str in (">M8", ">m8"):
        raise cursor.damaged("its times are big-endian and have no unit")
    promise = Promise.read(cursor)
    dimensions = cursor.varint()
    if dimensions > MAX_DIMENSIONS:
        raise LimitError(f"the header claims {dimensions} dimensions, over {MAX_DIMENSIONS}")
    shape = tuple(cursor.varint() for _ in range(dimensions))
    if math.prod(filter(None, shape)) * dtype.itemsize >= 2**63:
        raise LimitError(f"the header claims the shape {shape}, which no array can have")
    if flags & _GROWN and (shape[:1] != (0,) or 0 in shape[1:]):
        raise cursor.damaged(f"an array of shape {shape} cannot have grown")
    fill = bytes(cursor.take(dtype.itemsize)) if flags & _MASKED else None
    cursor.finish()
    return Description(dtype, shape, promise, LEVELS[flags & 3], fill, bool(flags & _GROWN))


def _read_unit(cursor: Cursor) -> str:
    unit, multiple = cursor.byte(), cursor.varint()
    if unit >= len(_UNITS):
        raise unknown("time unit", unit)
    if not 0 < multiple < 2**31:
        raise cursor.damaged("its time unit is out of range")
    return f"[{multiple}{_UNITS[unit]}]" if unit else ""
