"""The pandas index, which pyarrow describes in the schema's metadata."""

import json
from collections.abc import Collection
from typing import Any

import pyarrow as pa

About = dict[str, Any]  # as pyarrow wrote it, in JSON


def index_columns(schema: pa.Schema) -> list[str]:
    return [
        entry for entry in about_pandas(schema).get("index_columns", ()) if isinstance(entry, str)
    ]


def with_rows(schema: pa.Schema, rows: range, total: int) -> pa.Schema:
    """A RangeIndex is stored as its bounds, so a slice of the rows needs new ones."""
    about = about_pandas(schema) if len(rows) != total or rows.step != 1 else {}
    if (labels := range_in(about, total)) is None:
        return schema
    first, step = labels.start + rows.start * labels.step, labels.step * rows.step
    about["index_columns"][0].update(start=first, stop=first + len(rows) * step, step=step)
    return with_about(schema, about)


def named_range(schema: pa.Schema, total: int) -> tuple[str, range] | None:
    """pandas makes a RangeIndex of any evenly spaced keys, such as years. Its name tells."""
    labels = range_in(about := about_pandas(schema), total)
    if labels is None or (name := about["index_columns"][0].get("name")) is None:
        return None
    return str(name), labels


def with_dtypes_of(schema: pa.Schema, other: pa.Schema, names: Collection[str]) -> pa.Schema:
    """What pandas says of these columns is taken from the other schema."""

    def entries(about: About, wanted: bool) -> list[object]:
        return [e for e in about.get("columns", ()) if (e.get("field_name") in names) == wanted]

    if not (about := about_pandas(schema)):
        return schema
    about["columns"] = entries(about, False) + entries(about_pandas(other), True)
    return with_about(schema, about)


def with_about(schema: pa.Schema, about: About) -> pa.Schema:
    return schema.with_metadata({**schema.metadata, b"pandas": json.dumps(about)})


def range_in(about: About, total: int | None) -> range | None:
    match about.get("index_columns"):
        case [{"start": int(start), "stop": int(stop), "step": int(step)}] if step:
            if (stop - start + step - (1 if step > 0 else -1)) // step == total:
                return range(start, stop, step)
    return None


def about_pandas(schema: pa.Schema) -> About:
    try:
        about = json.loads((schema.metadata or {}).get(b"pandas", b"{}"))
    except (ValueError, RecursionError):
        return {}
    return about if isinstance(about, dict) and isinstance(about.get("index_columns"), list) else {}
