"""`memcodec info`."""

import json
import sys
from typing import Any

import click

from memcodec._base.printing import printable
from memcodec._cli import FAILED
from memcodec._cli.damage import Damage, find_damage
from memcodec._cli.encode import type_name
from memcodec._cli.files import open_encoded, reader_of
from memcodec._cli.terminal import Terminal, count, print_table
from memcodec._container import VERSION
from memcodec._foreign.text.aside import METADATA_KEY, shorten
from memcodec._promise import Promise
from memcodec._store.arrays import ArrayReader
from memcodec._store.tables import TableReader

_LINES_SHOWN = 20


@click.command()
@click.argument("source", metavar="FILE.memc")
@click.option("--check", is_flag=True, help="Decode every chunk, and name the damaged ones.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
def info(source: str, check: bool, as_json: bool) -> None:
    """Describe a .memc file. Without --check, only its header and its index are read."""
    with Terminal() as terminal, open_encoded(source) as encoded:
        damage = find_damage(encoded, terminal) if check else None
        facts = _facts(damage.reader if damage else reader_of(encoded))
    if as_json:
        click.echo(json.dumps(facts | (_findings(damage) if damage else {}), indent=2))
    else:
        _print(source, facts, damage)
    if damage and damage.found:
        sys.exit(FAILED)


def _facts(reader: ArrayReader | TableReader) -> dict[str, Any]:
    file = reader.file
    facts: dict[str, Any] = {
        "kind": "table" if isinstance(reader, TableReader) else "array",
        "version": VERSION,
        "level": reader.description.level,
        "bytes": file.source.size,
        "chunks": len(file.groups) * file.header.columns,
    }
    if isinstance(reader, ArrayReader):
        about = reader.description
        facts |= {"dtype": str(reader.dtype), "shape": reader.shape, "masked": about.columns > 1}
        return facts | _cost(about.promise, file.source.size, reader.size)
    columns = []
    for n, field in enumerate(reader.schema):
        size = sum(place.size for group in file.groups if (place := group.places[n]))
        cost = _cost(reader.description.promises[n], size, file.rows)
        columns.append({"name": field.name, "type": type_name(field.type), **cost})
    return facts | {"rows": file.rows, "columns": columns, "set_aside": _set_aside(reader)}


def _cost(promise: Promise, size: int, values: int) -> dict[str, Any]:
    return {
        "bytes": size,
        "accuracy": promise.amount if promise.kind == "accuracy" else None,
        "max_error": promise.amount if promise.kind == "max_error" else None,
        "bits_per_value": 8 * size / values if values else None,
    }


def _set_aside(reader: TableReader) -> list[dict[str, Any]]:
    """Anyone may have written the metadata, so what is not a list of lines counts as none."""
    try:
        lines = json.loads((reader.schema.metadata or {}).get(METADATA_KEY, b"[]"))
        return [
            {"line": int(x["line"]), "kind": str(x["kind"]), "text": str(x["text"])} for x in lines
        ]
    except (ValueError, TypeError, KeyError, OverflowError, RecursionError):
        return []


def _findings(damage: Damage) -> dict[str, Any]:
    groups = damage.reader.file.groups
    chunks = [
        {"chunk": n, "column": column, "start": groups[n].start, "stop": sum(groups[n][:2])}
        for n, column in damage.chunks
    ]
    return {"intact": not damage.found, "damaged": chunks, "faults": list(damage.lines())}


def _print(source: str, facts: dict[str, Any], damage: Damage | None) -> None:
    if facts["kind"] == "table":
        columns = facts["columns"]
        what = f"table of {count(facts['rows'], 'row')} and {count(len(columns), 'column')}"
    else:
        columns = [{"name": "value", "type": facts["dtype"], **facts}]
        what = f"{'masked ' * facts['masked']}array of shape {facts['shape']}"
    click.echo(f"{printable(source)}: {what}")
    click.echo(
        f"{facts['bytes']:,} bytes in {count(facts['chunks'], 'chunk')}, "
        f"level {facts['level']}, format version {facts['version']}"
    )
    heading = ["column", "type", "accuracy", "bytes", "bits/value"]
    print_table([heading, *map(_row, columns)], "<<<>>")
    lines = facts.get("set_aside", [])
    for line in lines[:_LINES_SHOWN]:
        role = printable(line["kind"])
        click.echo(f"set aside, line {line['line']} ({role}): {shorten(line['text'])}")
    if len(lines) > _LINES_SHOWN:
        click.echo(f"and {count(len(lines) - _LINES_SHOWN, 'more line')}, which --json shows")
    if damage and damage.found:
        for fault in damage.lines():
            click.echo(printable(fault))
        click.echo("DAMAGED: `memcodec decode --salvage` recovers the intact chunks")
    elif damage:
        click.echo("OK: every chunk is intact")


def _row(column: dict[str, Any]) -> list[str]:
    bound = "lossless"
    if amount := column["accuracy"] or column["max_error"]:
        bound = "max error " * bool(column["max_error"]) + repr(amount).removesuffix(".0")
    bits = "-" if column["bits_per_value"] is None else f"{column['bits_per_value']:.2f}"
    return [column["name"], column["type"], bound, f"{column['bytes']:,}", bits]
