"""Text from a file, made safe to print and measured for a terminal."""

import unicodedata
from collections.abc import Sequence

_SHOWN = 5


def printable(text: str) -> str:
    """Show line breaks and terminal controls as escapes."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def width_of(text: str) -> int:
    if text.isascii():
        return len(text)
    letters = [c for c in text if not unicodedata.combining(c)]
    return sum(2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in letters)


def count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"


def some_of(items: Sequence[str]) -> str:
    """The first few, for a message."""
    more = f" and {len(items) - _SHOWN:,} more" if len(items) > _SHOWN else ""
    return ", ".join(items[:_SHOWN]) + more
