"""Options that several commands share. Each group reaches its command as one checked object."""

import csv
import functools
import os
from collections.abc import Callable, Sequence
from typing import Any

import click

from memcodec._bounds import TableOptions, named_promises
from memcodec._formats import Dialect
from memcodec._options import CENTRES, LEVELS, check_options

Command = Callable[..., Any]

_MARKS = {"point": ".", "comma": ",", "space": " ", "apostrophe": "'", "none": ""}


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _names(_: click.Context, __: click.Parameter, given: Sequence[str]) -> tuple[str, ...] | None:
    """Names between commas; one that holds a comma goes in double quotes."""
    try:
        return tuple(name for text in given for name in next(csv.reader([text])) or [""]) or None
    except csv.Error:
        return tuple(given)


def _number(text: str) -> int | float:
    try:
        return int(text) if text.lstrip("+-").isdecimal() else float(text)
    except ValueError:
        raise click.BadParameter(f"{text!r} is not a number; write one like 0.01") from None


def _bounds(_: click.Context, __: click.Parameter, given: Sequence[str]) -> dict[str | None, float]:
    """The number given for each column, and under None the one given for all."""
    bounds: dict[str | None, float] = {}
    for text in given:
        name, equals, amount = text.rpartition("=")
        if (key := name if equals else None) in bounds:
            raise click.BadParameter(f"{text!r} is the second for the same columns; pass one")
        bounds[key] = _number(amount)
    return bounds


def _mark(allowed: str) -> Callable[[click.Context, click.Parameter, str | None], str | None]:
    def check(_: click.Context, __: click.Parameter, given: str | None) -> str | None:
        mark = None if given is None else _MARKS.get(given, given)
        if mark is not None and mark not in [_MARKS[name] for name in allowed.split()]:
            raise click.BadParameter(f"{given!r} is not one of: {allowed.replace(' ', ', ')}")
        return mark

    return check


columns_option = click.option(
    "--columns", metavar="A,B", multiple=True, callback=_names, help="Only these columns."
)
force_option = click.option("--force", "-f", is_flag=True, help="Replace an existing output file.")
accuracy_option = click.option(
    "--accuracy",
    "-a",
    metavar="[COLUMN=]H",
    multiple=True,
    callback=_bounds,
    help="Round the float columns, or the one named, to multiples of H. May be repeated.",
)

_CODING = (
    accuracy_option,
    click.option(
        "--max-error",
        metavar="[COLUMN=]E",
        multiple=True,
        callback=_bounds,
        help="Instead, keep each error at most E. With neither, nothing is lost.",
    ),
    click.option(
        "--keep",
        metavar="X",
        multiple=True,
        callback=lambda _, __, given: [_number(x) for text in given for x in text.split(",")],
        help="A value that comes back exactly, such as a fill value. May be repeated.",
    ),
    click.option("--level", type=click.Choice(LEVELS), default="default", help="Speed or size."),
    click.option(
        "--centre",
        metavar="C",
        default="memory",
        help=f"The origin of the plain level: a number, or one of {', '.join(CENTRES)}.",
    ),
)

_COUNT = click.IntRange(min=0)
_TEXT = (
    click.option("--encoding", metavar="NAME", help="Text input: its encoding, such as cp1251."),
    click.option(
        "--separator",
        metavar="S",
        help="Text input: a character, or tab, space (aligned columns) or none (one column).",
    ),
    click.option(
        "--decimal", metavar="MARK", callback=_mark("point comma"), help="Text input: . or ,"
    ),
    click.option(
        "--thousands",
        metavar="MARK",
        callback=_mark(" ".join(_MARKS)),
        help="Text input: . or , or space, apostrophe or none.",
    ),
    click.option("--skip", metavar="N", type=_COUNT, help="Text input: lines above the table."),
    click.option("--header/--no-header", default=None, help="Text input: whether it has names."),
    click.option("--units", metavar="N", type=_COUNT, help="Text input: rows of units."),
    click.option(
        "--footer", metavar="N", type=_COUNT, default=0, help="Text input: lines below the table."
    ),
    click.option("--keep-blanks", is_flag=True, help="Text input: blank rows are rows of nulls."),
    click.option("--no-quotes", is_flag=True, help='Text input: " is an ordinary character.'),
    click.option(
        "--null", metavar="TEXT", multiple=True, help="Text input: also marks a missing number."
    ),
    click.option(
        "--text",
        metavar="A,B",
        multiple=True,
        callback=_names,
        help="Text input: columns that stay as typed.",
    ),
)


def _with(options: Sequence[Callable[[Command], Command]], command: Command) -> Command:
    return functools.reduce(lambda wrapped, option: option(wrapped), reversed(options), command)


def coding_options(command: Command) -> Command:
    """Gives the command `options`, a TableOptions."""

    @functools.wraps(command)
    def checked(
        accuracy: Any, max_error: Any, keep: Any, level: str, centre: str, **rest: Any
    ) -> Any:
        try:
            origin: str | float = float(centre)
        except ValueError:
            origin = centre
        bare = accuracy.pop(None, None), max_error.pop(None, None)
        common = check_options(*bare, level, origin, keep, cores())
        return command(options=TableOptions(common, named_promises(accuracy, max_error)), **rest)

    return _with(_CODING, checked)


def text_options(command: Command) -> Command:
    """Gives the command `dialect`, a Dialect."""

    @functools.wraps(command)
    def checked(no_quotes: bool, null: tuple[str, ...], text: Any, **rest: Any) -> Any:
        given = {name: rest.pop(name) for name in Dialect._fields if name in rest}
        dialect = Dialect(quotes=not no_quotes, nulls=null, text=text or (), **given)
        return command(dialect=dialect, **rest)

    return _with(_TEXT, checked)
