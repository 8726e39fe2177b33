"""Options that several commands share. Each group reaches its command as one checked object."""

import csv
import functools
from collections.abc import Callable, Sequence
from typing import Any

import click

from memcodec._base.threads import cores
from memcodec._promise import CENTRES, LEVELS, check_options

Command = Callable[..., Any]


def listed_names(
    _: click.Context, __: click.Parameter, given: Sequence[str]
) -> tuple[str, ...] | None:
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


columns_option = click.option(
    "--columns", metavar="A,B", multiple=True, callback=listed_names, help="Only these columns."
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


def with_options(options: Sequence[Callable[[Command], Command]], command: Command) -> Command:
    return functools.reduce(lambda wrapped, option: option(wrapped), reversed(options), command)


def coding_options(command: Command) -> Command:
    """Gives the command `options`, an Options."""

    @functools.wraps(command)
    def checked(
        accuracy: Any, max_error: Any, keep: Any, level: str, centre: str, **rest: Any
    ) -> Any:
        try:
            origin: str | float = float(centre)
        except ValueError:
            origin = centre
        options = check_options(
            accuracy, max_error=max_error, level=level, centre=origin, keep=keep, threads=cores()
        )
        return command(options=options, **rest)

    return with_options(_CODING, checked)
