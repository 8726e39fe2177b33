"""Arrays as tables and tables as arrays, for an output format that holds only the other."""

import math
from collections.abc import Iterator

import numpy as np
import pyarrow as pa

from memcodec._base.errors import InputError
from memcodec._base.types import Array, DType
from memcodec._foreign.inputs import FEWEST_ROWS, MOST_BYTES, ArrayInput, TableInput, joined_slabs
from memcodec._store.tables.buffers import (
    from_values,
    present_in,
    storage_dtype,
    strings,
    values_of,
)

_ARROW_UNITS = ("s", "ms", "us", "ns")


def as_table(array: ArrayInput) -> TableInput:
    """One column named "value", or column1, column2 and so on."""
    if len(array.shape) > 2 or 0 in array.shape[1:]:
        raise InputError(f"an array of shape {array.shape} is not a table; write it as .npy")
    width = math.prod(array.shape[1:])
    names = [f"column{i + 1}" for i in range(width)] if len(array.shape) == 2 else ["value"]

    def batch(slab: Array) -> pa.RecordBatch:
        return pa.RecordBatch.from_arrays(list(map(arrow_column, slab.reshape(-1, width).T)), names)

    def batches() -> Iterator[pa.RecordBatch]:
        rest = np.empty(0, array.dtype)
        for slab in array.slabs():
            rest = joined_slabs([rest, slab]) if rest.size else slab
            if rest.size >= FEWEST_ROWS * width or rest.nbytes >= MOST_BYTES:
                whole = rest.size - rest.size % width
                yield batch(rest[:whole])
                rest = rest[whole:]
        if rest.size:
            yield batch(rest)

    schema = batch(np.empty(0, array.dtype)).schema
    return TableInput(schema, math.prod(array.shape[:1]), batches)


def arrow_column(values: Array) -> pa.Array:
    """Masked values and NaT become nulls."""
    missing, values = np.ma.getmaskarray(values), np.asarray(values)
    dtype = values.dtype.newbyteorder("=")
    if values.ndim == 1 and dtype.kind == "U":
        return strings(values.tolist())
    if values.ndim == 1 and dtype.kind == "S":
        return pa.array(values.tolist(), pa.binary())
    if dtype.kind in "mM":
        missing = missing | np.isnat(values)
        unit = np.datetime_data(dtype)[0]
        if dtype.kind == "M" and unit in ("Y", "M", "W", "D"):
            days = np.where(missing, 0, values.astype("M8[D]").view(np.int64))
            return from_values(days, None, ~missing).cast(pa.int32()).view(pa.date32())
        dtype = np.dtype(f"{dtype.kind}8[{unit if unit in _ARROW_UNITS else 's'}]")
    fits = dtype.kind in "biufmM" and dtype.itemsize <= 8 and np.can_cast(values.dtype, dtype)
    if values.ndim != 1 or not fits:
        raise InputError(f"a table's column cannot hold values of {values.dtype}; use a plain .npy")
    return from_values(values.astype(dtype), None, ~missing if missing.any() else None)


def as_array(table: TableInput) -> ArrayInput:
    """One column becomes a 1-D array and several become records. Nulls become NaN or NaT."""
    assert table.rows is not None
    fields = [(field.name, _dtype(field)) for field in table.schema]
    names = {name for name, _ in fields if name}
    if len(fields) != 1 and (not fields or len(names) < len(fields)):
        raise InputError("a .npy file needs distinct column names; pick one with --columns")
    records = len(fields) > 1
    dtype = np.dtype(fields) if records else fields[0][1]

    def slabs() -> Iterator[Array]:
        for batch in table.batches():
            slab = np.empty(batch.num_rows, dtype)
            for (name, _), column in zip(fields, batch.columns, strict=True):
                _fill(slab[name] if records else slab, column, name)
            yield slab

    return ArrayInput(dtype, (table.rows,), slabs)


def _dtype(field: pa.Field) -> DType:
    kind = field.type
    if pa.types.is_timestamp(kind):
        return np.dtype(f"M8[{kind.unit}]")
    if pa.types.is_date(kind):
        return np.dtype("M8[D]" if kind == pa.date32() else "M8[ms]")
    if pa.types.is_duration(kind) or pa.types.is_time(kind):
        return np.dtype(f"m8[{kind.unit}]")
    if (dtype := storage_dtype(kind)) is None:
        raise InputError(
            f"column {field.name!r} holds {kind}, and a .npy file only numbers and times; "
            "pick those with --columns, or write .parquet or .csv"
        )
    return dtype


def _fill(out: Array, column: pa.Array, name: str) -> None:
    out[...] = values_of(column)
    if (present := present_in(column)) is not None:
        if out.dtype.kind not in "fmM":
            raise InputError(
                f"column {name!r} has nulls, which a .npy file of {out.dtype} cannot hold; "
                "write .parquet or .csv"
            )
        out[~present] = np.nan if out.dtype.kind == "f" else "NaT"
