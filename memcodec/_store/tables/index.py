"""The pandas index, which pyarrow describes in the schema's metadata."""

import json
from typing import Any

import pyarrow as pa


def index_columns(schema: pa.Schema) -> list[str]:
    return [entry for entry in _about(schema).get("index_columns", ()) if isinstance(entry, str)]


def with_rows(schema: pa.Schema, rows: range, total: int) -> pa.Schema:
    """A RangeIndex is stored as its bounds, so a slice of the rows needs new ones."""
    about = _about(schema) if len(rows) != total or rows.step != 1 else {}
    if (labels := _range(about, total)) is None:
        return schema
    first, step = labels.start + rows.start * labels.step, labels.step * rows.step
    about["index_columns"][0].update(start=first, stop=first + len(rows) * step, step=step)
    return schema.with_metadata({**schema.metadata, b"pandas": json.dumps(about)})


def named_range(schema: pa.Schema, total: int) -> tuple[str, range] | None:
    """pandas makes a RangeIndex of any evenly spaced keys, such as years. Its name tells."""
    labels = _range(about := _about(schema), total)
    if labels is None or (name := about["index_columns"][0].get("name")) is None:
        return None
    return str(name), labels


def with_range_as_column(table: Any) -> Any:
    """For a frame that is one batch of several, and so cannot give the bounds of them all."""
    index: Any = getattr(table, "index", None)
    if type(index).__name__ != "RangeIndex" or index.name is None:
        return table
    return table.set_axis(index.astype("Int64").astype("int64"))  # by a type with no ranges


def _range(about: dict[str, Any], total: int) -> range | None:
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
