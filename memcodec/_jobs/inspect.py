"""What a .memc file says of itself. The keys are those of `info --json`."""

import json
import os
from collections.abc import Iterator, Sequence
from typing import NamedTuple, NotRequired, TypedDict

import pyarrow as pa

from memcodec._base.errors import Error, InputError
from memcodec._container import VERSION
from memcodec._foreign import Listener
from memcodec._foreign.kinds import is_netcdf
from memcodec._foreign.text.aside import METADATA_KEY
from memcodec._jobs.coded import Column
from memcodec._jobs.damage import Damage, find_damage
from memcodec._jobs.datasets.inspect import Listing, inspect_netcdf
from memcodec._jobs.encoded import AnyReader, open_encoded, reader_of
from memcodec._jobs.paths import files_in, may_be_encoded
from memcodec._store.arrays import ArrayReader
from memcodec._store.tables.inspect import Related, column_bytes, relations_of


class Line(TypedDict):
    """One that was set aside from a text file."""

    file: NotRequired[str]  # where several were joined
    line: int
    kind: str
    text: str


class Inspection(NamedTuple):
    shape: tuple[int, ...]  # of a table, its rows and columns
    masked: bool | None  # None for a table
    level: str
    version: int
    size: int
    chunks: int
    columns: list[Column]  # an array has one
    relations: list[list[Related]]  # for each column of a table
    groups: int  # that have rows
    set_aside: list[Line]
    damage: Damage | None  # if it was looked for

    @property
    def is_table(self) -> bool:
        return self.masked is None

    @property
    def damaged(self) -> bool:
        return self.damage is not None and self.damage.found

    def to_dict(self) -> dict[str, object]:
        facts: dict[str, object] = {
            "kind": "table" if self.is_table else "array",
            "version": self.version,
            "level": self.level,
            "bytes": self.size,
            "chunks": self.chunks,
        }
        if self.is_table:
            columns = [
                {"name": c.name, "type": c.kind, **c.cost()}
                | {"relations": [related._asdict() for related in relations]}
                for c, relations in zip(self.columns, self.relations, strict=True)
            ]
            facts |= {"rows": self.shape[0], "columns": columns, "set_aside": self.set_aside}
        else:
            facts |= {"dtype": self.columns[0].kind, "shape": self.shape, "masked": self.masked}
            facts |= self.columns[0].cost()
        return facts | (_findings(self.damage) if self.damage else {})


def inspect_file(path: str, check: bool, threads: int, listener: Listener) -> Inspection | Listing:
    """Without `check`, only the header, the index and the first bytes of each chunk are read."""
    if is_netcdf(path):
        return inspect_netcdf(path, check, listener)
    with open_encoded(path) as encoded:
        damage = find_damage(encoded, threads, listener) if check else None
        reader = damage.reader if damage else reader_of(encoded, threads)
        relations = []
        if not isinstance(reader, ArrayReader):
            relations = [relations_of(reader, column) for column in range(reader.shape[1])]
    file, is_array = reader.file, isinstance(reader, ArrayReader)
    return Inspection(
        reader.shape,
        file.header.columns > 1 if is_array else None,
        reader.description.level,
        VERSION,
        file.source.size,
        len(file.groups) * file.header.columns,
        _columns(reader),
        relations,
        sum(group.rows > 0 for group in file.groups),
        [] if is_array else lines_set_aside(reader.schema),
        damage,
    )


def inspect_each(
    sources: Sequence[str], check: bool, threads: int, listener: Listener
) -> Iterator[tuple[str, Inspection | Listing | Error | OSError]]:
    """A folder stands for its .memc files."""
    for source in sources:
        files = [source]
        if os.path.isdir(source):
            files = [path for path in files_in(source, listener.note) if may_be_encoded(path)]
        if not files:
            yield source, InputError("the folder holds no .memc file")
        for path in files:
            try:
                yield path, inspect_file(path, check, threads, listener)
            except (Error, OSError) as error:
                yield path, error


def _columns(reader: AnyReader) -> list[Column]:
    file = reader.file
    if isinstance(reader, ArrayReader):
        promise = reader.description.promise
        return [Column("value", str(reader.dtype), promise, file.source.size, reader.size)]
    columns = []
    for n, field in enumerate(reader.schema):
        size = column_bytes(reader, n)
        promise = reader.description.promises[n]
        columns.append(Column(field.name, type_name(field.type), promise, size, file.rows))
    return columns


def type_name(kind: pa.DataType) -> str:
    if pa.types.is_floating(kind):
        return f"float{kind.bit_width}"
    return "dictionary" if pa.types.is_dictionary(kind) else str(kind).replace(", tz=", ", ")


def lines_set_aside(schema: pa.Schema) -> list[Line]:
    """Anyone may have written the metadata, so what is not a list of lines counts as none."""
    lines = []
    try:
        for entry in json.loads((schema.metadata or {}).get(METADATA_KEY, b"[]")):
            lines.append(
                Line(line=int(entry["line"]), kind=str(entry["kind"]), text=str(entry["text"]))
            )
            if "file" in entry:
                lines[-1]["file"] = str(entry["file"])
    except (ValueError, TypeError, KeyError, OverflowError, RecursionError):
        return []
    return lines


def _findings(damage: Damage) -> dict[str, object]:
    chunks = [
        {"chunk": n, "column": column, "start": damage.span(n).start, "stop": damage.span(n).stop}
        | {"lost_with": damage.lost_with.get((n, column), [])}
        for n, column in damage.chunks
    ]
    return {"intact": not damage.found, "damaged": chunks, "faults": list(damage.lines())}
