"""`memcodec verify`."""

import sys
from collections.abc import Sequence
from contextlib import closing

import click

from memcodec._base.printing import printable
from memcodec._cli.options import coding_options, columns_option
from memcodec._cli.status import FAILED, Tally
from memcodec._cli.terminal import Terminal, print_table
from memcodec._cli.text_options import text_options
from memcodec._foreign import Dialect
from memcodec._jobs import paths
from memcodec._jobs.each import Each
from memcodec._jobs.inputs import Reading
from memcodec._jobs.verdict import ColumnVerdict
from memcodec._jobs.verify import verify_inputs
from memcodec._promise import Options


@click.command()
@click.argument("files", metavar="INPUT... [FILE.memc]", nargs=-1, required=True)
@coding_options
@columns_option
@text_options
def verify(
    files: tuple[str, ...], options: Options, columns: tuple[str, ...] | None, dialect: Dialect
) -> None:
    """Check that every value of INPUT comes back as promised.

    With FILE.memc, compare it with all the inputs' rows, by its own promises unless a bound is
    given. Without, one INPUT is encoded with these options to a temporary file, and compared with
    that; several, or a folder, are each compared with the .memc file beside them.

    For a NetCDF INPUT, FILE is the NetCDF file or the Zarr store that was made from it.
    """
    sources, encoded = files, None
    is_pair = len(files) == 2 and paths.is_made_from_netcdf(*files)
    if is_pair or (len(files) > 1 and paths.may_be_encoded(files[-1])):
        sources, encoded = files[:-1], files[-1]
    if encoded == "-" and "-" in sources:
        raise click.UsageError("only one of INPUT and FILE.memc can be standard input")
    reading = Reading(dialect, columns, options.threads)
    if encoded is None and paths.are_many(sources):
        sys.exit(_each(sources, options, reading))
    with Terminal() as terminal:
        inputs = paths.inputs_of(sources, terminal.note, encoded)
        result = verify_inputs(inputs, encoded, options, reading, terminal)
    if not result.mismatch:
        rows = map(_row, result.columns.values())
        first = "variable" if result._kind == "dataset" else "column"
        print_table([[first, "promise", "largest error", "result"], *rows], "<<><")
    click.echo(printable(str(result)))
    if not result:
        sys.exit(FAILED)


def _each(sources: Sequence[str], options: Options, reading: Reading) -> int:
    with Terminal() as terminal:
        tally, inputs = Tally(terminal.error), paths.inputs_of(sources, terminal.note)
        with closing(Each(inputs, options, reading, terminal, fork=True).verified()) as outcomes:
            for path, result in tally.successes(outcomes):
                terminal.say(printable(f"{path}: {result}"))
                if not result:
                    tally.fail(path)
    click.echo(tally.summary("verified"))
    return tally.status


def _row(column: ColumnVerdict) -> list[str]:
    promise = column.promise
    if (step := promise.removeprefix("accuracy ")) != promise:
        promise += f" (error {float(step) / 2:.6g})"
    return [column.name, promise, f"{column.largest_error:.6g}", "ok" if column else "FAILED"]
