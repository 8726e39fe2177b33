"""Tables to files: all at once, or batch by batch."""

import io
from collections.abc import Iterable
from typing import Any, BinaryIO

import pyarrow as pa

from memcodec._base.errors import InputError
from memcodec._base.threads import ordered_map
from memcodec._container import TABLE, FileWriter
from memcodec._promise import Bound, Options, check_options
from memcodec._store.tables.description import Description, can_round
from memcodec._store.tables.groups import Grouper
from memcodec._store.tables.payload import encode_column
from memcodec._store.tables.promises import column_promises
from memcodec._store.tables.sources import as_batches, conformed


def encode_table(
    table: Any,
    accuracy: Bound = None,
    *,
    max_error: Bound = None,
    level: str = "default",
    centre: str | float = "memory",
    keep: Iterable[float] = (),
    threads: int = 1,
) -> bytes:
    """Compress a table with all its columns. With no bound given, nothing is lost.

    Args:
        table: A pandas, Polars, DuckDB or pyarrow table (anything with `__arrow_c_stream__`),
            or a dict of columns.
        accuracy: A number for every float column, or a dict of numbers by column name.
        max_error: The same, as a strict bound. See `encode` for both and for the other options.

    >>> data = encode_table({"id": [7, 8], "temp": [39.0213, None]}, accuracy=0.01)
    >>> decode_table(data).to_pydict()
    {'id': [7, 8], 'temp': [39.02, None]}
    """
    options = check_options(
        accuracy, max_error=max_error, level=level, centre=centre, keep=keep, threads=threads
    )
    schema, batches = as_batches(table)
    rows = sum(batch.num_rows for batch in batches) if isinstance(batches, list) else None
    sink = io.BytesIO()
    writer = TableWriter(sink, schema, options, rows)
    writer.write_batches(batches)
    writer.finish()
    return sink.getvalue()


class TableWriter:
    """`rows` is the table's length where it is known; it only evens out the chunks."""

    def __init__(
        self, sink: BinaryIO, schema: pa.Schema, options: Options, rows: int | None = None
    ) -> None:
        self.description = Description(schema, column_promises(schema, options), options.level)
        self.sizes = [0] * len(schema)  # the bytes of each column's payloads
        self.file = FileWriter(sink, TABLE, len(schema), self.description.to_bytes())
        self._options = [
            options._replace(promise=promise, keep=options.keep if can_round(kind) else ())
            for kind, promise in zip(schema.types, self.description.promises, strict=True)
        ]
        self._threads = options.threads
        self._grouper = Grouper(schema, rows)

    def write(self, table: Any) -> None:
        """Append a table of any library. Its memory is not used after the call."""
        schema = self.description.schema
        self.write_batches(conformed(batch, schema) for batch in as_batches(table)[1])
        self._grouper.copy_waiting()

    def write_batches(self, batches: Iterable[pa.RecordBatch]) -> None:
        self._write_groups(self._grouper.add(batches))

    def finish(self) -> None:
        self._write_groups(self._grouper.flush())
        self.file.finish()

    def _write_groups(self, groups: Iterable[pa.RecordBatch]) -> None:
        if not self.sizes:
            for group in groups:
                self.file.write_group(group.num_rows, [])
            return
        chunks = (chunk for group in groups for chunk in enumerate(group.columns))
        payloads: list[bytes] = []
        for rows, payload in ordered_map(self._encode, chunks, self._threads):
            self.sizes[len(payloads)] += len(payload)
            payloads.append(payload)
            if len(payloads) == len(self.sizes):
                self.file.write_group(rows, payloads)
                payloads = []

    def _encode(self, chunk: tuple[int, pa.Array]) -> tuple[int, bytes]:
        column, array = chunk
        try:
            return len(array), encode_column(array, self._options[column])
        except (InputError, pa.ArrowInvalid, pa.ArrowNotImplementedError) as error:
            raise InputError(f"column {self.description.schema[column].name!r}: {error}") from None
