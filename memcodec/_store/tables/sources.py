"""The caller's table, whatever library made it, as Arrow batches."""

import sys
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from memcodec._base.errors import Error, InputError
from memcodec._store.tables.bins import with_bins
from memcodec._store.tables.buffers import batch_of
from memcodec._store.tables.conversion import columns_as_in, converted

_FAULTS = (pa.ArrowException, ValueError, TypeError, OverflowError, NotImplementedError)


def as_batches(table: Any) -> tuple[pa.Schema, Iterable[pa.RecordBatch]]:
    if isinstance(table, Mapping):
        table = _from_columns(table)
    elif (pandas := sys.modules.get("pandas")) and isinstance(table, pandas.DataFrame):
        table = _from_pandas(table)
    if isinstance(table, pa.RecordBatch):
        return table.schema, [_sound(table)]
    if isinstance(table, pa.Table):
        if not table.num_columns:
            return table.schema, [batch_of([], table.schema, len(table))]
        return table.schema, list(map(_sound, table.to_batches()))
    if not hasattr(table, "__arrow_c_stream__"):
        raise InputError(
            f"a {type(table).__name__} is not a table; pass a data frame, an Arrow table or a "
            "dict of columns, or use encode for an array"
        )
    try:
        own = isinstance(table, pa.RecordBatchReader)
        reader = table if own else pa.RecordBatchReader.from_stream(table)
    except Error:
        raise
    except _FAULTS as error:
        raise _unconverted(table, error) from None
    return reader.schema, _read(reader)


def length_of(batches: Iterable[pa.RecordBatch]) -> int | None:
    """None for a stream."""
    return sum(map(len, batches)) if isinstance(batches, list) else None


def _from_pandas(frame: Any) -> pa.Table:
    """Not by its stream, which cannot carry the categories of `pd.cut`."""
    try:
        return with_bins(pa.Table.from_pandas(frame))
    except _FAULTS as error:
        raise _unconverted(frame, error) from None


def _unconverted(table: object, error: Exception) -> InputError:
    return InputError(
        f"the {type(table).__name__} does not convert to an Arrow table ({error}); give each "
        "column one type and a name of its own"
    )


def _read(reader: pa.RecordBatchReader) -> Iterator[pa.RecordBatch]:
    try:
        yield from map(_sound, reader)
    except pa.ArrowException as error:
        raise InputError(f"the table's stream failed: {error}") from None


def _sound(batch: pa.RecordBatch) -> pa.RecordBatch:
    """Arrow takes another library's lengths and offsets on trust, and crashes on wrong ones."""
    try:
        batch.validate()
    except pa.ArrowInvalid as error:
        raise InputError(
            f"the table is not valid Arrow data ({error}); upgrade the library that made it "
            "(before 1.43, Polars does this to slices of structs)"
        ) from None
    return batch


def _from_columns(columns: Mapping[Any, Any]) -> pa.Table:
    arrays = []
    for name, values in columns.items():
        if not isinstance(name, str):
            raise InputError(f"the column name {name!r} is not text; pass {str(name)!r}")
        if isinstance(values, np.ndarray) and not values.dtype.isnative:
            values = values.astype(values.dtype.newbyteorder("="))
        try:
            if isinstance(values, str | bytes):
                raise TypeError("it is one text")
            arrays.append(pa.table({name: values}).column(0))
        except _FAULTS as error:
            raise InputError(
                f"column {name!r} does not convert to Arrow ({error}); "
                "pass a one-dimensional sequence of one type"
            ) from None
        if len(arrays[-1]) != len(arrays[0]):
            raise InputError(
                f"column {name!r} has {len(arrays[-1]):,} rows and the first has "
                f"{len(arrays[0]):,}; pass columns of one length"
            )
    return pa.Table.from_arrays(arrays, list(columns))


def conformed(batch: pa.RecordBatch, schema: pa.Schema) -> pa.RecordBatch:
    """The batch in these types, where that changes no value."""
    columns = zip(columns_as_in(batch, schema), schema, strict=True)
    return batch_of([converted(array, field) for array, field in columns], schema, len(batch))
