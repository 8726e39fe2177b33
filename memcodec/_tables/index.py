"""The pandas index, which pyarrow describes in the schema's metadata."""

import json
from typing import Any

import pyarrow as pa


def index_columns(schema: pa.Schema) -> list[str]:
    return [entry for entry in _about(schema).get("index_columns", ()) if isinstance(entry, str)]


def with_rows(schema: pa.Schema, rows: range, total: int) -> pa.Schema:
    """A RangeIndex is stored as its bounds, so a slice of the rows needs new ones."""
    about = _about(schema) if len(rows) != total or rows.step != 1 else {}
    match about.get("index_columns"):
        case [{"start": int(start), "stop": int(stop), "step": int(step)} as index] if step:
            if (stop - start + step - (1 if step > 0 else -1)) // step == total:
                first, step = start + rows.start * step, step * rows.step
                index.update(start=first, stop=first + len(rows) * step, step=step)
                return schema.with_metadata({**schema.metadata, b"pandas": json.dumps(about)})
    return schema


def _about(schema: pa.Schema) -> dict[str, Any]:
    try:
        about = json.loads((schema.metadata or {}).get(b"pandas", b"{}"))
    except (ValueError, RecursionError):
        return {}
    return about if isinstance(about, dict) and isinstance(about.get("index_columns"), list) else {}
