"""Settles dates over several text files: 01/02/2024 in one is told by 13/02/2024 in the next."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import pyarrow as pa

from memcodec._base.errors import InputError
from memcodec._foreign import Dialect, TableInput
from memcodec._foreign.acting import Guard
from memcodec._foreign.text.reader import read_text
from memcodec._foreign.text.writer import lines_of
from memcodec._jobs.likeness import aligned
from memcodec._store.tables.buffers import batch_of


def with_dates(table: TableInput, positions: Sequence[int], nulls: tuple[str, ...]) -> TableInput:
    """These columns of text as dates or times, where they would be so in a single file."""
    names = [f"column{n}" for n in range(len(positions) + 1)]

    def cells() -> Iterator[pa.RecordBatch]:
        for batch in table.batches():
            filler = pa.nulls(len(batch), pa.bool_()).is_null()  # so that no row looks blank
            yield pa.RecordBatch.from_arrays([filler, *batch.select(positions).columns], names)

    def pieces() -> Iterator[bytes]:
        schema = pa.schema(zip(names, [pa.bool_()] + [pa.string()] * len(positions), strict=True))
        return map(bytes, lines_of(TableInput(schema, None, cells), "\t", Guard(False, False), 1))

    dialect = Dialect("utf-8", "\t", skip=0, header=True, units=0, footer=0, nulls=nulls)
    try:
        single = read_text(pieces, dialect, names[1:], lambda _: None, lambda: None, 1)
    except InputError:  # they are no dates, and the columns stay text
        return table
    fields = list(table.schema)
    dated = {positions[n]: n for n, k in enumerate(single.schema.types) if pa.types.is_temporal(k)}
    for position, n in dated.items():
        fields[position] = fields[position].with_type(single.schema.field(n).type)
    schema = pa.schema(fields, table.schema.metadata)

    def batches() -> Iterator[pa.RecordBatch]:
        for batch, dates in aligned(table.batches(), single.batches()):
            columns = batch.columns
            for position, n in dated.items():
                columns[position] = dates.column(n)
            yield batch_of(columns, schema, len(batch))

    return replace(table, schema=schema, batches=batches) if dated else table
