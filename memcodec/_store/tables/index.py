"""The pandas index, which pyarrow describes in the schema's metadata."""

import json
from collections.abc import Collection, Iterable, Iterator
from typing import Any

import numpy as np
import pyarrow as pa

from memcodec._store.tables.buffers import from_values

_UNNAMED = "__index_level_0__"  # pyarrow's name for the column of an index that has none


def index_columns(schema: pa.Schema) -> list[str]:
    return [entry for entry in _about(schema).get("index_columns", ()) if isinstance(entry, str)]


def with_rows(schema: pa.Schema, rows: range, total: int) -> pa.Schema:
    """A RangeIndex is stored as its bounds, so a slice of the rows needs new ones."""
    about = _about(schema) if len(rows) != total or rows.step != 1 else {}
    if (labels := _range(about, total)) is None:
        return schema
    first, step = labels.start + rows.start * labels.step, labels.step * rows.step
    about["index_columns"][0].update(start=first, stop=first + len(rows) * step, step=step)
    return _with_about(schema, about)


def named_range(schema: pa.Schema, total: int) -> tuple[str, range] | None:
    """pandas makes a RangeIndex of any evenly spaced keys, such as years. Its name tells."""
    labels = _range(about := _about(schema), total)
    if labels is None or (name := about["index_columns"][0].get("name")) is None:
        return None
    return str(name), labels


def with_dtypes_of(schema: pa.Schema, other: pa.Schema, names: Collection[str]) -> pa.Schema:
    """What pandas says of these columns is taken from the other schema."""

    def entries(about: dict[str, Any], wanted: bool) -> list[object]:
        return [e for e in about.get("columns", ()) if (e.get("field_name") in names) == wanted]

    if not (about := _about(schema)):
        return schema
    about["columns"] = entries(about, False) + entries(_about(other), True)
    return _with_about(schema, about)


class Labels:
    """A RangeIndex is stored as its bounds, which the first of many batches cannot give.

    So its labels become the last column, and an unnamed one turns back into bounds at the end if
    the batches allow. A batch that counts from 0, or has no index, counts on from the others.
    """

    def __init__(self, schema: pa.Schema, rows: int | None) -> None:
        """`rows` is the length of the batch that the schema comes from, where it is known."""
        self._first, self.schema = schema, schema
        self._rows = 0
        self._streamed = rows is None  # then the bounds in its schema stand, if they fit
        self._range: range | None = None  # all the labels so far, while they are an unnamed range
        match (about := _about(schema)).get("index_columns"):
            case [{"kind": "range", "name": name}] if (
                name is None or _range(about, rows) is not None
            ):
                taken = not isinstance(name, str) or name in schema.names
                self._name: str | None = _UNNAMED if taken else name
                if self._name not in schema.names:
                    self._add_column(about, name)
            case [str(name)] if name in schema.names:
                self._name = name
            case _:
                self._name = None

    def _add_column(self, about: dict[str, Any], name: object) -> None:
        entry = {"pandas_type": "int64", "numpy_type": "int64", "metadata": None}
        about["index_columns"] = [self._name]
        about["columns"] = [
            *about.get("columns", ()),
            {"name": name, "field_name": self._name, **entry},
        ]
        self.schema = _with_about(self._first.append(pa.field(self._name, pa.int64())), about)
        self._range = range(0) if name is None else None

    def labelled(
        self, batches: Iterable[pa.RecordBatch], schema: pa.Schema, rows: int | None
    ) -> Iterator[pa.RecordBatch]:
        """The batches of one table, each with the column of labels if the file has one."""
        given = _range(_about(schema), rows) if self._name else None
        if self._range is not None and (given is None or given == range(len(given))):
            given = None
        done = 0
        for batch in batches:
            if self._name is None:
                if _UNNAMED in index_columns(schema) and _UNNAMED not in self.schema.names:
                    batch = batch.drop_columns([_UNNAMED])
            elif self._name in batch.schema.names:
                self._range = None if len(batch) else self._range
            elif given is not None:
                batch = self._with(batch, given[done : done + len(batch)])
            elif self._name == _UNNAMED:
                batch = self._with(batch, range(self._rows, self._rows + len(batch)))
            done += len(batch)
            self._rows += len(batch)
            yield batch

    def _with(self, batch: pa.RecordBatch, labels: range) -> pa.RecordBatch:
        self._range = None if self._range is None else _continued(self._range, labels)
        keys = np.arange(len(labels), dtype=np.int64) * labels.step + labels.start
        return batch.append_column(self._name, from_values(keys))

    def finished(self, schema: pa.Schema) -> pa.Schema:
        """The file's schema, without the column of labels if they are one range."""
        if (labels := self._range) is None:
            return schema
        first, about = _about(self._first), _about(schema)
        about["columns"] = [e for e in about["columns"] if e.get("field_name") != self._name]
        about["index_columns"] = first["index_columns"]
        if not self._streamed or _range(first, self._rows) is None:
            about["index_columns"][0].update(start=labels.start, stop=labels.stop, step=labels.step)
        return _with_about(schema.remove(len(schema) - 1), about)


def _continued(before: range, after: range) -> range | None:
    if not before or not after:
        return before or after
    step = after[0] - before[-1]
    whole = range(before[0], after[-1] + step, step) if step else range(0)
    return whole if (whole[: len(before)], whole[len(before) :]) == (before, after) else None


def _with_about(schema: pa.Schema, about: dict[str, Any]) -> pa.Schema:
    return schema.with_metadata({**schema.metadata, b"pandas": json.dumps(about)})


def _range(about: dict[str, Any], total: int | None) -> range | None:
    match about.get("index_columns"):
        case [{"start": int(start), "stop": int(stop), "step": int(step)}] if step:
            if (stop - start + step - (1 if step > 0 else -1)) // step == total:
                return range(start, stop, step)
    return None


def _about(schema: pa.Schema) -> dict[str, Any]:
    try:
        about = json.loads((schema.metadata or {}).get(b"pandas", b"{}"))
    except (ValueError, RecursionError):
        return {}
    return about if isinstance(about, dict) and isinstance(about.get("index_columns"), list) else {}
