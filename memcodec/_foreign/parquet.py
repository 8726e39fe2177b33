"""Parquet files. pyarrow reads and writes them; what it would change in silence is caught here."""

import io
from collections.abc import Iterator, Sequence
from functools import partial
from typing import BinaryIO

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from memcodec._base.errors import InputError
from memcodec._base.printing import some_of
from memcodec._base.types import Array
from memcodec._foreign.inputs import Note, TableInput, rows_at_once
from memcodec._foreign.parquet_types import annotated, with_geometry
from memcodec._store.tables.buffers import batch_bytes, batch_of, values_of
from memcodec._store.tables.names import pick_columns
from memcodec._store.tables.nests import holds, leaves

_PROBE_ROWS, _MOST_ROWS = 256, 2**16
_DAY = 86_400_000  # milliseconds


def read_parquet(file: BinaryIO, columns: Sequence[str] | None, note: Note) -> TableInput:
    reader = _Reader(file, columns, "ns")
    fields, about = list(reader.schema), reader.parquet.metadata
    far = _far_times(file, columns, reader)
    coarser = _Reader(file, columns, "us") if far else reader
    for position in far:
        fields[position] = coarser.schema.field(position)
    schema = annotated(pa.schema(fields, reader.schema.metadata), reader.parquet, note)

    def batches() -> Iterator[pa.RecordBatch]:
        for group, rows in reader.groups():
            others = coarser.batches(group, rows)
            for batch in reader.batches(group, rows):
                if far:
                    pairs = enumerate(zip(batch.columns, next(others).columns, strict=True))
                    batch = batch_of([pair[n in far] for n, pair in pairs], schema, len(batch))
                yield batch

    rows = sum(about.row_group(group).num_rows for group in range(about.num_row_groups))
    return TableInput(schema, rows, batches)


class _Reader:
    """The picked columns, with int96 times in this unit."""

    def __init__(self, file: BinaryIO, columns: Sequence[str] | None, unit: str) -> None:
        # Without a buffer size, or with pre-buffering, whole row groups are held in memory.
        self.parquet = pq.ParquetFile(
            file,
            buffer_size=2**16,
            pre_buffer=False,
            coerce_int96_timestamp_unit=unit,
            page_checksum_verification=True,
        )
        whole = self.parquet.schema_arrow
        names = whole.names
        self._picked = pick_columns(names, columns)
        self.schema = pa.schema(map(whole.field, self._picked), whole.metadata)
        # Parquet reads a dot in a name as a path into a struct.
        plain = len(set(names)) == len(names) and not any("." in name for name in names)
        self._names = self.schema.names if columns and plain else None

    def groups(self) -> Iterator[tuple[int, int]]:
        """Each row group that has rows, and how many of them make a batch."""
        about, stored = self.parquet.metadata, self.parquet.schema
        flat = [n for n in range(len(stored)) if not stored.column(n).max_repetition_level]
        fixed = all(map(pa.types.is_primitive, self.schema.types))
        for number in range(about.num_row_groups):
            group = about.row_group(number)
            if flat and all(group.column(n).num_values > group.num_rows for n in flat):
                raise InputError(  # pyarrow would stop at the count, and drop the rest
                    f"it is damaged: row group {number} claims {group.num_rows:,} rows, and its "
                    f"columns hold {group.column(flat[0]).num_values:,}; write it again"
                )
            if not group.num_rows:
                continue
            widest = max(8 * about.num_columns, group.total_byte_size // group.num_rows, 1)
            # Text that repeats is far larger in memory than in the file.
            if not fixed and (probe := next(self.batches(number, _PROBE_ROWS), None)):
                widest = max(widest, batch_bytes(probe) // len(probe))
            yield number, min(rows_at_once(widest), _MOST_ROWS)

    def batches(self, group: int, rows: int) -> Iterator[pa.RecordBatch]:
        for batch in self.parquet.iter_batches(rows, [group], self._names, use_threads=False):
            batch.validate(full=True)
            yield batch.select(self._names or self._picked)


def _far_times(file: BinaryIO, columns: Sequence[str] | None, reader: _Reader) -> set[int]:
    """The int96 columns that need microseconds: nanoseconds wrap round outside 1677 to 2262."""
    if not any(column.physical_type == "INT96" for column in reader.parquet.schema):
        return set()
    pairs = zip(reader.schema, _Reader(file, columns, "ms").schema, strict=True)
    names = [field.name for field, other in pairs if field.type != other.type]
    readers = [_Reader(file, names, unit) for unit in ("ms", "us", "ns")]
    far, fine = set[str](), set[str]()
    for group, rows in readers[0].groups() if names else ():
        for batches in zip(*(each.batches(group, rows) for each in readers), strict=True):
            for name, (ms, us, ns) in _int96_values(batches):
                if (ns // 10**6 != ms).any():  # milliseconds hold every int96
                    far.add(name)
                if (us // 1000 != ms).any() or (us * 1000 != ns).any():
                    fine.add(name)
    if both := sorted(far & fine):
        raise InputError(
            f"column {both[0]!r} has int96 times too far apart and too fine for any one unit of "
            "a timestamp; write them in a coarser unit, or pick other columns with --columns"
        )
    return {position for position, name in enumerate(reader.schema.names) if name in far}


def _int96_values(batches: Sequence[pa.RecordBatch]) -> Iterator[tuple[str, list[Array]]]:
    """Given the same rows in several units, the values in each of whatever differs in type."""
    for position, name in enumerate(batches[0].schema.names):
        for found in zip(*(leaves(batch.column(position)) for batch in batches), strict=True):
            same = [leaf.cells for leaf in found]
            if same[0].type != same[1].type:
                yield name, [values_of(leaf.drop_null()) for leaf in same]


def write_parquet(sink: BinaryIO, table: TableInput, note: Note) -> None:
    schema = with_geometry(table.schema)
    dated = [n for n, kind in enumerate(schema.types) if holds(kind, pa.types.is_date64)]
    writer_to = partial(pq.ParquetWriter, compression="zstd")
    try:
        writer_to(trial := io.BytesIO(), table.schema).close()
        pairs = zip(table.schema, pq.read_schema(trial), strict=True)
        if changed := [f"{a.name!r} as {b.type}" for a, b in pairs if a.type != b.type]:
            note(f"Parquet lacks some types, so it holds {some_of(changed)} (.arrow keeps them)")
        with writer_to(sink, schema) as writer:
            for batch in table.batches():
                for position in dated:
                    _check_days(batch.column(position), schema.field(position).name)
                writer.write_batch(batch if schema is table.schema else batch.cast(schema))
    except (pa.ArrowNotImplementedError, pa.ArrowInvalid) as error:
        raise InputError(f"Parquet cannot hold this table ({error}); write .arrow") from None


def _check_days(column: pa.Array, name: str) -> None:
    for leaf, *_ in leaves(column):
        if pa.types.is_date64(leaf.type):
            days, rest = np.divmod(values_of(leaf.drop_null()), _DAY)
            if rest.any() or (days != days.astype(np.int32)).any():
                raise InputError(
                    f"column {name!r} has dates that Parquet's whole days cannot hold; write .arrow"
                )
