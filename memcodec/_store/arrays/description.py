"""What an array's header says. The C library has its bytes."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from memcodec import _native
from memcodec._base.types import DType
from memcodec._promise import LEVELS, Promise, dtype_tag


class Description(NamedTuple):
    dtype: DType
    shape: tuple[int, ...]
    promise: Promise
    level: str
    fill: bytes | None = None  # a masked array's fill value, in its dtype
    grown: bool = False  # written batch by batch: shape[0] is 0, and the index knows better
    box: tuple[int, ...] = ()  # the sides of its chunks, unless they are runs of its values

    @property
    def columns(self) -> int:
        """A mask is a second column."""
        return 1 if self.fill is None else 2

    def to_bytes(self) -> bytes:
        return _native.write_description(*self._tagged())

    def choose_boxes(self) -> tuple[tuple[int, ...], bool]:
        """The sides that an encoder gives them, and whether the header needs those."""
        return _native.choose_boxes(*self._tagged())

    def _tagged(
        self,
    ) -> tuple[
        tuple[int, bool, int, int],
        int,
        tuple[int, float],
        tuple[int, ...],
        bool,
        bytes,
        tuple[int, ...],
    ]:
        dtype = self.dtype
        unit, multiple = np.datetime_data(dtype) if dtype.kind in "mM" else ("generic", 1)
        kind = dtype_tag(dtype), dtype.str[0] == ">", _native.TIME_UNITS.index(unit), multiple
        level = LEVELS.index(self.level)
        return (
            kind,
            level,
            self.promise.tagged(),
            self.shape,
            self.grown,
            self.fill or b"",
            self.box,
        )


@lru_cache(maxsize=64)
def read_description(data: bytes) -> Description:
    kind, level, promise, shape, grown, fill, box = _native.read_description(data)
    tag, big_endian, unit, multiple = kind
    name = _native.DTYPES[tag] + (f"[{multiple}{_native.TIME_UNITS[unit]}]" if unit else "")
    dtype = np.dtype(name).newbyteorder(">") if big_endian else np.dtype(name)
    return Description(
        dtype, shape, Promise.from_tagged(*promise), LEVELS[level], fill or None, grown, box
    )
