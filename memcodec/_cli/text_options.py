"""The options that say how a text file was saved. They reach a command as one Dialect."""

import functools
import re
from collections.abc import Callable, Sequence
from typing import Any

import click

from memcodec._cli.options import Command, listed_names, with_options
from memcodec._foreign import Dialect

_MARKS = {"point": ".", "comma": ",", "space": " ", "apostrophe": "'", "none": ""}


def _mark(allowed: str) -> Callable[[click.Context, click.Parameter, str | None], str | None]:
    def check(_: click.Context, __: click.Parameter, given: str | None) -> str | None:
        mark = None if given is None else _MARKS.get(given, given)
        if mark is not None and mark not in [_MARKS[name] for name in allowed.split()]:
            raise click.BadParameter(f"{given!r} is not one of: {allowed.replace(' ', ', ')}")
        return mark

    return check


def _formats(
    _: click.Context, __: click.Parameter, given: Sequence[str]
) -> tuple[tuple[str, str], ...]:
    pairs = [text.rpartition("=") for text in given]
    for _name, equals, form in pairs:
        if not equals:
            raise click.BadParameter(f"{form!r} names no column; write one like date=%d/%m/%Y")
    return tuple((name, form) for name, _equals, form in pairs)


def _widths(_: click.Context, __: click.Parameter, given: str | None) -> tuple[int, ...] | None:
    if given is not None and not re.fullmatch(r"[1-9][0-9]{0,8}(?:, ?[1-9][0-9]{0,8})*", given):
        raise click.BadParameter(f"{given!r} is no list of widths; write one like 2,2,9")
    return tuple(map(int, given.split(","))) if given else None


_COUNT = click.IntRange(min=0)
_TEXT = (
    click.option("--encoding", metavar="NAME", help="Text input: its encoding, such as cp1251."),
    click.option(
        "--separator",
        metavar="S",
        help="Text input: a character, or tab, space (aligned columns) or none (one column).",
    ),
    click.option(
        "--widths",
        metavar="2,2,9",
        callback=_widths,
        help="Text input: the characters in each column, where nothing separates them.",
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
    click.option("--footer", metavar="N", type=_COUNT, help="Text input: lines below the table."),
    click.option("--keep-blanks", is_flag=True, help="Text input: blank rows are rows of nulls."),
    click.option("--no-quotes", is_flag=True, help='Text input: " is an ordinary character.'),
    click.option(
        "--null",
        "nulls",
        metavar="TEXT",
        multiple=True,
        help="Text input: also marks a missing number.",
    ),
    click.option(
        "--text",
        metavar="A,B",
        multiple=True,
        callback=listed_names,
        help="Text input: columns that stay as typed.",
    ),
    click.option(
        "--numbers",
        metavar="A,B",
        multiple=True,
        callback=listed_names,
        help="Text input: columns that are numbers, though they look like codes (007).",
    ),
    click.option(
        "--dates",
        metavar="COLUMN=FORMAT",
        multiple=True,
        callback=_formats,
        help="Text input: how a column spells its dates or times, such as day=%d/%m/%Y.",
    ),
)


def text_options(command: Command) -> Command:
    """Gives the command `dialect`, a Dialect."""

    @functools.wraps(command)
    def checked(no_quotes: bool, **options: Any) -> None:
        given = {name: options.pop(name, None) for name in Dialect._fields}
        said = {name: value for name, value in given.items() if value is not None}
        command(dialect=Dialect(quotes=not no_quotes, **said), **options)

    return with_options(_TEXT, checked)
