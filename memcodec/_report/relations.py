"""What the default level finds across the columns of a user's table."""

import io
from dataclasses import replace
from typing import NamedTuple

from memcodec._base.errors import InputError
from memcodec._container import FileReader, Source
from memcodec._foreign import ArrayInput, Listener, TableInput
from memcodec._promise import Options
from memcodec._report.layout import Block
from memcodec._report.numbers import bits
from memcodec._store.tables import TableReader, TableWriter
from memcodec._store.tables.inspect import column_bytes, relations_of


class Found(NamedTuple):
    name: str
    words: str  # of the relation that most of its chunks have
    references: list[str]
    bits: float  # for each row


def in_memory(data: TableInput | ArrayInput) -> TableInput | ArrayInput:
    """So that a table is read once, though its columns are measured alone and together."""
    if isinstance(data, ArrayInput):
        return data
    batches = list(data.batches())
    return replace(data, rows=sum(map(len, batches)), batches=lambda: iter(batches))


def find_relations(
    data: TableInput | ArrayInput, options: Options, listener: Listener
) -> list[Found]:
    if isinstance(data, ArrayInput) or len(data.schema) < 2:
        return []
    listener.progress("Relating", None)
    try:
        writer = TableWriter(sink := io.BytesIO(), data.schema, options, data.rows)
        writer.write_batches(data.batches())
        writer.finish()
    except InputError as error:
        listener.note(f"the columns were not compared, since they cannot all be encoded: {error}")
        return []
    reader = TableReader(FileReader(Source(sink.getbuffer())))
    return [
        Found(
            name,
            related.words,
            list(map(reader.name_of, related.references)),
            8 * column_bytes(reader, column) / len(reader),
        )
        for column, name in enumerate(data.schema.names)
        for related in relations_of(reader, column)[:1]
    ]


def in_words(found: list[Found]) -> list[Block]:
    if not found:
        return []
    listed = "; ".join(f"{each.words} ({bits(each.bits)})" for each in found)
    return [f"In one table, the default level codes these from others, in so many bits: {listed}."]
