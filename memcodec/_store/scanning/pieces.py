"""Groups of rows, from any of the files, decoded several at a time into one Polars frame."""

import os
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from itertools import islice
from operator import call
from typing import NamedTuple

import polars as pl
import pyarrow as pa

from memcodec._store.scanning.files import File
from memcodec._store.scanning.schema import conformed
from memcodec._store.scanning.types import frame_of
from memcodec._store.tables.buffers import batch_of
from memcodec._store.tables.cells import copied
from memcodec._store.tables.types import is_nest

_CELLS = 2**20  # for each thread in a bundle: waking threads and calling Polars cost 100,000
_ROWS_FOR_THREADS = 2**14  # a chunk holds the GIL for as long as so many values take to decode


class Piece(NamedTuple):
    """Some rows of one group."""

    file: File
    number: int
    rows: range


def pieces_of(files: list[File], limit: int | None) -> Iterator[Piece]:
    left = sum(len(file.reader) for file in files) if limit is None else limit
    for file in files:
        for number, group in enumerate(file.reader.file.groups):
            if rows := min(group.rows, left):
                yield Piece(file, number, range(rows))
            left -= rows


def bundles_of(pieces: Iterable[Piece], columns: int) -> Iterator[list[Piece]]:
    """They start with one piece and double, since a query may stop at its first rows."""
    bundle: list[Piece] = []
    cells = enough = 0
    for piece in pieces:
        bundle.append(piece)
        cells += len(piece.rows) * max(columns, 1)
        if cells >= enough:
            yield bundle
            bundle, cells, enough = [], 0, min(2 * cells, _CELLS * pl.thread_pool_size())
    if bundle:
        yield bundle


def decoded(pieces: list[Piece], fields: list[pa.Field]) -> pl.DataFrame:
    """Threads take a chunk each.

    They never call Polars: its own threads may all be waiting for this very frame.
    """
    tasks = (task for piece in pieces for task in _tasks(piece, fields))
    longest = max(piece.file.reader.file.groups[piece.number].rows for piece in pieces)
    threaded = longest >= _ROWS_FOR_THREADS and len(pieces) * len(fields) > 1
    done = _pool(os.getpid()).map(call, tasks) if threaded else map(call, tasks)
    schema = pa.schema(fields)
    batches = [batch_of(list(islice(done, len(fields))), schema, len(p.rows)) for p in pieces]
    return frame_of(schema, batches)


@cache
def _pool(_process: int) -> ThreadPoolExecutor:
    """All scans share it. A new thread has no memory to use again, and fresh pages are slow."""
    return ThreadPoolExecutor(pl.thread_pool_size(), "memcodec-scan")


def _tasks(piece: Piece, fields: list[pa.Field]) -> list[Callable[[], pa.Array]]:
    """They share the group's reads, and the columns that theirs are coded from."""
    file, number, rows = piece
    picked = [file.reader.schema.get_field_index(field.name) for field in fields]
    with file.named():
        decode = file.reader.group(number, picked)

    def cells(column: int, field: pa.Field) -> pa.Array:
        with file.named():
            return conformed(_part(decode(column), rows), field)

    return [partial(cells, *both) for both in zip(picked, fields, strict=True)]


def _part(cells: pa.Array, rows: range) -> pa.Array:
    """Polars 2.0 and older refuse a slice of fixed-size lists with nulls, at any depth."""
    part = cells.slice(rows.start, len(rows))
    return copied(part) if is_nest(part.type) and len(part) < len(cells) else part
