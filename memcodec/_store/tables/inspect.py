"""Which of a table's columns are coded from others, in words."""

from collections import Counter
from contextlib import suppress
from typing import NamedTuple

from memcodec._base.errors import Error
from memcodec._base.wire import Cursor
from memcodec._store.tables.reader import TableReader
from memcodec._store.tables.relation import LONGEST, read_relation


class Related(NamedTuple):
    words: str  # "total from bus + rail"
    references: tuple[int, ...]
    chunks: int  # that are coded so


def relations_of(reader: TableReader, column: int) -> list[Related]:
    """The most used first. Only each chunk's first bytes are read, so damage may go unseen."""
    file, found = reader.file, Counter[tuple[str, tuple[int, ...]]]()
    for number, group in enumerate(file.groups):
        with suppress(Error):
            cursor = Cursor(file.opening(number, column, 1 + LONGEST), "its payload")
            if group.rows and (relation := read_relation(cursor, file.header.columns)):
                words = f"{reader.name_of(column)} {relation.in_words(reader.name_of)}"
                found[words, tuple(sorted(relation.references))] += 1
    return [Related(*relation, chunks) for relation, chunks in found.most_common()]


def column_bytes(reader: TableReader, column: int) -> int:
    return sum(place.size for group in reader.file.groups if (place := group.places[column]))
