"""The numeric columns of a user's table or array."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from memcodec._base.types import Array
from memcodec._foreign import ArrayInput, Listener, TableInput
from memcodec._promise import LOSSLESS, Options, Promise
from memcodec._store.arrays.values import check_values
from memcodec._store.tables.buffers import present_in, storage_dtype, values_of
from memcodec._store.tables.promises import column_promises


class Column(NamedTuple):
    name: str
    values: Array
    promise: Promise  # lossless where none was given


def numeric_columns(
    data: TableInput | ArrayInput, options: Options, picked: bool, listener: Listener
) -> Iterator[Column]:
    """Bools and times count as numbers only where they were `picked` by name."""
    if isinstance(data, ArrayInput):
        yield Column("value", check_values(data.read()), options.for_array().promise)
        return
    promises = column_promises(data.schema, options)
    if options.promise.amount and options.promise not in promises:
        listener.note("the bound with no column name is unused: it is for floats alone")
    others = []
    for field, cells, promise in zip(data.schema, data.read().columns, promises, strict=True):
        kind = field.type
        if pa.types.is_decimal(kind):
            yield Column(field.name, _as_numpy(cells.cast(pa.float64())), LOSSLESS)
        elif pa.types.is_integer(kind) or pa.types.is_floating(kind):
            yield Column(field.name, _as_numpy(cells), options.named.get(field.name, promise))
        elif picked and storage_dtype(kind):
            yield Column(field.name, _as_numpy(cells), LOSSLESS)
        else:
            others.append(field.name)
    if others:
        listener.note(f"not numeric, so left out: {', '.join(others)}")


def _as_numpy(cells: pa.ChunkedArray) -> Array:
    """Nulls become NaN among floats, and are masked among the rest."""
    array = cells.combine_chunks()
    values, present = values_of(array), present_in(array)
    if present is None:
        return values
    if values.dtype.kind == "f":
        return np.where(present, values, values.dtype.type(np.nan))
    # A table stores nothing for a null. Under a mask, the value before it costs next to nothing.
    last = np.maximum.accumulate(np.where(present, np.arange(values.size), present.argmax()))
    return np.ma.MaskedArray(values[last], ~present)
