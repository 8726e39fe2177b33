"""Groups of rows, from any of the files, decoded several at a time into one Polars frame."""

import os
from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from itertools import chain
from typing import NamedTuple

import polars as pl
import pyarrow as pa

from memcodec._store.scanning.files import File
from memcodec._store.scanning.schema import conformed
from memcodec._store.scanning.types import frame_of
from memcodec._store.tables.buffers import batch_of

_CELLS = 2**20  # for each thread in a bundle: waking threads and calling Polars cost 100,000
_ROWS_PER_THREAD = 2**14  # a chunk holds the GIL for as long as so many values take to decode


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
    """Threads take a piece each, or a share of its columns if the pieces are few.

    They never call Polars: its own threads may all be waiting for this very frame.
    """
    longest = max(piece.file.reader.file.groups[piece.number].rows for piece in pieces)
    threads = min(pl.thread_pool_size(), 1 + longest // _ROWS_PER_THREAD)
    shares = _shares(fields, -(-threads // len(pieces)))
    tasks = [(piece, share) for piece in pieces for share in shares]
    run = _pool(os.getpid()).map if min(threads, len(tasks)) > 1 else map
    done = run(lambda task: _cells(*task), tasks)
    schema = pa.schema(fields)
    batches = [
        batch_of(list(chain(*[next(done) for _ in shares])), schema, len(piece.rows))
        for piece in pieces
    ]
    return frame_of(schema, batches)


@cache
def _pool(_process: int) -> ThreadPoolExecutor:
    """All scans share it. A new thread has no memory to use again, and fresh pages are slow."""
    return ThreadPoolExecutor(pl.thread_pool_size(), "memcodec-scan")


def _shares(fields: list[pa.Field], count: int) -> list[list[pa.Field]]:
    size = -(-len(fields) // count) or 1
    return [fields[at : at + size] for at in range(0, len(fields), size)]


def _cells(piece: Piece, fields: list[pa.Field]) -> list[pa.Array]:
    file, number, rows = piece
    with file.named():
        chunks = file.chunks(number, [field.name for field in fields])
        return list(map(conformed, (c.slice(rows.start, len(rows)) for c in chunks), fields))
