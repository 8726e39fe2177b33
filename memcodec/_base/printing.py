"""Text from a file, made safe to print and measured for a terminal."""

import unicodedata


def printable(text: str) -> str:
    """Show line breaks and terminal controls as escapes."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def width_of(text: str) -> int:
    letters = [c for c in text if not unicodedata.combining(c)]
    return sum(2 if unicodedata.east_asian_width(c) in "WF" else 1 for c in letters)
