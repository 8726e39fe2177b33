"""`memcodec encode`."""

import sys
from contextlib import closing

import click

from memcodec._base.printing import count, printable
from memcodec._cli.options import coding_options, columns_option, force_option
from memcodec._cli.status import Tally
from memcodec._cli.terminal import Terminal, bound_of, print_table
from memcodec._cli.text_options import text_options
from memcodec._foreign import Dialect
from memcodec._jobs import paths
from memcodec._jobs.coded import Encoded
from memcodec._jobs.each import Each
from memcodec._jobs.encode import encode_inputs
from memcodec._jobs.inputs import Reading
from memcodec._promise import Options


@click.command()
@click.argument("sources", metavar="INPUT...", nargs=-1, required=True)
@click.option(
    "--output",
    "-o",
    metavar="OUT",
    help="One file for all the inputs. By default, each INPUT's name with .memc, or .memc.nc.",
)
@force_option
@coding_options
@columns_option
@text_options
def encode(
    sources: tuple[str, ...],
    output: str | None,
    force: bool,
    options: Options,
    columns: tuple[str, ...] | None,
    dialect: Dialect,
) -> None:
    """Compress tables or arrays into .memc files.

    INPUT is CSV, TSV or aligned text, Parquet, Arrow IPC, .npy or .memc, gzipped or not; a folder
    stands for its files, and - is standard input. How a text file was saved is detected, and each
    finding has an option to override it.

    A NetCDF file becomes NetCDF-4 with memcodec's filter, or Zarr if OUT ends in .zarr. Its
    variables take the place of columns.
    """
    reading = Reading(dialect, columns, options.threads)
    if not output and paths.are_many(sources):
        sys.exit(_each(sources, force, options, reading))
    target = paths.plain_target(output or paths.default_target(sources[0]))
    with Terminal() as terminal:
        inputs = paths.inputs_of(sources, terminal.note, target)
        paths.check_target(target, paths.identities(inputs), force)
        encoded = encode_inputs(inputs, target, options, reading, terminal)
    _print_columns(encoded, err=target == "-")
    click.echo(_summary(target, encoded, len(inputs)), err=target == "-")


def _each(sources: tuple[str, ...], force: bool, options: Options, reading: Reading) -> int:
    given = size = 0
    with Terminal() as terminal:
        tally, inputs = Tally(terminal.error), paths.inputs_of(sources, terminal.note)
        with closing(
            Each(inputs, options, reading, terminal, fork=True).encoded(force)
        ) as outcomes:
            for path, encoded in tally.successes(outcomes):
                terminal.say(_summary(paths.default_target(path), encoded))
                given, size = given + encoded.given, size + encoded.size
    click.echo(tally.summary("encoded") + (f"; {_change(given, size)}" if size else ""))
    return tally.status


def _summary(target: str, encoded: Encoded, files: int = 1) -> str:
    name = "standard output" if target == "-" else printable(target)
    length = count(encoded.length, encoded.unit) + f" from {files:,} files" * (files > 1)
    return f"{name}: {length}, {_change(encoded.given, encoded.size)}"


def _change(given: int, size: int) -> str:
    ratio = f"{given / size:.1f} times smaller" if given > size else "no smaller"
    return f"{given:,} -> {size:,} bytes, {ratio}"


def _print_columns(encoded: Encoded, err: bool) -> None:
    rows = (
        [
            column.name,
            column.kind,
            bound_of(column.promise),
            f"{8 * column.size / column.values:.2f}" if column.values else "-",
            f"{1 - column.size / column.raw:.1%}" if column.raw else "-",
        ]
        for column in encoded.columns
    )
    first = "variable" if encoded.unit == "variable" else "column"
    print_table([[first, "type", "accuracy", "bits/value", "saving"], *rows], "<<<>>", err)
