"""Judges a column's decoded values against its promise, a part at a time."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from memcodec._base.floats import with_standard_floats
from memcodec._base.types import Array
from memcodec._jobs.bounds import errors_of, in_words, outside
from memcodec._jobs.verdict import Breach, ColumnVerdict
from memcodec._promise import Promise
from memcodec._store.arrays.values import is_masked
from memcodec._store.tables.buffers import Mask, storage_dtype, values_of
from memcodec._store.tables.nests import can_round, leaves
from memcodec._store.tables.types import is_nest, is_text


@dataclass
class Judge:
    promise: Promise
    keep: tuple[int | float, ...]
    typed: bool = True  # false for text, which has only one NaN
    seen: int = 0
    largest: int | float = 0
    breach: Breach | None = None  # the first, with its place among all the values

    def verdict(self, name: str, shape: tuple[int, ...] | None = None) -> ColumnVerdict:
        breach = self.breach
        if breach and shape is not None:
            breach = replace(breach, index=tuple(map(int, np.unravel_index(breach.row, shape))))
        return ColumnVerdict(name, in_words(self.promise), self.largest, breach)

    def arrays(self, given: Array, decoded: Array) -> None:
        given, decoded = (a.astype(a.dtype.newbyteorder("="), copy=False) for a in (given, decoded))
        if is_masked(given) or is_masked(decoded):
            here, there = (~np.ma.getmaskarray(array) for array in (given, decoded))
            broken, both = here != there, here & there
            broken[both] = self._numbers(np.asarray(given)[both], np.asarray(decoded)[both])
        else:
            broken = self._numbers(given, decoded)
        self._record(broken, lambda at: (_element(given, at), _element(decoded, at)))

    def columns(self, given: pa.Array, decoded: pa.Array) -> None:
        broken = self._rows(given, decoded)
        self._record(broken, lambda at: (_cell(given[at]), _cell(decoded[at])))

    def _record(self, broken: Mask, pair_at: Callable[[int], tuple[object, object]]) -> None:
        if self.breach is None and broken.any():
            at = int(np.argmax(broken))
            self.breach = Breach((self.seen + at,), *pair_at(at))
        self.seen += len(broken)

    def _rows(self, given: pa.Array, decoded: pa.Array) -> Mask:
        """Which rows break the promise, at whatever depth."""
        if not is_nest(kind := given.type):
            return self._cells(given, decoded, can_round(kind))
        broken = np.zeros(len(given), np.bool_)
        alike = len(given)  # from a row whose lists differ in length, the cells are out of step
        for leaf, other in zip(leaves(given), leaves(decoded), strict=True):
            rows = leaf.rows[: leaf.rows.searchsorted(alike)]
            wrong = rows[
                self._cells(leaf.cells[: len(rows)], other.cells[: len(rows)], leaf.rounded)
            ]
            broken[wrong] = True
            if len(wrong) and not leaf.rounded:
                alike = int(wrong[0])
        return broken

    def _cells(self, given: pa.Array, decoded: pa.Array, rounded: bool) -> Mask:
        if pa.types.is_dictionary(given.type):
            return self._rows(_expanded(given), _expanded(decoded))
        if storage_dtype(given.type) is None:
            return _differing(given, decoded)
        x, y = values_of(given), values_of(decoded)
        judge = self._numbers if rounded else _changed
        if not (given.null_count or decoded.null_count):
            return judge(x, y)
        here, there = values_of(given.is_valid()), values_of(decoded.is_valid())
        broken, both = here != there, here & there
        broken[both] = judge(x[both], y[both])
        return broken

    @with_standard_floats
    def _numbers(self, given: Array, decoded: Array) -> Mask:
        broken = _changed(given, decoded)  # a value that is back exactly is right
        if not broken.any():
            return broken
        if given.dtype.kind == "f" and not self.typed:
            broken &= ~(np.isnan(given) & np.isnan(decoded))
        if given.dtype.kind in "iuf" and broken.any():
            x, y = given[broken], decoded[broken]
            with np.errstate(all="ignore"):
                errors = errors_of(x, y)
                self.largest = max(self.largest, errors.max().item())
                broken[broken] = outside(self.promise, x, y, errors) | self._kept(x)
        return broken

    def _kept(self, x: Array) -> Mask:
        if not self.keep:
            return np.zeros(len(x), np.bool_)
        if x.dtype.kind == "f":
            return np.isin(x, np.array(self.keep, np.float64).astype(x.dtype))
        span = np.iinfo(x.dtype)
        whole = [int(k) for k in self.keep if span.min <= k <= span.max and k == int(k)]
        return np.isin(x, np.array(whole, x.dtype))


def _changed(given: Array, decoded: Array) -> Mask:
    bits = f"u{given.itemsize}"
    return given.view(bits) != decoded.view(bits)


def _expanded(array: pa.Array) -> pa.Array:
    entries = array.dictionary
    if is_text(entries.type):  # Arrow cannot pick from views, nor over 2 GB with short offsets
        entries = entries.cast(pa.large_binary())
    return entries.take(array.indices)


def _differing(given: pa.Array, decoded: pa.Array) -> Mask:
    if given.type.num_fields:  # Arrow holds NaN unequal to itself, and 0.0 equal to -0.0
        same = _serialised(given) == _serialised(decoded)
    else:
        same = given.equals(decoded)
    if same:
        return np.zeros(len(given), np.bool_)
    pairs = zip(given, decoded, strict=True)
    return np.array([_printed(x) != _printed(y) for x, y in pairs], np.bool_)


def _serialised(array: pa.Array) -> pa.Buffer:
    sink, batch = pa.BufferOutputStream(), pa.RecordBatch.from_arrays([array], [""])
    with pa.ipc.new_stream(sink, batch.schema) as writer:
        writer.write_batch(batch)
    return sink.getvalue()


def _printed(scalar: pa.Scalar) -> object:
    cell = _cell(scalar)
    return cell if isinstance(cell, pa.Scalar) else repr(cell)


def _cell(scalar: pa.Scalar) -> object:
    try:
        return scalar.as_py()
    except (ValueError, OverflowError):  # a time that Python cannot hold
        return scalar


def _element(array: Array, at: int) -> object:
    return None if is_masked(array) and np.ma.is_masked(array[at]) else array[at]
