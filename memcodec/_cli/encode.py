"""`memcodec encode`."""

import math
import os
from collections.abc import Iterator
from itertools import chain
from typing import BinaryIO, NamedTuple

import click
import pyarrow as pa

from memcodec._base.printing import printable
from memcodec._cli.files import Data, check_output, open_input, open_output, tracked
from memcodec._cli.options import coding_options, columns_option, force_option
from memcodec._cli.terminal import Terminal, count, print_table
from memcodec._cli.text_options import text_options
from memcodec._foreign import ArrayInput, Dialect, TableInput
from memcodec._promise import LOSSLESS, Options, Promise, grid_for
from memcodec._store.arrays.slabs import write_slabs
from memcodec._store.tables import TableWriter
from memcodec._store.tables.buffers import array_bytes


class Coded(NamedTuple):
    """What one column came to."""

    name: str
    kind: str
    promise: Promise
    values: int
    raw: int  # its bytes in memory
    size: int


@click.command()
@click.argument("source", metavar="INPUT")
@click.option("--output", "-o", metavar="OUT.memc", help="By default, INPUT's name with .memc.")
@force_option
@coding_options
@columns_option
@text_options
def encode(
    source: str,
    output: str | None,
    force: bool,
    options: Options,
    columns: tuple[str, ...] | None,
    dialect: Dialect,
) -> None:
    """Compress a table or an array into a .memc file.

    INPUT is CSV, TSV or aligned text, Parquet, Arrow IPC or .npy, gzipped or not; - is standard
    input. How a text file was saved is detected, and each finding has an option to override it.
    """
    output = output or _default_output(source)
    check_output(output, source, force)
    with (
        Terminal() as terminal,
        open_input(source, dialect, columns, terminal) as data,
        open_output(output) as sink,
    ):
        coded, size = write_encoded(sink, tracked(data, "Encoding", terminal), options)
        if options.promise != LOSSLESS and all(c.promise == LOSSLESS for c in coded):
            why = "a bound with no column name is for floats alone"
            if not isinstance(data, TableInput):
                why = f"that bound leaves {data.dtype.name} values as they are"
            terminal.note(f"nothing was rounded: {why}")
    _print_columns(coded, err=output == "-")
    values = count(
        coded[0].values if coded else 0, "row" if isinstance(data, TableInput) else "value"
    )
    change = f"{data.size / size:.1f} times smaller" if data.size > size else "no smaller"
    name = "standard output" if output == "-" else printable(output)
    click.echo(f"{name}: {values}, {data.size:,} -> {size:,} bytes, {change}", err=output == "-")


def _default_output(source: str) -> str:
    if source == "-":
        return "-"
    stem, extension = os.path.splitext(source)
    if extension.lower() in (".gz", ".bz2", ".xz"):
        stem, extension = os.path.splitext(stem)
    return stem + (extension if extension[1:].isdecimal() else "") + ".memc"


def write_encoded(sink: BinaryIO, data: Data, options: Options) -> tuple[list[Coded], int]:
    """What each column came to, and the size of the whole."""
    if isinstance(data, ArrayInput):
        common, values = options.for_array(), math.prod(data.shape)
        size = write_slabs(sink, data.dtype, data.shape, data.slabs(), common)
        grid = grid_for(data.dtype, common.promise)
        promise = common.promise if grid.step or grid.whole_step else LOSSLESS
        raw = values * data.dtype.itemsize
        return [Coded("value", data.dtype.name, promise, values, raw, size)], size
    raws = [0] * len(data.schema)

    def measured() -> Iterator[pa.RecordBatch]:
        for batch in data.batches():
            raws[:] = (raw + array_bytes(c) for raw, c in zip(raws, batch.columns, strict=True))
            yield batch

    writer = TableWriter(sink, data.schema, options, data.rows)
    writer.write_batches(measured())
    writer.finish()
    facts = zip(data.schema, writer.description.promises, raws, writer.sizes, strict=True)
    coded = [
        Coded(field.name, type_name(field.type), promise, writer.file.rows, raw, size)
        for field, promise, raw, size in facts
    ]
    return coded, writer.file.size


def type_name(kind: pa.DataType) -> str:
    if pa.types.is_floating(kind):
        return f"float{kind.bit_width}"
    return "dictionary" if pa.types.is_dictionary(kind) else str(kind).replace(", tz=", ", ")


def _print_columns(coded: list[Coded], err: bool) -> None:
    rows = (
        [
            column.name,
            column.kind,
            str(column.promise).removeprefix("accuracy ").replace("_", " "),
            f"{8 * column.size / column.values:.2f}" if column.values else "-",
            f"{1 - column.size / column.raw:.1%}" if column.raw else "-",
        ]
        for column in coded
    )
    heading = ["column", "type", "accuracy", "bits/value", "saving"]
    print_table(list(chain([heading], rows)), "<<<>>", err)
