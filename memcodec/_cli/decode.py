"""`memcodec decode`."""

import re
import sys

import click

from memcodec._base.threads import cores
from memcodec._cli import FAILED
from memcodec._cli.damage import find_damage, salvaged
from memcodec._cli.decoded import decoded, with_index
from memcodec._cli.files import check_output, open_encoded, open_output, reader_of, tracked
from memcodec._cli.options import columns_option, force_option
from memcodec._cli.terminal import Terminal
from memcodec._foreign.writing import FORMATS, format_of, write_output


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
def decode(
    source: str,
    output: str,
    form: str | None,
    force: bool,
    columns: tuple[str, ...] | None,
    rows: slice | None,
    salvage: bool,
) -> None:
    """Write a .memc file as CSV, TSV, aligned text, Parquet, Arrow IPC or .npy.

    A name that ends in .gz is gzipped. Only the chunks that --columns and --rows need are read.
    """
    text = form in (None, "csv", "tsv", "txt")
    check_output(output, source, force, binary=not text)
    if form is None:
        form = "csv" if output == "-" else format_of(output)
    elif output.lower().endswith(".gz"):
        form += ".gz"
    damaged = False
    on_screen = output == "-" and sys.stdout.isatty()
    with Terminal(bar=not on_screen) as terminal, open_encoded(source) as encoded:
        if salvage:
            damage = find_damage(encoded, terminal)
            for line in damage.lines():
                terminal.note(line)
            data, damaged = salvaged(damage, columns, rows, terminal), damage.found
        else:
            data = decoded(reader_of(encoded), columns, rows)
        if columns is None and not form.startswith(("parquet", "arrow")):
            data = with_index(data)
        with open_output(output) as sink:
            write_output(sink, form, tracked(data, "Decoding", terminal), cores())
    if damaged:
        sys.exit(FAILED)
