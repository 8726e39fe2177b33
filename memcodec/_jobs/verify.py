"""Compares every value of an input with what a .memc file gives back."""

import tempfile
from collections.abc import Sequence
from contextlib import ExitStack
from dataclasses import replace
from typing import BinaryIO, cast

import pyarrow as pa

from memcodec._base.wire import Bytes
from memcodec._foreign import ArrayInput, Data, Listener, TableInput
from memcodec._foreign.encoded import decoded, with_index
from memcodec._foreign.inputs import pieces_of
from memcodec._foreign.kinds import is_netcdf
from memcodec._foreign.shapes import as_table
from memcodec._jobs.carrying import carried
from memcodec._jobs.encode import write_encoded
from memcodec._jobs.encoded import AnyReader, open_encoded, reader_of
from memcodec._jobs.inputs import Reading, open_inputs
from memcodec._jobs.joining import joined
from memcodec._jobs.judge import Judge
from memcodec._jobs.likeness import Mismatch, aligned, alike, check_same
from memcodec._jobs.listening import tracked
from memcodec._jobs.verdict import Verification, keyed
from memcodec._promise import LOSSLESS, Options, Promise
from memcodec._store.tables import TableReader
from memcodec._store.tables.names import pick_columns
from memcodec._store.tables.promises import column_promises


def verify_inputs(
    paths: Sequence[str],
    encoded: str | Bytes | BinaryIO | None,
    options: Options,
    reading: Reading,
    listener: Listener,
) -> Verification:
    """With no encoded file, the inputs are encoded to a temporary one with these options."""
    if len(paths) == 1 and is_netcdf(paths[0]):
        from memcodec._jobs.datasets.verify import verify_netcdf

        return verify_netcdf(paths[0], encoded, options, reading, listener)
    with ExitStack() as stack:
        source = None if encoded is None else stack.enter_context(open_encoded(encoded))
        parts = stack.enter_context(open_inputs(paths, reading, listener))
        data, same = joined(parts, listener.note)
        if source is None:
            spool = stack.enter_context(tempfile.TemporaryFile())
            write_encoded(spool, data, options := carried(same, options), listener)
            spool.seek(0)
            source = stack.enter_context(open_encoded(spool))
        reader = reader_of(source, reading.threads)
        return compare(data, reader, reading.columns, options, listener)


def compare(
    data: Data,
    reader: AnyReader,
    columns: Sequence[str] | None,
    options: Options,
    listener: Listener,
) -> Verification:
    """By the file's own promises, unless the options hold a bound."""
    try:
        if isinstance(data, TableInput):
            return _tables(data, _table_for(data, reader, columns), options, listener)
        if isinstance(reader, TableReader):
            raise Mismatch("the input holds an array and the file a table")
        return _arrays(data, decoded(reader), options.for_array(), listener)
    except Mismatch as mismatch:
        return Verification(mismatch=str(mismatch))


def _arrays(given: ArrayInput, got: Data, options: Options, listener: Listener) -> Verification:
    assert isinstance(got, ArrayInput)
    check_same("shape", given.shape, got.shape)
    check_same("dtype", given.dtype.newbyteorder("="), got.dtype.newbyteorder("="))
    judge = Judge(got.promise if options.promise == LOSSLESS else options.promise, options.keep)
    for pair in aligned(pieces_of(tracked(given, "Verifying", listener)), got.slabs()):
        judge.arrays(*pair)
    return Verification({"value": judge.verdict("value", given.shape)}, judge.seen, None, "array")


def _table_for(given: TableInput, reader: AnyReader, columns: Sequence[str] | None) -> TableInput:
    """The file's contents. Against text, they are the table that `decode` writes as text."""
    whole = decoded(reader)
    if isinstance(whole, ArrayInput):
        if given.typed or len(whole.shape) > 2 or 0 in whole.shape[1:]:
            raise Mismatch("the input holds a table and the file an array")
        table = as_table(whole)
        return replace(table, promises=[whole.promise] * len(table.schema))
    if not given.typed and columns is None and len(given.schema) == len(whole.schema) + 1:
        whole = with_index(whole)
    known = set(whole.schema.names)
    for name in given.schema.names:
        if name not in known:
            raise Mismatch(f"the file has no column {name!r}; --columns picks those to compare")
    return whole if columns is None else cast(TableInput, decoded(reader, columns))


def _tables(
    given: TableInput, got: TableInput, options: Options, listener: Listener
) -> Verification:
    schema, promises = got.schema, got.promises
    given, got = alike(given, got)
    judges = [Judge(p, options.keep, given.typed) for p in _promises(schema, promises, options)]
    for before, after in aligned(pieces_of(tracked(given, "Verifying", listener)), got.batches()):
        for judge, *pair in zip(judges, before.columns, after.columns, strict=True):
            judge.columns(*pair)
    columns = [judge.verdict(name) for judge, name in zip(judges, schema.names, strict=True)]
    return Verification(keyed(columns), sum(judge.seen for judge in judges))


def _promises(schema: pa.Schema, own: Sequence[Promise], options: Options) -> Sequence[Promise]:
    if any(promise != LOSSLESS for promise in (options.promise, *options.named.values())):
        return column_promises(schema, options)
    exact = set(pick_columns(schema.names, options.named))
    return [LOSSLESS if n in exact else promise for n, promise in enumerate(own)]
