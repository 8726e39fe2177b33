"""The labels of a pandas RangeIndex, over the batches of one file."""

from collections.abc import Iterable, Iterator

import numpy as np
import pyarrow as pa

from memcodec._store.tables.buffers import from_values
from memcodec._store.tables.index import (
    About,
    about_pandas,
    index_columns,
    named_range,
    range_in,
    with_about,
)

_UNNAMED = "__index_level_0__"  # pyarrow's name for the column of an index that has none


class Labels:
    """A RangeIndex is stored as its bounds, which the first of many batches cannot give.

    So its labels become the last column, and an unnamed one turns back into bounds at the end if
    the batches allow. A batch that counts from 0, or has no index, counts on from the others.
    """

    def __init__(self, schema: pa.Schema, labelled: bool) -> None:
        """`labelled` says that the batches will give the labels of a named range in the schema."""
        self._first = self.schema = schema
        self._rows = 0
        self._name: str | None = None  # of the column of labels
        self._range: range | None = None  # all the labels so far, while they are an unnamed range
        self._bounded = False  # whether a batch has had bounds; if none has, the schema's stand
        match (about := about_pandas(schema)).get("index_columns"):
            case [{"kind": "range", "name": name}] if name is None or labelled:
                free = isinstance(name, str) and name not in schema.names
                if free or _UNNAMED not in schema.names:
                    self._add_column(about, name, name if free else _UNNAMED)
            case [str(name)] if name in schema.names:
                self._name = name

    def _add_column(self, about: About, name: object, column: str) -> None:
        entry = {"name": name, "field_name": column, "pandas_type": "int64", "numpy_type": "int64"}
        about["index_columns"] = [column]
        about["columns"] = [*about.get("columns", ()), entry | {"metadata": None}]
        self.schema = with_about(self._first.append(pa.field(column, pa.int64())), about)
        self._name, self._range = column, range(0) if name is None else None

    def labelled(
        self, batches: Iterable[pa.RecordBatch], schema: pa.Schema, rows: int | None
    ) -> Iterator[pa.RecordBatch]:
        """The batches of one table, of so many rows, with their labels as the file has them."""
        name, labels = self._name, range_in(about_pandas(schema), rows)
        self._bounded |= labels is not None
        if labels is not None and self._range is not None and labels == range(len(labels)):
            labels = None
        if name is None and rows and (named := named_range(schema, rows)):
            name = named[0]  # which the file must have as a column, or the batch is refused
        unwanted = _UNNAMED in index_columns(schema) and _UNNAMED not in self.schema.names
        for batch in batches:
            count = len(batch)
            if unwanted:
                batch = batch.drop_columns([_UNNAMED])
            if name in schema.names:
                self._range = None if count else self._range
            elif name is not None and labels is not None:
                batch, labels = self._with(batch, name, labels[:count]), labels[count:]
            elif name == _UNNAMED:
                batch = self._with(batch, name, range(self._rows, self._rows + count))
            self._rows += count
            yield batch

    def _with(self, batch: pa.RecordBatch, name: str, labels: range) -> pa.RecordBatch:
        self._range = None if self._range is None else _continued(self._range, labels)
        keys = np.arange(len(labels), dtype=np.int64) * labels.step + labels.start
        return batch.append_column(name, from_values(keys))

    def finished(self, schema: pa.Schema) -> pa.Schema:
        """The file's schema, without the column of labels if they are one range."""
        if (labels := self._range) is None:
            return schema
        first, about = about_pandas(self._first), about_pandas(schema)
        about["columns"] = [e for e in about["columns"] if e.get("field_name") != self._name]
        about["index_columns"] = first["index_columns"]
        if self._bounded or range_in(first, self._rows) is None:
            about["index_columns"][0].update(start=labels.start, stop=labels.stop, step=labels.step)
        return with_about(schema.remove(len(schema) - 1), about)


def _continued(before: range, after: range) -> range | None:
    if not before or not after:
        return before or after
    step = after[0] - before[-1]
    whole = range(before[0], after[-1] + step, step) if step else range(0)
    return whole if (whole[: len(before)], whole[len(before) :]) == (before, after) else None
