"""Finds a file's damaged chunks."""

from collections.abc import Iterator
from contextlib import suppress
from itertools import groupby
from typing import NamedTuple

from memcodec._base.errors import CorruptError
from memcodec._base.threads import ordered_map
from memcodec._container import Source
from memcodec._container.reader import without_advice
from memcodec._foreign import Listener
from memcodec._jobs import array_chunks
from memcodec._jobs.encoded import AnyReader, reader_of
from memcodec._store.arrays import ArrayReader
from memcodec._store.tables import TableReader


class Damage(NamedTuple):
    reader: AnyReader  # of whatever is intact
    chunks: list[tuple[int, int]]  # the group and the column of each that is lost
    fault: str | None  # what is wrong with the file as a whole
    lost_end: bool
    lost_with: dict[tuple[int, int], list[int]]  # for an intact chunk: its lost references

    @property
    def found(self) -> bool:
        return bool(self.chunks or self.fault)

    def span(self, number: int) -> range:
        """The rows of a table's chunk, or the values of an array's."""
        if isinstance(self.reader, ArrayReader):
            return array_chunks.chunk_span(self.reader, number)
        group = self.reader.file.groups[number]
        return range(group.start, group.start + group.rows)

    def _where(self, span: range) -> str:
        return (
            array_chunks.in_words(self.reader, span) if isinstance(self.reader, ArrayReader) else ""
        )

    def lines(self) -> Iterator[str]:
        reader, file = self.reader, self.reader.file
        if self.fault:
            yield self.fault
        for number, chunks in groupby(self.chunks, key=lambda chunk: chunk[0]):
            columns = [column for _, column in chunks]
            if isinstance(reader, TableReader) and not self._is_all_damaged(number, columns):
                yield from (self._line(reader, number, column) for column in columns)
            else:
                yield f"{file.place(number)} is damaged or missing{self._where(self.span(number))}"
        if isinstance(reader, ArrayReader) and (end := array_chunks.lost_end(reader)):
            yield f"values {end.start}:{end.stop} are lost with the file's end{self._where(end)}"
        elif self.lost_end and (isinstance(reader, TableReader) or reader.description.grown):
            unit = "rows" if isinstance(reader, TableReader) else "values"
            yield f"any {unit} from {file.rows} on are lost with the file's end"

    def _is_all_damaged(self, number: int, columns: list[int]) -> bool:
        damaged = [column for column in columns if (number, column) not in self.lost_with]
        return len(damaged) == self.reader.file.header.columns

    def _line(self, reader: TableReader, number: int, column: int) -> str:
        place = reader.file.place(number, reader.name_of(column))
        if not (references := self.lost_with.get((number, column))):
            return f"{place} is damaged or missing"
        names = " and ".join(repr(reader.name_of(other)) for other in references)
        return f"{place} is lost with {names}, from which it is coded"


def find_damage(source: Source, threads: int, listener: Listener) -> Damage:
    """Decodes every chunk. It raises only if the header itself is lost."""
    fault = None
    try:
        reader = reader_of(source, threads)
        chunks = _lost_chunks(reader, threads, listener)
        if not chunks:
            return Damage(reader, [], None, False, {})
    except CorruptError as error:
        fault = without_advice(error)
    reader = reader_of(source, threads, salvage=True)
    chunks = _lost_chunks(reader, threads, listener)
    if not chunks and not fault:
        fault = "chunks are out of their places"
    lost_end = getattr(reader.file, "lost_end", False)
    return Damage(reader, chunks, fault, lost_end, _lost_with(reader, chunks))


def _lost_with(
    reader: AnyReader, chunks: list[tuple[int, int]]
) -> dict[tuple[int, int], list[int]]:
    if not isinstance(reader, TableReader):
        return {}
    lost, found = set(chunks), {}
    for number, column in chunks:
        with suppress(CorruptError):
            if others := [n for n in reader.references(number, column) if (number, n) in lost]:
                found[number, column] = others
    return found


def _lost_chunks(reader: AnyReader, threads: int, listener: Listener) -> list[tuple[int, int]]:
    file = reader.file

    def lost(chunk: tuple[int, int]) -> bool:
        number, column = chunk
        if file.groups[number].places[column] is None:
            return True
        try:
            if isinstance(reader, TableReader):
                reader.chunk(number, column)
            else:
                reader.column_chunks[column].decode(number)
        except CorruptError:
            return True
        return False

    every = [(n, column) for n in range(len(file.groups)) for column in range(file.header.columns)]
    found = []
    for done, is_lost in enumerate(ordered_map(lost, every, threads)):
        listener.progress("Checking", done / len(every))
        if is_lost:
            found.append(every[done])
    return found
