"""Turns cells into values. Columns that are converted alike are converted together."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from memcodec._base.floats import with_standard_floats
from memcodec._base.types import Array
from memcodec._foreign.text.cells import Cells, looked_up
from memcodec._foreign.text.facts import values_among
from memcodec._foreign.text.numbers import tidy
from memcodec._foreign.text.shapes import shapes_of
from memcodec._foreign.text.times import DAY, Moments, Order
from memcodec._store.tables.buffers import from_values, joined, present_in, storage_dtype, values_of

DIGITS = {"s": 0, "ms": 3, "us": 6, "ns": 9}

# Each column of a batch costs as much as some hundreds of cells, here and in what reads it. So the
# blocks of a wide table are joined until they have this many rows, or take this much memory.
_BATCH_ROWS, _BATCH_BYTES = 2**10, 2**26
_CELLS_AT_ONCE = 2**14  # short columns are slices of one array of about this length

Part = tuple[pa.Array, Array]  # values, and for each column and row which of them it has


class Conversion(NamedTuple):
    kind: pa.DataType
    decimal: str | None = None  # None for numbers that need no tidying
    ornate: bool = False
    unit: str = ""
    order: Order = "day"
    form: str | None = None

    @with_standard_floats
    def values(self, cells: pa.Array) -> pa.Array:
        """`cells` are trimmed, and none is missing."""
        if not len(cells):
            return pa.nulls(0, self.kind)
        if pa.types.is_temporal(self.kind):
            if self.form is None and not pa.types.is_time(self.kind):
                with suppress(pa.ArrowInvalid):
                    cells[:1].cast(self.kind)  # since each cell that fails is costly
                    return cells.cast(self.kind)  # which reads ISO 8601, and is quicker
            ticks = self._ticks(Moments(shapes_of(cells), self.form))
            return from_values(ticks.astype(storage_dtype(self.kind)), self.kind)
        return (tidy(cells, self.decimal, self.ornate) if self.decimal else cells).cast(self.kind)

    def _ticks(self, moments: Moments) -> Array:
        if pa.types.is_date(self.kind):
            return moments.days(self.order)[0]
        seconds = moments.seconds()[0].astype(np.int64) - moments.offsets()
        if pa.types.is_timestamp(self.kind):
            seconds += moments.days(self.order)[0].astype(np.int64) * DAY
        digits = DIGITS[self.kind.unit]
        return seconds * 10**digits + moments.fractions(digits)


AS_TYPED = Conversion(pa.string())


class Converter:
    def __init__(self, picked: Sequence[int], ways: Sequence[Conversion], nulls: tuple[str, ...]):
        """`ways` has a conversion for each of the `picked` columns."""
        places: dict[Conversion, list[int]] = {}
        for place, way in enumerate(ways):
            places.setdefault(way, []).append(place)
        self._groups = {way: np.take(picked, group) for way, group in places.items()}
        self._order = np.argsort([place for group in places.values() for place in group]).tolist()
        self._nulls = nulls

    def parts(self, cells: Cells) -> list[Part]:
        """One for each group of columns. Any thread may call this."""
        return [self._part(cells, way, columns) for way, columns in self._groups.items()]

    def _part(self, cells: Cells, way: Conversion, columns: Array) -> Part:
        indices = cells.indices[columns]
        if way == AS_TYPED:
            return cells.entries, indices
        found, at, _ = values_among(cells.entries, cells.used(columns), self._nulls)
        places = np.full(len(cells.entries), len(found), np.int32)
        places[at] = np.arange(len(found))
        return joined([way.values(found), pa.nulls(1, way.kind)]), looked_up(places, indices)

    def batches(self, blocks: Iterable[list[Part]], schema: pa.Schema) -> Iterator[pa.RecordBatch]:
        held: list[list[Part]] = []
        rows = size = 0
        for parts in blocks:
            held.append(parts)
            rows += max((indices.shape[1] for _, indices in parts), default=0)
            size += sum(values.nbytes + indices.nbytes for values, indices in parts)
            if rows >= _BATCH_ROWS or size >= _BATCH_BYTES:
                yield self._batch(held, rows, schema)
                held, rows, size = [], 0, 0
        if rows:
            yield self._batch(held, rows, schema)

    def _batch(self, held: list[list[Part]], rows: int, schema: pa.Schema) -> pa.RecordBatch:
        arrays = []
        for parts in zip(*held, strict=True):
            values, indices = zip(*parts, strict=True)
            starts = np.cumsum([0, *map(len, values[:-1])], dtype=np.int32)
            shifted = (index + start for index, start in zip(indices, starts, strict=True))
            at = np.hstack(list(shifted)) if len(parts) > 1 else indices[0]
            take, step = _taker(joined(values)), max(_CELLS_AT_ONCE // rows, 1)
            for first in range(0, len(at), step):
                taken = take(at[first : first + step].ravel())
                arrays += [taken.slice(start, rows) for start in range(0, len(taken), rows)]
        return pa.RecordBatch.from_arrays([arrays[n] for n in self._order], schema=schema)


def _taker(source: pa.Array) -> Callable[[Array], pa.Array]:
    """Arrow's own `take` is several times slower where there are nulls."""
    if storage_dtype(source.type) is None or (present := present_in(source)) is None:
        return lambda at: source.take(from_values(at))
    values = values_of(source)

    def take(at: Array) -> pa.Array:
        mask = looked_up(present, at)
        return from_values(looked_up(values, at), source.type, None if mask.all() else mask)

    return take
