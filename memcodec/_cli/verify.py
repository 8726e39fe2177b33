"""`memcodec verify`."""

import sys
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from typing import Any

import click
import numpy as np
import pyarrow as pa

from memcodec._base.errors import InputError
from memcodec._base.printing import printable
from memcodec._cli import FAILED
from memcodec._cli.decoded import decoded
from memcodec._cli.encode import write_encoded
from memcodec._cli.files import Data, open_encoded, open_input, reader_of, tracked
from memcodec._cli.judge import Judge
from memcodec._cli.options import coding_options, columns_option
from memcodec._cli.terminal import Terminal, count, print_table
from memcodec._cli.text_options import text_options
from memcodec._container import Source
from memcodec._foreign import ArrayInput, Dialect, TableInput
from memcodec._promise import LOSSLESS, Options, Promise
from memcodec._store.arrays import ArrayReader
from memcodec._store.tables import TableReader
from memcodec._store.tables.names import pick_columns
from memcodec._store.tables.promises import column_promises
from memcodec._store.tables.sources import conformed

_AT_ONCE = 2**18  # values; judging takes several arrays of this length


class _Mismatch(Exception):
    """The two differ in more than their values."""


@click.command()
@click.argument("source", metavar="INPUT")
@click.argument("encoded", metavar="[FILE.memc]", required=False)
@coding_options
@columns_option
@text_options
def verify(
    source: str,
    encoded: str | None,
    options: Options,
    columns: tuple[str, ...] | None,
    dialect: Dialect,
) -> None:
    """Check that every value of INPUT comes back as promised.

    With FILE.memc, compare the two, by the file's own promises unless a bound is given. Alone,
    encode INPUT with these options to a temporary file, and compare that.
    """
    if source == encoded == "-":
        raise click.UsageError("only one of INPUT and FILE.memc can be standard input")
    try:
        with ExitStack() as stack:
            terminal = stack.enter_context(Terminal())
            file = None if encoded is None else stack.enter_context(open_encoded(encoded))
            data = stack.enter_context(open_input(source, dialect, columns, terminal))
            if file is None:
                spool = stack.enter_context(tempfile.TemporaryFile())
                write_encoded(spool, tracked(data, "Encoding", terminal), options)
                spool.seek(0)
                file = Source(spool)
            stated = not encoded or bool(options.named) or options.promise != LOSSLESS
            data = tracked(data, "Verifying", terminal)
            judges = _compare(data, reader_of(file), columns, options, stated)
    except _Mismatch as mismatch:
        click.echo(f"FAILED: {printable(str(mismatch))}")
        sys.exit(FAILED)
    _print(data, judges)
    if any(judge.breach for judge in judges):
        sys.exit(FAILED)


def _compare(
    data: Data,
    reader: ArrayReader | TableReader,
    columns: tuple[str, ...] | None,
    options: Options,
    stated: bool,
) -> list[Judge]:
    """`stated` is whether the options give the promises, and not the file."""
    keep = options.keep
    if isinstance(data, ArrayInput) and isinstance(reader, ArrayReader):
        _same("shape", data.shape, reader.shape)
        _same("dtype", data.dtype.newbyteorder("="), reader.dtype.newbyteorder("="))
        judge = Judge(options.for_array().promise if stated else reader.description.promise, keep)
        back: Any = decoded(reader)
        for pair in _aligned(data.slabs(), back.slabs()):
            judge.arrays(*pair)
        return [judge]
    if not (isinstance(data, TableInput) and isinstance(reader, TableReader)):
        raise _Mismatch("one of the two holds a table and the other an array")
    for name in data.schema.names:
        if name not in reader.schema.names:
            raise _Mismatch(f"the file has no column {name!r}; --columns picks those to compare")
    back = decoded(reader, columns)
    _same("columns", data.schema.names, back.schema.names)
    if not data.typed:
        data = _with_floats(data, back.schema)
    for field, other in zip(data.schema, back.schema, strict=True):
        _same(f"type of column {field.name!r}", field.type, other.type)
    if data.rows is not None:
        _same("number of rows", data.rows, back.rows)
    promises = [reader.description.promises[n] for n in pick_columns(reader.schema.names, columns)]
    judges = [
        Judge(p, keep) for p in (column_promises(data.schema, options) if stated else promises)
    ]
    for given, got in _aligned(data.batches(), back.batches()):
        for judge, before, after in zip(judges, given.columns, got.columns, strict=True):
            judge.columns(before, after)
    return judges


def _with_floats(data: TableInput, wanted: pa.Schema) -> TableInput:
    """Floats that are all whole print, and so read back, as integers."""
    schema = pa.schema(
        other if (field.type, other.type) == (pa.int64(), pa.float64()) else field
        for field, other in zip(data.schema, wanted, strict=True)
    )

    def batches() -> Iterator[pa.RecordBatch]:
        for batch in data.batches():
            try:
                yield conformed(batch, schema)
            except InputError:
                raise _Mismatch("the input has integers too long for the file's floats") from None

    return replace(data, schema=schema, batches=batches)


def _same(what: str, given: object, got: object) -> None:
    if given != got:
        raise _Mismatch(f"the {what}: {given} in the input, {got} in the file")


def _aligned(given: Iterable[Any], got: Iterable[Any]) -> Iterator[tuple[Any, Any]]:
    """The two streams in parts of equal length."""
    others = (part for part in got if len(part))
    other: Any = ()
    for part in given:
        while len(part):
            if not len(other) and not len(other := next(others, ())):
                raise _Mismatch("the input has more rows than the file")
            rows = min(len(part), len(other), _AT_ONCE)
            yield part[:rows], other[:rows]
            part, other = part[rows:], other[rows:]
    if len(other) or len(next(others, ())):
        raise _Mismatch("the file has more rows than the input")


def _print(data: Data, judges: list[Judge]) -> None:
    names = data.schema.names if isinstance(data, TableInput) else ["value"]
    rows = [
        [name, _promised(judge.promise), f"{judge.largest:.6g}", "FAILED" if judge.breach else "ok"]
        for name, judge in zip(names, judges, strict=True)
    ]
    print_table([["column", "promise", "largest error", "result"], *rows], "<<><")
    breaches = [(j.breach, name) for name, j in zip(names, judges, strict=True) if j.breach]
    if not breaches:
        values = count(sum(judge.seen for judge in judges), "value")
        click.echo(f"OK: all {values} came back as promised")
        return
    (position, given, got), name = min(breaches, key=lambda found: found[0].position)
    place = f"row {position} (counted from 0), column {name!r}"
    if isinstance(data, ArrayInput):
        index = tuple(map(int, np.unravel_index(position, data.shape or (1,))))
        place = f"row {index[0]} (counted from 0)" + f", at {index}" * (len(index) > 1)
    click.echo(printable(f"FAILED: first in {place}: {_shown(given)} came back as {_shown(got)}"))


def _promised(promise: Promise) -> str:
    if promise.kind == "accuracy":
        return f"{promise} (error {promise.amount / 2:.6g})"
    return str(promise).replace("_", " ")


def _shown(value: Any) -> str:
    if not isinstance(value, pa.Scalar):
        return str(value)
    try:
        return str(value)[:200] if value.is_valid else "null"
    except (ValueError, OverflowError):
        return f"a {value.type}"
