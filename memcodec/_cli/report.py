"""`memcodec report`."""

import json
import os
from collections.abc import Iterator
from importlib import import_module
from types import ModuleType
from typing import Any, NamedTuple

import click
import numpy as np
import pyarrow as pa

from memcodec._base.errors import InputError
from memcodec._base.types import Array
from memcodec._cli.files import Data, check_output, open_input, open_output
from memcodec._cli.options import accuracy_option, columns_option, force_option
from memcodec._cli.terminal import Terminal
from memcodec._cli.text_options import text_options
from memcodec._foreign import ArrayInput, Dialect
from memcodec._promise import Options, check_options
from memcodec._report import Report, layout, measure, wording
from memcodec._report.sweep import SweepRow, sweep
from memcodec._store.tables.buffers import present_in, storage_dtype, values_of
from memcodec._store.tables.promises import column_promises

_PICTURES = ("png", "svg")
_MOST_PLOTTED = 20


class Column(NamedTuple):
    name: str
    values: Array
    accuracy: float | None


class Measured(NamedTuple):
    column: Column
    report: Report
    sweep: list[SweepRow]


@click.command()
@click.argument("source", metavar="INPUT")
@accuracy_option
@columns_option
@click.option("--sweep", "swept", is_flag=True, help="Add size and error at many accuracies.")
@click.option("--best", is_flag=True, help="Also measure the best level, which is slow.")
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
@click.option("--plot", metavar="OUT.png", help="Draw each column, as .png or .svg.")
@force_option
@text_options
def report(
    source: str,
    accuracy: dict[Any, float],
    columns: tuple[str, ...] | None,
    swept: bool,
    best: bool,
    as_json: bool,
    plot: str | None,
    force: bool,
    dialect: Dialect,
) -> None:
    """Show each numeric column's memory centre, what it saves, and predicted against actual bits.

    One column is reported in full, and many in a line each. A column with no accuracy is measured
    at its own decimals. INPUT is read as by `encode`, but is held in memory.
    """
    options = check_options(accuracy)
    if plot is not None:
        kind = _picture_kind(plot)
        check_output(plot, source, force)
        drawing = _drawing_module()
    with Terminal() as terminal:
        with open_input(source, dialect, columns, terminal) as data:
            found = list(_numeric_columns(data, options, columns is not None, terminal))
        if not found:
            raise InputError(
                f"{source} has no numeric column; if it holds numbers that were read as text, "
                "set --separator, --decimal, --thousands or --null"
            )
        if plot is not None and len(found) > _MOST_PLOTTED:
            raise InputError(
                f"a picture holds up to {_MOST_PLOTTED} columns, and there are {len(found):,}; "
                "pick some with --columns"
            )
        results = []
        for done, column in enumerate(found):
            terminal.progress("Measuring", done / len(found))
            its_report = measure(column.values, column.accuracy, best=best)
            rows = sweep(column.values, its_report.accuracy) if swept else []
            results.append(Measured(column, its_report, rows))
        if plot is not None:
            terminal.progress("Drawing", None)
            with open_output(plot) as file:
                drawing.save([(c.name, c.values, r) for c, r, _ in results], file, kind)
    click.echo(_json(results) if as_json else _text(results))


def _picture_kind(path: str) -> str:
    kind = os.path.splitext(path)[1][1:].lower()
    if kind not in _PICTURES:
        raise InputError(f"cannot draw {path!r}; give --plot a name that ends in .png or .svg")
    return kind


def _drawing_module() -> ModuleType:
    try:
        import_module("matplotlib")
    except ImportError:
        raise InputError(
            "--plot needs Matplotlib; install the plot extra: pip install 'memcodec[plot]'"
        ) from None
    return import_module("memcodec._report.plot")


def _numeric_columns(
    data: Data, options: Options, picked: bool, terminal: Terminal
) -> Iterator[Column]:
    """Bools and times count as numbers only where they were `picked` by name."""
    if isinstance(data, ArrayInput):
        yield Column("value", data.read(), options.for_array().promise.amount or None)
        return
    promises = column_promises(data.schema, options)
    if options.promise.amount and options.promise not in promises:
        terminal.note("the accuracy with no column name is unused: it is for floats alone")
    others = []
    for field, cells, promise in zip(data.schema, data.read().columns, promises, strict=True):
        kind, accuracy = field.type, options.named.get(field.name, promise).amount or None
        if pa.types.is_decimal(kind):
            yield Column(field.name, _as_numpy(cells.cast(pa.float64())), None)
        elif pa.types.is_integer(kind) or pa.types.is_floating(kind):
            yield Column(field.name, _as_numpy(cells), accuracy)
        elif picked and storage_dtype(kind):
            yield Column(field.name, _as_numpy(cells), None)
        else:
            others.append(field.name)
    if others:
        terminal.note(f"not numeric, so left out: {', '.join(others)}")


def _as_numpy(cells: pa.ChunkedArray) -> Array:
    """Nulls become NaN among floats, and are masked among the rest."""
    array = cells.combine_chunks()
    values, present = values_of(array), present_in(array)
    if present is None:
        return values
    if values.dtype.kind == "f":
        return np.where(present, values, values.dtype.type(np.nan))
    # The encoder sets a masked array's fill value aside, as it does a table's nulls.
    fill = values.dtype.type(np.iinfo(values.dtype).max if values.dtype.kind in "iu" else 0)
    return np.ma.MaskedArray(np.where(present, values, fill), ~present, fill_value=fill)


def _json(results: list[Measured]) -> str:
    columns = [
        {"name": column.name, **figures.to_dict()}
        | ({"sweep": [row._asdict() for row in rows]} if rows else {})
        for column, figures, rows in results
    ]
    return json.dumps({"columns": columns}, indent=2, allow_nan=False)


def _text(results: list[Measured]) -> str:
    if len(results) == 1:
        blocks = wording.in_full(results[0].report, results[0].column.name)
    else:
        blocks = wording.in_brief([(column.name, figures) for column, figures, _ in results])
    for column, figures, rows in results:
        if rows:
            blocks += wording.of_sweep(rows, figures, column.name)
    return layout.as_text(blocks)
