"""One schema over several files. Columns are matched by name, in types that lose nothing."""

import warnings
from collections import Counter
from contextlib import suppress

import pyarrow as pa

from memcodec._base.errors import InputError, InputWarning
from memcodec._store.scanning.files import File
from memcodec._store.scanning.types import NoTypeError, as_held, frame_of, held
from memcodec._store.tables.conversion import converted

_PLAINEST = {pa.string_view(): pa.large_string(), pa.binary_view(): pa.large_binary()}


class Joint:
    def __init__(self, files: list[File]) -> None:
        self.files = files
        # Most files have the schema of the one before, and need no further look.
        unlike = [file for n, file in enumerate(files) if not n or not _alike(file, files[n - 1])]
        for file in unlike:
            _check_names(file, files[0])
        self.fields: dict[str, pa.Field] = {}
        for first in files[0].reader.schema:
            try:
                self.fields[first.name] = self._field(first.name, unlike)
            except NoTypeError as error:
                note = f"column {first.name!r} is left out: Polars has no type for {error}"
                warnings.warn(note, InputWarning, stacklevel=3)
        self.dtypes = frame_of(pa.schema(self.fields.values())).schema

    def as_it_is_now(self) -> "Joint":
        """A query was planned for these types, so a file that has changed must keep them."""
        files = [file.as_it_is_now() for file in self.files]
        changed = [new.name for new, old in zip(files, self.files, strict=True) if new is not old]
        if not changed:
            return self
        joint = Joint(files)
        for name, dtype in self.dtypes.items():
            if joint.dtypes.get(name) != dtype:
                raise InputError(
                    f"{changed[0]} has changed since the scan began, and column {name!r} is no "
                    f"longer {dtype}; call scan again"
                )
        return joint

    def _field(self, name: str, unlike: list[File]) -> pa.Field:
        fields = [file.reader.schema.field(name) for file in unlike]
        kind = _common([held(field.type) for field in fields])
        if kind is None:
            return self._field_of_values(name)
        # Polars keeps the categories of an Enum there.
        agreed = all(field.metadata == fields[0].metadata for field in fields)
        return pa.field(name, kind, metadata=fields[0].metadata if agreed else None)

    def _field_of_values(self, name: str) -> pa.Field:
        """Where types clash, that of a column with only nulls has no say."""
        holders: dict[pa.DataType, File] = {}
        common = pa.null()
        for file in self.files:
            kind = held(file.reader.schema.field(name).type)
            if kind not in holders and file.has_values(name):
                holders[kind] = file
                if (common := _common(list(holders))) is None:
                    first, other = next(iter(holders.items()))
                    raise InputError(
                        f"column {name!r} holds {first} in {other.name} and {kind} in {file.name}; "
                        "scan them apart and cast it, or encode them alike (see --dates and --text)"
                    )
        return pa.field(name, common)


def conformed(cells: pa.Array, field: pa.Field) -> pa.Array:
    """A file's cells in the joint type."""
    if cells.type == field.type:
        return cells
    try:
        cells = as_held(cells, held(cells.type))
        if pa.types.is_dictionary(cells.type) and not pa.types.is_dictionary(field.type):
            cells = cells.dictionary_decode()
        return converted(cells, field)
    except (InputError, pa.ArrowException):
        raise InputError(
            f"column {field.name!r} has a value of {cells.type} that does not fit the scan's "
            f"{field.type}; scan this file apart, or use memcodec.open"
        ) from None


def _alike(file: File, other: File) -> bool:
    mine, theirs = file.reader.schema, other.reader.schema
    return mine is theirs or mine.remove_metadata().equals(theirs.remove_metadata(), True)


def _check_names(file: File, first: File) -> None:
    names, wanted = Counter(file.reader.schema.names), Counter(first.reader.schema.names)
    for name, count in names.items():
        if count > 1:
            raise InputError(
                f"{file.name} has {count} columns named {name!r}, which Polars does not allow; "
                "use memcodec.open"
            )
    way_out = "scan them apart, and join them with polars.concat(..., how='diagonal')"
    for name in wanted - names:
        raise InputError(f"{file.name} lacks the column {name!r} of {first.name}; {way_out}")
    for name in names - wanted:
        raise InputError(f"{file.name} has a column {name!r} that {first.name} lacks; {way_out}")


def _common(kinds: list[pa.DataType]) -> pa.DataType | None:
    """Categories stay so only if every file has them so."""
    if len(set(kinds)) == 1:
        return kinds[0]
    plain = [kind.value_type if pa.types.is_dictionary(kind) else kind for kind in kinds]
    for tried in (kinds, [_PLAINEST.get(kind, kind) for kind in plain]):
        with suppress(pa.ArrowException, NoTypeError):
            schemas = [pa.schema([("", kind)]) for kind in tried]
            return held(pa.unify_schemas(schemas, promote_options="permissive").types[0])
    return None
