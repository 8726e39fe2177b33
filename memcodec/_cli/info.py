"""`memcodec info`."""

import json
import sys

import click

from memcodec._base.printing import count, printable
from memcodec._base.threads import cores
from memcodec._cli.status import FAILED, Tally
from memcodec._cli.terminal import Terminal, bound_of, print_table
from memcodec._foreign.text.aside import shorten
from memcodec._jobs import paths
from memcodec._jobs.coded import Column
from memcodec._jobs.datasets.inspect import Listing
from memcodec._jobs.inspect import Inspection, inspect_each, inspect_file
from memcodec._store.tables.inspect import Related

_LINES_SHOWN = 20


@click.command()
@click.argument("sources", metavar="FILE.memc...", nargs=-1, required=True)
@click.option("--check", is_flag=True, help="Decode every chunk, and name the damaged ones.")
@click.option("--json", "as_json", is_flag=True, help="Print a JSON object; for many, a list.")
def info(sources: tuple[str, ...], check: bool, as_json: bool) -> None:
    """Describe .memc or NetCDF files, or a folder's. Without --check, no values are read."""
    if paths.are_many(sources):
        sys.exit(_each(sources, check, as_json))
    with Terminal() as terminal:
        found = inspect_file(sources[0], check, cores(), terminal)
    if as_json:
        click.echo(json.dumps(found.to_dict(), indent=2))
    else:
        _print(sources[0], found)
    if found.damaged:
        sys.exit(FAILED)


def _each(sources: tuple[str, ...], check: bool, as_json: bool) -> int:
    objects, size = [], 0
    with Terminal() as terminal:
        tally = Tally(terminal.error)
        for path, found in tally.successes(inspect_each(sources, check, cores(), terminal)):
            size += found.size
            if found.damaged:
                tally.fail(path)
            if as_json:
                objects.append({"file": path} | found.to_dict())
            else:
                terminal.clear()
                _print(path, found)
                click.echo()
    if as_json:
        click.echo(json.dumps(objects, indent=2))
    else:
        click.echo(f"{tally.summary('intact' if check else 'described')}; {size:,} bytes")
    return tally.status


def _print(path: str, found: Inspection | Listing) -> None:
    if isinstance(found, Listing):
        return _print_variables(path, found)
    if found.is_table:
        what = f"table of {count(found.shape[0], 'row')} and {count(found.shape[1], 'column')}"
    else:
        what = f"{'masked ' if found.masked else ''}array of shape {found.shape}"
    click.echo(f"{printable(path)}: {what}")
    click.echo(
        f"{found.size:,} bytes in {count(found.chunks, 'chunk')}, "
        f"level {found.level}, format version {found.version}"
    )
    heading = ["column", "type", "accuracy", "bytes", "bits/value"]
    print_table([heading, *map(_row, found.columns)], "<<<>>")
    for relations in filter(None, found.relations):
        click.echo(printable(_relation(relations, found.groups)))
    for line in found.set_aside[:_LINES_SHOWN]:
        place = f"line {line['line']}" + (f" of {line['file']}" if "file" in line else "")
        click.echo(printable(f"set aside, {place} ({line['kind']}): {shorten(line['text'])}"))
    if (more := len(found.set_aside) - _LINES_SHOWN) > 0:
        click.echo(f"and {count(more, 'more line')}, which --json shows")
    if found.damage:
        for fault in found.damage.lines():
            click.echo(printable(fault))
        if found.damaged:
            click.echo("DAMAGED: `memcodec decode --salvage` recovers the intact chunks")
        else:
            click.echo("OK: every chunk is intact")


def _print_variables(path: str, found: Listing) -> None:
    variables = count(len(found.variables), "variable")
    click.echo(f"{printable(path)}: NetCDF of {variables} in {found.size:,} bytes")
    heading = ["variable", "type", "accuracy", "bytes", "bits/value", "level", "shape"]
    rows = (
        [*_row(one.column), one.level or "-", " x ".join(map(str, one.shape))]
        for one in found.variables
    )
    print_table([heading, *rows], "<<<>><<")
    for fault in found.faults or ():
        click.echo(printable(fault))
    if found.faults is not None:
        rescue = "DAMAGED: `memcodec decode --columns` recovers the other variables"
        click.echo(rescue if found.damaged else "OK: every variable can be read")


def _relation(relations: list[Related], chunks: int) -> str:
    """The one that most of a column's chunks have."""
    first, *others = relations
    if first.chunks == chunks:
        return first.words
    more = f"; {sum(other.chunks for other in others):,} in other ways" if others else ""
    return f"{first.words} ({first.chunks:,} of {chunks:,} chunks{more})"


def _row(column: Column) -> list[str]:
    bits = "-" if column.bits_per_value is None else f"{column.bits_per_value:.2f}"
    return [column.name, column.kind, bound_of(column.promise), f"{column.size:,}", bits]
