"""Several inputs as one: tables row after row, and arrays along their first axis."""

import json
from collections.abc import Collection, Iterator, Sequence
from contextlib import suppress
from typing import cast

import numpy as np
import pyarrow as pa

from memcodec._base.errors import InputError
from memcodec._base.printing import some_of
from memcodec._base.types import Array
from memcodec._foreign import ArrayInput, Data, TableInput
from memcodec._foreign.encoded import with_index
from memcodec._foreign.inputs import Note
from memcodec._foreign.text.aside import METADATA_KEY
from memcodec._jobs.dating import with_dates
from memcodec._jobs.inspect import lines_set_aside
from memcodec._jobs.settling import settled
from memcodec._store.tables.buffers import batch_of
from memcodec._store.tables.types import is_string

_PANDAS = b"pandas"


def joined(parts: Sequence[Data], note: Note) -> tuple[Data, Sequence[Data]]:
    """The whole, and its parts with the columns and the types of the whole."""
    if len(parts) == 1:
        return parts[0], parts
    tables = [part for part in parts if isinstance(part, TableInput)]
    arrays = [part for part in parts if isinstance(part, ArrayInput)]
    if tables and arrays:
        raise InputError(
            f"{tables[0].name} holds a table and {arrays[0].name} an array; join files of one kind"
        )
    if arrays:
        return _array(arrays), arrays
    alike, clashes, dated = settled(list(map(with_index, tables)))
    table = _table(tables, alike, note)
    if dated and not any(part.typed for part in tables):
        table = with_dates(table, dated, tables[0].nulls)
    for position, clash in clashes.items():
        kind = table.schema.field(position).type
        outcome = "text, as typed, and is not rounded" if is_string(kind) else str(kind)
        note(f"{clash}; over all the files it is {outcome}")
    return table, alike


def _array(parts: list[ArrayInput]) -> ArrayInput:
    first = parts[0]
    for part in parts:
        if not part.shape:
            raise InputError(f"{part.name} holds one value and no rows, so it cannot be joined")
        if part.shape[1:] != first.shape[1:] or not np.can_cast(part.dtype, first.dtype, "equiv"):
            raise InputError(
                f"{part.name} holds {part.dtype} of shape {part.shape}, and {first.name} "
                f"{first.dtype} of shape {first.shape}; only their first axes may differ"
            )

    def slabs() -> Iterator[Array]:
        return (slab.astype(first.dtype, copy=False) for part in parts for slab in part.slabs())

    shape = (sum(part.shape[0] for part in parts), *first.shape[1:])
    size, masked = sum(part.size for part in parts), any(part.masked for part in parts)
    return ArrayInput(first.dtype, shape, slabs, size, masked=masked)


def _table(given: list[TableInput], parts: list[TableInput], note: Note) -> TableInput:
    fields, differing = [], []
    for same in zip(*(part.schema for part in parts), strict=True):
        metadata, keys = _merged([field.metadata or {} for field in same])
        differing += [f"{key!r} of column {same[0].name!r}" for key in keys]
        nullable = any(field.nullable for field in same)
        fields.append(pa.field(same[0].name, same[0].type, nullable, metadata or None))
    metadata, keys = _merged([part.schema.metadata or {} for part in parts])
    if differing := differing + [
        repr(k) for k in keys if k.encode() not in (_PANDAS, METADATA_KEY)
    ]:
        note(f"the files differ in their metadata, and the first is kept: {some_of(differing)}")
    if lines := [{"file": part.name} | x for part in parts for x in lines_set_aside(part.schema)]:
        metadata[METADATA_KEY] = json.dumps(lines, ensure_ascii=False).encode(errors="replace")
    if _PANDAS in metadata:
        metadata[_PANDAS] = _for_pandas(metadata[_PANDAS], given, fields)
    schema = pa.schema(fields, metadata or None)

    def batches() -> Iterator[pa.RecordBatch]:
        for part in parts:
            for batch in part.batches():
                same = batch.schema.equals(schema)
                yield batch if same else batch_of(batch.columns, schema, len(batch))

    def as_typed(names: Collection[str]) -> TableInput:
        again = [part.as_typed(names) if part.as_typed else part for part in given]
        return cast(TableInput, joined(again, lambda _: None)[0])

    counts = [part.rows for part in parts if part.rows is not None]
    typed = any(part.typed for part in parts)
    return TableInput(
        schema,
        sum(counts) if len(counts) == len(parts) else None,
        batches,
        sum(part.size for part in parts),
        typed,
        as_typed=None if typed else as_typed,
    )


def _merged(every: list[dict[bytes, bytes]]) -> tuple[dict[bytes, bytes], list[str]]:
    """The first value of each key, and the keys that have others too."""
    merged: dict[bytes, bytes] = {}
    keys = [k for entries in every for k, v in entries.items() if merged.setdefault(k, v) != v]
    return merged, [key.decode(errors="replace") for key in dict.fromkeys(keys)]


def _for_pandas(entry: bytes, given: list[TableInput], fields: list[pa.Field]) -> bytes:
    """One file's range is no index for them all, nor its dtype right for a widened column."""
    kinds = {field.name: field.type for field in fields}
    widened = {f.name for part in given for f in part.schema if f.type != kinds[f.name]}
    with suppress(ValueError, TypeError, KeyError, RecursionError):  # anyone may have written it
        about = json.loads(entry)
        about["index_columns"] = [name for name in about["index_columns"] if isinstance(name, str)]
        for column in about["columns"]:
            if column["field_name"] in widened:
                column.update(pandas_type="object", numpy_type="object", metadata=None)
        return json.dumps(about).encode()
    return entry
