"""What a Parquet file says of its columns beyond the Arrow types that pyarrow gives them."""

import json
import re
from contextlib import suppress

import pyarrow as pa
import pyarrow.parquet as pq

from memcodec._base.printing import some_of
from memcodec._foreign.inputs import Note

_NAME, _ABOUT = b"ARROW:extension:name", b"ARROW:extension:metadata"
_WKB = b"geoarrow.wkb"

# Parquet's logical types that an Arrow type says in full.
_CARRIED = {"None", "Null", "Int", "Float16", "Decimal", "String", "Date", "Time", "Timestamp"}


def annotated(schema: pa.Schema, parquet: pq.ParquetFile, note: Note) -> pa.Schema:
    """With all the file's metadata, and its geometry marked as GeoArrow. The rest is noted."""
    metadata = (parquet.metadata.metadata or {}) | (schema.metadata or {})
    metadata.pop(b"ARROW:schema", None)
    fields, positions = list(schema), {name: n for n, name in enumerate(schema.names)}
    # Arrow's own writer long marked every time of day as UTC.
    by_arrow = "parquet-cpp" in (parquet.metadata.created_by or "")
    dropped = []
    for column in parquet.schema:
        position = positions.get(column.path, positions.get(column.path.partition(".")[0]))
        if position is None:
            continue
        field, about = fields[position], _logical_type(column)
        if isinstance(field.type, pa.BaseExtensionType) or _NAME in (field.metadata or {}):
            continue
        if about["Type"] in ("Geometry", "Geography") and field.name == column.path:
            marks = {_NAME: _WKB, _ABOUT: _geoarrow(about, metadata)}
            fields[position] = field.with_metadata((field.metadata or {}) | marks)
        elif about["Type"] not in _CARRIED and not _in_extension(field, about["Type"]):
            dropped.append(f"{about['Type']} of {column.path!r}")
        elif about["Type"] == "Time" and about.get("isAdjustedToUTC") and not by_arrow:
            dropped.append(f"UTC of {column.path!r}")
    # The type of a group shows only in the printed schema.
    variants = re.findall(r"group field_id=\S+ (.*) \(Variant", str(parquet.schema))
    dropped += [f"Variant of {name!r}" for name in variants if name in positions]
    if dropped:
        note(f"the values are kept, but not what Parquet calls them: {some_of(dropped)}")
    return pa.schema(fields, metadata or None)


def _logical_type(column: pq.ColumnSchema) -> dict[str, str]:
    try:
        return json.loads(column.logical_type.to_json())
    except ValueError:
        return {"Type": str(column.logical_type)}


def _in_extension(field: pa.Field, logical: str) -> bool:
    """JSON and UUID have extension types, which may lie inside a list or a struct."""
    return f"extension<arrow.{logical.lower()}>" in str(field.type)


def _geoarrow(about: dict[str, str], metadata: dict[bytes, bytes]) -> bytes:
    crs = about.get("crs") or "OGC:CRS84"  # Parquet's default; GeoArrow has none
    if crs.startswith("projjson:"):  # the key under which the file holds it
        crs = metadata.get(crs.removeprefix("projjson:").encode(), crs.encode()).decode()
    found = {"crs": crs}
    if crs.startswith("srid:"):
        found = {"crs": crs.removeprefix("srid:"), "crs_type": "srid"}
    elif crs.startswith("{"):
        with suppress(ValueError):
            found = {"crs": json.loads(crs)}
    if about["Type"] == "Geography":
        found["edges"] = about.get("algorithm", "spherical")
    return json.dumps(found).encode()


class _Geometry(pa.ExtensionType):  # type: ignore[misc]
    """Never registered: pyarrow's writer knows it by its name."""

    def __init__(self, storage: pa.DataType, about: bytes) -> None:
        self._about = about
        super().__init__(storage, _WKB.decode())

    def __arrow_ext_serialize__(self) -> bytes:
        return self._about

    @classmethod
    def __arrow_ext_deserialize__(cls, storage: pa.DataType, about: bytes) -> "_Geometry":
        return cls(storage, about)


def with_geometry(schema: pa.Schema) -> pa.Schema:
    """The schema to write. GeoParquet 1 has its types in the metadata, for older readers."""
    marked = [(field.metadata or {}).get(_NAME) == _WKB for field in schema]
    if not any(marked) or re.search(
        rb'"version": ?"[01]\.', (schema.metadata or {}).get(b"geo", b"")
    ):
        return schema
    fields = [_as_geometry(f) if mark else f for f, mark in zip(schema, marked, strict=True)]
    return pa.schema(fields, schema.metadata)


def _as_geometry(field: pa.Field) -> pa.Field:
    metadata = field.metadata
    del metadata[_NAME]
    kind = _Geometry(field.type, metadata.pop(_ABOUT, b"{}"))
    return pa.field(field.name, kind, field.nullable, metadata)
