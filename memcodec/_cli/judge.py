"""Judges decoded values against the promise, with none of the encoder's arithmetic.

NumPy clears the values that are plainly within the bound, and exact fractions settle the rest.
"""

from dataclasses import dataclass
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from memcodec._base.types import Array
from memcodec._promise import Promise
from memcodec._store.tables.buffers import Mask, present_in, storage_dtype, values_of
from memcodec._store.tables.types import is_text

_MARGIN = 2.0**-50  # covers the rounding of a float64 difference, and of the bound itself


class Breach(NamedTuple):
    position: int
    given: Any
    decoded: Any


@dataclass
class Judge:
    """One column, a part at a time."""

    promise: Promise
    keep: tuple[int | float, ...]
    seen: int = 0
    largest: int | float = 0
    breach: Breach | None = None  # the first

    def arrays(self, given: Array, decoded: Array) -> None:
        broken = self._broken(given, np.asarray(decoded)) | np.ma.getmaskarray(decoded)
        self._record(broken, given.__getitem__, decoded.__getitem__)

    def columns(self, given: pa.Array, decoded: pa.Array) -> None:
        if storage_dtype(given.type) is None:
            broken = _differing(given, decoded)
        else:
            here, there = (present_in(array) for array in (given, decoded))
            if here is None and there is None:
                broken = self._broken(values_of(given), values_of(decoded))
            else:
                here, there = (
                    np.ones(len(given), np.bool_) if m is None else m for m in (here, there)
                )
                broken, both = here != there, here & there
                broken[both] = self._broken(values_of(given)[both], values_of(decoded)[both])
        self._record(broken, given.__getitem__, decoded.__getitem__)

    def _record(self, broken: Mask, given: Any, decoded: Any) -> None:
        if self.breach is None and broken.any():
            at = int(np.argmax(broken))
            self.breach = Breach(self.seen + at, given(at), decoded(at))
        self.seen += len(broken)

    def _broken(self, given: Array, decoded: Array) -> Mask:
        given, decoded = (a.astype(a.dtype.newbyteorder("="), copy=False) for a in (given, decoded))
        bits = f"u{given.itemsize}"
        broken = given.view(bits) != decoded.view(bits)  # a value that is back exactly is right
        if given.dtype.kind in "iuf" and broken.any():
            x, y = given[broken], decoded[broken]
            with np.errstate(all="ignore"):
                wrong = self._floats(x, y) if x.dtype.kind == "f" else self._integers(x, y)
                broken[broken] = wrong | self._kept(x)
        return broken

    def _kept(self, x: Array) -> Mask:
        if x.dtype.kind == "f":
            return np.isin(x, np.array(self.keep, np.float64).astype(x.dtype))
        span = np.iinfo(x.dtype)
        whole = [int(k) for k in self.keep if span.min <= k <= span.max and k == int(k)]
        return np.isin(x, np.array(whole, x.dtype))

    def _integers(self, x: Array, y: Array) -> Mask:
        errors = np.maximum(x, y).astype(np.uint64) - np.minimum(x, y).astype(np.uint64)
        self.largest = max(self.largest, int(errors.max()))
        amount = Fraction(repr(self.promise.amount))
        bound = int(amount if self.promise.kind == "max_error" else amount / 2)
        return errors > np.uint64(min(bound, 2**64 - 1))

    def _floats(self, x: Array, y: Array) -> Mask:
        finite = np.isfinite(x) & np.isfinite(y)
        wide = y.astype(np.float64)
        errors = np.where(finite, np.abs(x.astype(np.float64) - wide), 0)
        self.largest = max(self.largest, float(errors.max()))
        kind, amount = self.promise
        if kind == "lossless":
            return np.ones(len(x), np.bool_)
        wrong, slack, exact = ~finite, np.zeros(len(x)), Fraction(repr(amount))
        if kind == "accuracy":
            size = np.maximum(np.abs(x), np.abs(y))
            slack = np.spacing(
                np.minimum(size, np.nextafter(np.finfo(x.dtype).max, x.dtype.type(0)))
            )
            slack, exact = slack.astype(np.float64), exact / 2
            off_grid = np.abs(wide - np.rint(wide / amount) * amount)
            wrong |= np.isfinite(off_grid) & (off_grid > slack + np.abs(wide) * _MARGIN)
        bound = float(exact) + slack
        wrong |= errors > bound * (1 + _MARGIN)
        for at in np.flatnonzero(~wrong & (errors >= bound * (1 - _MARGIN))):
            error = abs(Fraction(float(x[at])) - Fraction(float(y[at])))
            wrong[at] = error > exact + Fraction(slack[at])
        return wrong


def _differing(given: pa.Array, decoded: pa.Array) -> Mask:
    if given.equals(decoded) and not (given.type.num_fields or pa.types.is_dictionary(given.type)):
        return np.zeros(len(given), np.bool_)
    if pa.types.is_dictionary(given.type) and is_text(given.type.value_type):
        plain = (a.dictionary.cast(pa.large_binary()).take(a.indices) for a in (given, decoded))
        return _differing(*plain)
    if _serialised(given) == _serialised(decoded):
        return np.zeros(len(given), np.bool_)
    # Arrow holds NaN unequal to itself and 0.0 equal to -0.0; their printed forms do neither.
    pairs = zip(given, decoded, strict=True)
    return np.array([_printed(x) != _printed(y) for x, y in pairs], np.bool_)


def _serialised(array: pa.Array) -> pa.Buffer:
    sink, batch = pa.BufferOutputStream(), pa.RecordBatch.from_arrays([array], [""])
    with pa.ipc.new_stream(sink, batch.schema) as writer:
        writer.write_batch(batch)
    return sink.getvalue()


def _printed(scalar: pa.Scalar) -> object:
    try:
        return repr(scalar.as_py())
    except (ValueError, OverflowError):  # a time that Python cannot hold
        return scalar
