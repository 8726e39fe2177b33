"""Which promise each column of a table gets."""

import pyarrow as pa

from memcodec._base.errors import InputError
from memcodec._promise import LOSSLESS, Options, Promise, grid_for
from memcodec._store.tables.buffers import storage_dtype
from memcodec._store.tables.index import index_columns
from memcodec._store.tables.names import pick_columns
from memcodec._store.tables.nests import rounded_dtypes


def column_promises(schema: pa.Schema, options: Options) -> list[Promise]:
    """Integers and a pandas index are often keys, so they are rounded only when named."""
    if options.named:
        pick_columns(schema.names, options.named)
    index = index_columns(schema)
    promises = []
    for field in schema:
        if field.name in options.named:
            promises.append(_named(field, options.named[field.name]))
        elif pa.types.is_floating(field.type) and field.name not in index:
            promises.append(options.promise)
        else:
            promises.append(LOSSLESS)
    return promises


def _named(field: pa.Field, promise: Promise) -> Promise:
    """A column of nulls takes any bound, since a later batch may give it numbers."""
    kind, dtypes = field.type, rounded_dtypes(field.type)
    if promise != LOSSLESS and not dtypes and storage_dtype(kind) is None and kind != pa.null():
        raise InputError(
            f"column {field.name!r} holds {kind}, which cannot be rounded; "
            "give it no bound, or make it a column of floats"
        )
    try:
        rounds = [dtype.kind == "f" or grid_for(dtype, promise).rounds for dtype in dtypes]
    except InputError as error:
        raise InputError(f"column {field.name!r}: {error}") from None
    return promise if any(rounds) else LOSSLESS
