"""What a user says about a text file. Whatever is left as None is detected."""

from typing import NamedTuple


class Dialect(NamedTuple):
    encoding: str | None = None
    separator: str | None = None  # a character, alone or with a space after it, or a name
    quotes: bool = True
    decimal: str | None = None
    thousands: str | None = None  # "" for none
    skip: int | None = None  # lines above the header
    header: bool | None = None
    units: int | None = None  # rows between the header and the data
    footer: int | None = None  # lines below the data
    keep_blanks: bool = False
    nulls: tuple[str, ...] = ()  # further spellings of a missing number
    text: tuple[str, ...] = ()  # columns that stay as typed
    numbers: tuple[str, ...] = ()  # columns that are numbers, though they look like codes
    dates: tuple[tuple[str, str], ...] = ()  # columns of dates or times, each with its format
    widths: tuple[int, ...] = ()  # of the columns, in characters, where nothing separates them
