"""Cuts text into blocks of whole rows, so that each is parsed alone and knows its lines."""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from memcodec._base.errors import InputError
from memcodec._foreign.text.aside import Aside
from memcodec._foreign.text.encoding import count_lines
from memcodec._foreign.text.splitting import well_quoted
from memcodec._foreign.text.syntax import Syntax

LONGEST_ROW = 2**26
_LINE = re.compile(rb"[^\r\n]*+(?:\r\n?|\n)")


class Block(NamedTuple):
    data: bytes
    line: int  # the number of its first line
    lines: int
    last: bool = False


def whole_lines(pieces: Iterable[bytes]) -> Iterator[bytes]:
    """The same text in pieces that each end with a line end."""
    rest = b""
    for piece in pieces:
        end = (piece.rfind(b"\n") + 1) or (piece.rfind(b"\r", 0, -1) + 1)  # LF may follow a last CR
        if end:
            yield rest + memoryview(piece)[:end]
            rest = piece[end:]
        elif len(rest := rest + piece) > LONGEST_ROW:
            raise InputError(f"a line is over {LONGEST_ROW:,} bytes long; is this a table?")
    if rest := rest.removesuffix(b"\x1a"):  # the end-of-file mark of DOS
        yield rest if rest.endswith(b"\r") else rest + b"\n"


def data_blocks(
    pieces: Iterable[bytes], syntax: Syntax, first_line: int, footer: int, aside: Aside
) -> Iterator[Block]:
    """The rows from `first_line` on, less the footer and any empty lines at the very end."""
    rows = re.compile(f"(?:{syntax.record})*+".encode())
    line, rest = first_line, b""
    for piece in _without_end(_from_line(pieces, first_line), first_line, footer, aside):
        data = rest + piece
        end = len(data)
        doubtful = syntax.quotes and b'"' in data and not well_quoted(data, syntax)
        if doubtful and (match := rows.match(data)):
            end = match.end()
        data, rest = data[:end], data[end:]
        if data:
            yield (block := Block(data, line, count_lines(data)))
            line += block.lines
        if len(rest) > LONGEST_ROW:
            break
    if rest:
        raise InputError(
            f"line {line:,}: a quote opens a cell and none closes it at the cell's end; "
            "mend it, or pass --no-quotes if quotes are ordinary characters in this file"
        )


def _from_line(pieces: Iterable[bytes], first_line: int) -> Iterator[bytes]:
    skip = first_line - 1
    for piece in pieces:
        at = 0
        while skip and (match := _LINE.match(piece, at)):
            at, skip = match.end(), skip - 1
        if at < len(piece):
            yield piece[at:]


def _without_end(pieces: Iterable[bytes], line: int, footer: int, aside: Aside) -> Iterator[bytes]:
    held = b""
    for piece in pieces:
        data = held + piece
        cut = _last_lines(data, footer)
        held = data[cut:]
        if cut:
            yield data[:cut]
            line += count_lines(data[:cut]) if footer else 0
    for number, text in enumerate(held.rstrip(b"\r\n").splitlines(), line):
        aside.add("footer", number, text.decode())


def _last_lines(data: bytes, count: int) -> int:
    """Where the last `count` lines start, not counting empty ones at the end."""
    one_end = data[-3:-2] not in b"\r\n" and data[-2:] not in (b"\n\n", b"\r\r", b"\n\r")
    if one_end and not count:
        return len(data)
    end = len(data.rstrip(b"\r\n"))
    for _ in range(count):
        end = max(data.rfind(b"\n", 0, end), data.rfind(b"\r", 0, end), 0)
        end -= end > 0 and data[end - 1 : end + 1] == b"\r\n"
    return end and end + (2 if data[end : end + 2] == b"\r\n" else 1)
