"""A table from batches that need not agree in everything, as `create` takes them."""

from collections.abc import Iterable
from typing import Any, BinaryIO

import numpy as np
import pyarrow as pa

from memcodec._base.errors import InputError
from memcodec._promise import Options
from memcodec._store.tables.buffers import index_dtype, storage_dtype
from memcodec._store.tables.conversion import columns_as_in, converted
from memcodec._store.tables.encoding import Coded
from memcodec._store.tables.groups import Rows
from memcodec._store.tables.index import named_range, with_dtypes_of
from memcodec._store.tables.labels import Labels
from memcodec._store.tables.sources import as_batches, length_of
from memcodec._store.tables.types import is_nest, is_opaque
from memcodec._store.tables.writer import Chunk, TableWriter


class BatchWriter(TableWriter):
    """Unless the schema is `stated`, what the first batch could not know stays open.

    That is the type of a column with no value yet, and the width of a dictionary's indices.
    """

    def __init__(
        self, sink: BinaryIO, schema: pa.Schema, options: Options, rows: int | None, stated: bool
    ) -> None:
        self._labels = Labels(
            schema, stated or (rows is not None and bool(named_range(schema, rows)))
        )
        super().__init__(sink, self._labels.schema, options)
        self._stated = stated
        self._retyped: set[int] = set()  # since the header was written
        self._fields = list(self._labels.schema)
        self._wanted = list(map(self._roomy, self._fields))  # the fields of the waiting rows
        self._blank = {
            n for n, f in enumerate(self._fields) if not stated and _can_be_blank(f.type)
        }

    @classmethod
    def starting_with(cls, table: Any, sink: BinaryIO, options: Options) -> "BatchWriter":
        schema, batches = as_batches(table)
        writer = cls(sink, schema, options, length_of(batches), stated=False)
        writer._append(schema, batches)
        return writer

    @classmethod
    def stating(cls, schema: Any, sink: BinaryIO, options: Options) -> "BatchWriter":
        try:
            checked = pa.schema(schema)
        except (TypeError, ValueError, pa.ArrowException):
            raise InputError(
                f"schema must be an Arrow schema, not {schema!r}; pass pyarrow.schema(...)"
            ) from None
        return cls(sink, checked, options, None, stated=True)

    def write(self, table: Any) -> None:
        """Append a table of any library. Its memory is not used after the call."""
        self._append(*as_batches(table))

    def _append(self, schema: pa.Schema, batches: Iterable[pa.RecordBatch]) -> None:
        labelled = self._labels.labelled(batches, schema, length_of(batches))
        self._write_rows(map(self._conformed, labelled))
        self._grouper.copy_waiting()

    def _conformed(self, batch: pa.RecordBatch) -> Rows:
        columns = columns_as_in(batch, self.description.schema)
        filled = {n for n in self._blank if _has_values(columns[n])}
        self._blank -= filled
        if kinds := {n: columns[n].type for n in filled if not self._keeps_type(n, columns[n])}:
            self._retype(kinds, batch.schema)
        for array, field in zip(columns, self._wanted, strict=True):
            if not field.nullable and array.null_count:
                raise InputError(
                    f"column {field.name!r} has nulls in this batch, and is not nullable; "
                    "fill them, or pass schema= to create with a nullable field"
                )
        return Rows(len(batch), list(map(converted, columns, self._wanted)))

    def _keeps_type(self, column: int, cells: pa.Array) -> bool:
        """A column of categories can become only another such."""
        if pa.types.is_dictionary(self._wanted[column].type) and not pa.types.is_dictionary(
            cells.type
        ):
            return True
        try:
            converted(cells, self._wanted[column])
        except InputError:
            return False
        return True

    def _retype(self, kinds: dict[int, pa.DataType], source: pa.Schema) -> None:
        for column, kind in kinds.items():
            self._fields[column] = self._fields[column].with_type(kind)
            self._wanted[column] = self._roomy(self._fields[column])
            self._grouper.retype(column, self._wanted[column].type)
        names = {self._fields[column].name for column in kinds}
        self._revise(with_dtypes_of(self._schema(), source, names))
        if self._file is not None:
            self._retyped.update(kinds)

    def _encode(self, chunk: Chunk) -> tuple[int, Coded]:
        """A payload that the header's type cannot hold says so, and is not taken for damage."""
        (rows, coded), field = super()._encode(chunk), self.description.schema[chunk.column]
        outgrown = chunk.column in self._retyped or (
            self._may_widen(field)
            and pa.types.is_dictionary(chunk.cells.type)
            and _wide_enough(field, len(chunk.cells.dictionary)) != field
        )
        return rows, coded._replace(revised=True) if outgrown else coded

    def _roomy(self, field: pa.Field) -> pa.Field:
        return _with_indices(field, pa.int32()) if self._may_widen(field) else field

    def _may_widen(self, field: pa.Field) -> bool:
        return pa.types.is_dictionary(field.type) and not (self._stated or is_opaque(field.type))

    def _final_schema(self, last: list[Rows]) -> pa.Schema:
        for column, field in enumerate(self._fields):
            if self._may_widen(field):
                sizes = [len(group.columns[column].dictionary) for group in last]
                self._fields[column] = _wide_enough(
                    field, max([self._most_entries[column], *sizes])
                )
        return self._labels.finished(self._schema())

    def _schema(self) -> pa.Schema:
        return pa.schema(self._fields, self.description.schema.metadata)


def _can_be_blank(kind: pa.DataType) -> bool:
    """Whether a chunk with no values, or no entries, has a payload that other types read."""
    if pa.types.is_dictionary(kind):
        kind = kind.value_type
        return storage_dtype(kind) is not None or pa.types.is_null(kind)
    return not (is_nest(kind) or is_opaque(kind))


def _has_values(cells: pa.Array) -> bool:
    if pa.types.is_dictionary(cells.type):
        return len(cells.dictionary) > 0
    return cells.null_count < len(cells)


def _with_indices(field: pa.Field, indices: pa.DataType) -> pa.Field:
    return field.with_type(pa.dictionary(indices, field.type.value_type, field.type.ordered))


def _wide_enough(field: pa.Field, entries: int) -> pa.Field:
    choices = (field.type.index_type, pa.int16(), pa.int32())
    return _with_indices(
        field, next(k for k in choices if entries - 1 <= np.iinfo(index_dtype(k)).max)
    )
