"""A column as one number for each row, and those numbers to a chunk and back."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa

from memcodec import _native
from memcodec._base.errors import CorruptError
from memcodec._base.types import Array, DType
from memcodec._base.wire import Bytes
from memcodec._chunk.coding import decode_chunk, encode_chunk
from memcodec._promise import LOSSLESS, Options, Promise
from memcodec._store.tables.buffers import Mask, unfilled

ROW = np.dtype(np.uint32)  # of a row's number, or its rank
_FLOATS, _WHOLES = np.dtype(np.float64), np.dtype(np.int64)


class Flat(NamedTuple):
    values: Array  # what lies under a null is arbitrary
    present: Mask | None = None
    entries: pa.Array | None = None  # if the values are indices; or a reader's Texts


class Guide(NamedTuple):
    """What a chunk takes from other columns: the order of its rows, and a sum for their centres."""

    order: Array | None = None
    terms: tuple[tuple[Flat, bool, float], ...] = ()
    constant: float = 0.0
    unit: float = 0.0

    def centres(self, dtype: DType, rows: int, present: Mask | None) -> Array | None:
        """One for each value of the chunk."""
        if not self.terms:
            return None
        self._check(dtype)
        centres = unfilled(rows, _FLOATS if dtype.kind == "f" else _WHOLES)
        _native.centres(self.terms, self.constant, self.unit, centres)
        return gathered(centres, present, self.order)

    def _check(self, dtype: DType) -> None:
        if dtype.kind == "f":
            sound = dtype != np.float16
        elif self.unit:
            sound = is_whole(self.unit)
        else:
            sound = is_whole(self.constant) and all(
                is_whole(weight) and flat.values.dtype.kind != "f" for flat, _, weight in self.terms
            )
        if not sound:
            raise CorruptError(f"its payload is damaged: its relation does not suit {dtype} values")


UNGUIDED = Guide()


def is_whole(number: float) -> bool:
    """And so small that no whole number near it is missing among the floats."""
    return number.is_integer() and abs(number) < 2**53


def count_of(rows: int, present: Mask | None) -> int:
    return rows if present is None else int(np.count_nonzero(present))


def gathered(values: Array, present: Mask | None, order: Array | None = None) -> Array:
    """Those of the rows that are present, in that order."""
    if present is None and order is None:
        return values
    chunk = unfilled(count_of(len(values), present), values.dtype)
    _native.gather((values, present), order, chunk)
    return chunk


def spread(chunk: Array, present: Mask | None, order: Array | None = None) -> Array:
    """The reverse. A null gets 0."""
    if present is None and order is None:
        return chunk
    values = unfilled(len(chunk if present is None else present), chunk.dtype)
    _native.place((values, present), order, chunk)
    return values


def encode_values(flat: Flat, options: Options, guide: Guide = UNGUIDED) -> bytes:
    values, present, _ = flat
    centres = guide.centres(values.dtype, len(values), present)
    return encode_chunk(gathered(values, present, guide.order), options, centres=centres)


def decode_values(
    payload: Bytes,
    dtype: DType,
    rows: int,
    present: Mask | None = None,
    promise: Promise = LOSSLESS,
    guide: Guide = UNGUIDED,
) -> Array:
    if present is None and guide is UNGUIDED:
        decode_chunk(payload, values := unfilled(rows, dtype), promise)
        return values
    chunk = unfilled(count_of(rows, present), dtype)
    decode_chunk(payload, chunk, promise, guide.centres(dtype, rows, present))
    return spread(chunk, present, guide.order)
