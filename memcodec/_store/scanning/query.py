"""Answers what Polars asks of a source: some columns, a predicate and a limit on the rows."""

from collections.abc import Iterable, Iterator

import numpy as np
import polars as pl
import pyarrow as pa

from memcodec._store.scanning.pieces import Piece, bundles_of, decoded, pieces_of
from memcodec._store.scanning.schema import Joint
from memcodec._store.scanning.types import frame_of
from memcodec._store.tables.buffers import Mask, values_of


def answer(
    joint: Joint,
    columns: list[str] | None,
    predicate: pl.Expr | None,
    limit: int | None,
    _batch_size: int | None,
) -> Iterator[pl.DataFrame]:
    """The limit counts rows before the predicate."""
    names = list(joint.dtypes) if columns is None else columns
    joint = joint.as_it_is_now()
    wanted = [joint.fields[name] for name in names]
    pieces = pieces_of(joint.files, limit)
    if predicate is None:
        yield from (decoded(bundle, wanted) for bundle in bundles_of(pieces, len(wanted)))
    else:
        tested = [joint.fields[name] for name in dict.fromkeys(predicate.meta.root_names())]
        for bundle in bundles_of(pieces, len(tested)):
            known = decoded(bundle, tested)
            if (passed := known.select(predicate).to_series()).any():
                yield from _matches(bundle, known, passed, wanted)
    yield frame_of(pa.schema(wanted))  # Polars needs a frame even when there are no rows


def _matches(
    bundle: list[Piece], known: pl.DataFrame, passed: pl.Series, wanted: list[pa.Field]
) -> Iterator[pl.DataFrame]:
    """The rows that passed, with the columns that the predicate did not need."""
    rows = sum(len(piece.rows) for piece in bundle)
    mask = np.broadcast_to(values_of(passed.fill_null(False).to_arrow()), rows)  # a constant is one
    spans = dict(_trimmed(bundle, mask))
    others = [field for field in wanted if field.name not in known]
    for pieces in bundles_of(spans, len(others)):
        cuts = [spans[piece] for piece in pieces]
        columns = decoded(pieces, others).to_dict()
        columns |= pl.concat([known[cut] for cut in cuts]).to_dict()
        frame = pl.DataFrame({field.name: columns[field.name] for field in wanted})
        kept = np.concatenate([mask[cut] for cut in cuts])
        yield frame if kept.all() else frame.filter(kept)


def _trimmed(pieces: Iterable[Piece], mask: Mask) -> Iterator[tuple[Piece, slice]]:
    """Each piece from its first match to its last, and where that lies in the mask."""
    at = 0
    for piece in pieces:
        part = mask[at : at + len(piece.rows)]
        if part.any():
            first, stop = int(part.argmax()), part.tobytes().rindex(1) + 1
            yield piece._replace(rows=piece.rows[first:stop]), slice(at + first, at + stop)
        at += len(part)
