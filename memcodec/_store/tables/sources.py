"""The caller's table, whatever library made it, as Arrow batches."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from memcodec._base.errors import Error, InputError
from memcodec._store.tables.buffers import batch_of
from memcodec._store.tables.types import is_string

_FAULTS = (pa.ArrowException, ValueError, TypeError, OverflowError, NotImplementedError)


def as_batches(table: Any) -> tuple[pa.Schema, Iterable[pa.RecordBatch]]:
    if isinstance(table, Mapping):
        table = _from_columns(table)
    if isinstance(table, pa.RecordBatch):
        return table.schema, [table]
    if isinstance(table, pa.Table):
        bare = not table.num_columns
        return table.schema, [
            batch_of([], table.schema, len(table))
        ] if bare else table.to_batches()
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
        raise InputError(
            f"the {type(table).__name__} does not convert to an Arrow table ({error}); give each "
            "column one type and a name of its own"
        ) from None
    return reader.schema, _read(reader)


def as_stream(table: Any) -> pa.RecordBatchReader:
    """So that a table that can be read only once shows its schema first."""
    return pa.RecordBatchReader.from_batches(*as_batches(table))


def _read(reader: pa.RecordBatchReader) -> Iterator[pa.RecordBatch]:
    try:
        yield from reader
    except pa.ArrowException as error:
        raise InputError(f"the table's stream failed: {error}") from None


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
    """A later batch in the first one's types, where that changes no value."""
    if batch.schema.equals(schema):
        return batch
    if batch.schema.names != schema.names:
        raise InputError(
            f"this batch has the columns {batch.schema.names} and the first had {schema.names}; "
            "pass the same ones in the same order"
        )
    arrays = [_converted(array, field) for array, field in zip(batch.columns, schema, strict=True)]
    return batch_of(arrays, schema, batch.num_rows)


def _converted(array: pa.Array, field: pa.Field) -> pa.Array:
    if array.type == field.type:
        return array
    if array.null_count == len(array):
        return pa.nulls(len(array), field.type)
    if _is_exact(array.type, field.type):
        try:
            return array.cast(field.type)
        except pa.ArrowException:
            pass
    raise InputError(
        f"column {field.name!r} holds {array.type} in this batch and {field.type} in the first; "
        "give it one type in all batches"
    )


def _is_exact(given: pa.DataType, wanted: pa.DataType) -> bool:
    """Whether Arrow's checked cast either keeps every value or fails."""
    if pa.types.is_dictionary(given) and pa.types.is_dictionary(wanted):
        return given.value_type == wanted.value_type or _is_exact(
            given.value_type, wanted.value_type
        )
    if pa.types.is_timestamp(given) and pa.types.is_timestamp(wanted):
        return given.tz == wanted.tz
    if pa.types.is_integer(given) or given in (pa.float32(), pa.float64()):
        return pa.types.is_integer(wanted) or wanted == pa.float64()
    return is_string(given) and is_string(wanted)
