"""`memcodec decode`."""

import re
import sys

import click

from memcodec._base.threads import cores
from memcodec._cli.options import columns_option, force_option
from memcodec._cli.status import FAILED
from memcodec._cli.terminal import Terminal
from memcodec._foreign.writing import FORMATS
from memcodec._jobs import paths
from memcodec._jobs.decode import Decoding, decode_file


def _rows(_: click.Context, __: click.Parameter, given: str | None) -> slice | None:
    if given is None:
        return None
    if not (match := re.fullmatch(r"(-?\d{1,30})?:(-?\d{1,30})?", given)):
        raise click.BadParameter(f"{given!r} is not START:STOP; write 0:10 for the first ten rows")
    return slice(*(None if bound is None else int(bound) for bound in match.groups()))


@click.command()
@click.argument("source", metavar="FILE.memc")
@click.option("--output", "-o", metavar="OUT", default="-", help="By default, standard output.")
@click.option(
    "--format",
    "form",
    type=click.Choice(FORMATS),
    help="By default, what OUT's name says, or CSV. txt is aligned columns.",
)
@force_option
@columns_option
@click.option(
    "--rows",
    metavar="START:STOP",
    callback=_rows,
    help="Only these rows, counted as in a Python slice: from 0, and without STOP.",
)
@click.option("--salvage", is_flag=True, help="Write what is intact in a damaged file.")
@click.option(
    "--escape-formulas",
    is_flag=True,
    help="Text output: put ' before text that a spreadsheet would run as a formula.",
)
def decode(
    source: str,
    output: str,
    form: str | None,
    force: bool,
    columns: tuple[str, ...] | None,
    rows: slice | None,
    salvage: bool,
    escape_formulas: bool,
) -> None:
    """Write a .memc file as CSV, TSV, aligned text, Parquet, Arrow IPC or .npy.

    A name that ends in .gz is gzipped. Only the chunks that --columns and --rows need are read.

    A NetCDF file with memcodec's filter is written as one that needs no plugin.
    """
    target = paths.plain_target(output)
    paths.check_target(target, paths.identities([source]), force)
    how = Decoding(form, columns, rows, salvage, escape_formulas, cores())
    with Terminal(bar=not (target == "-" and sys.stdout.isatty())) as terminal:
        intact = decode_file(source, target, how, terminal)
    if not intact:
        sys.exit(FAILED)
