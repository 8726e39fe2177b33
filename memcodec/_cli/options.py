"""Options that several commands share. Each group reaches its command as one checked object."""

import csv
import functools
from collections.abc import Callable, Sequence
from inspect import signature

import click

from memcodec._base.threads import cores
from memcodec._promise import CENTRES, LEVELS, check_options

Command = Callable[..., None]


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


def _centre(_: click.Context, __: click.Parameter, given: str) -> str | float:
    try:
        return float(given)
    except ValueError:
        return given


columns_option = click.option(
    "--columns", metavar="A,B", multiple=True, callback=listed_names, help="Only these columns."
)
force_option = click.option("--force", "-f", is_flag=True, help="Replace an existing output file.")


def _bound_option(*flags: str, amount: str, help: str) -> Callable[[Command], Command]:
    return click.option(
        *flags, metavar=f"[COLUMN=]{amount}", multiple=True, callback=_bounds, help=help
    )


accuracy_option = _bound_option(
    "--accuracy",
    "-a",
    amount="H",
    help="Round the float columns, or the one named, to multiples of H. May be repeated.",
)
digits_option = _bound_option(
    "--significant-digits", amount="N", help="Instead, round to N significant decimal digits."
)

# Each is the argument of its name in `check_options`.
_CODING = (
    accuracy_option,
    _bound_option(
        "--max-error",
        amount="E",
        help="Instead, keep each error at most E. With no bound, nothing is lost.",
    ),
    digits_option,
    click.option(
        "--no-snap",
        "snap",
        flag_value=False,
        default=True,
        help="With --max-error, put values on no fixed grid. Smooth fields shrink more.",
    ),
    click.option(
        "--exact",
        metavar="A,B",
        multiple=True,
        callback=lambda ctx, option, given: listed_names(ctx, option, given) or (),
        help="Columns that a bound with no name leaves alone.",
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
        callback=_centre,
        help=f"The origin of the plain level: a number, or one of {', '.join(CENTRES)}.",
    ),
)


def with_options(options: Sequence[Callable[[Command], Command]], command: Command) -> Command:
    return functools.reduce(lambda wrapped, option: option(wrapped), reversed(options), command)


def coding_options(command: Command) -> Command:
    """Gives the command `options`, an Options."""

    @functools.wraps(command)
    def checked(**given: object) -> None:
        coding = {
            name: given.pop(name) for name in signature(check_options).parameters if name in given
        }
        command(options=check_options(**coding, threads=cores()), **given)

    return with_options(_CODING, checked)
