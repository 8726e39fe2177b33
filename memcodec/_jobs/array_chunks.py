"""Where an array's chunks lie. No other job knows how an array is cut."""

from collections.abc import Collection
from functools import partial
from itertools import groupby

import numpy as np

from memcodec._chunk.coding import decode_chunk
from memcodec._promise import LOSSLESS
from memcodec._store.arrays import ArrayReader


def check_chunk(reader: ArrayReader, number: int, column: int) -> None:
    """Raises a CorruptError unless it decodes. The second column is the mask."""
    dtype = np.dtype(np.bool_) if column else reader.dtype.newbyteorder("=")
    out = np.empty(reader.file.groups[number].rows, dtype)
    promise = LOSSLESS if column else reader.description.promise
    reader.file.decode(number, column, partial(decode_chunk, out=out, promise=promise))


def chunk_span(reader: ArrayReader, number: int) -> range:
    """Its values, counted in C order."""
    group = reader.file.groups[number]
    return range(group.start, group.start + group.rows)


def lost_end(reader: ArrayReader) -> range:
    """The values beyond the last chunk that was found."""
    return range(reader.file.rows, reader.size)


def intact_runs(reader: ArrayReader, lost: Collection[int], span: range) -> list[range]:
    """The longest runs of the span's values that lie in none of the lost chunks."""
    runs = []
    for is_lost, numbers in groupby(range(len(reader.file.groups)), key=lost.__contains__):
        spans = [chunk_span(reader, number) for number in numbers]
        run = range(max(spans[0].start, span.start), min(spans[-1].stop, span.stop))
        if run and not is_lost:
            runs.append(run)
    return runs
