"""One way of separating cells, and what it takes to make such text plainly delimited."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

from memcodec._base.errors import InputError

NONE = "\x1f"  # the unit separator stands for "one column": no text holds it
NAMES = {"comma": ",", "semicolon": ";", "tab": "\t", "pipe": "|", "space": " ", "none": NONE}

QUOTED = r'"(?:[^"]++|"")*+"'
_WORD = re.compile(rf"{QUOTED}(?![^ \t])|[^ \t]++")


@dataclass(frozen=True)
class Syntax:
    separator: str  # " " stands for any run of spaces and tabs
    quotes: bool = True
    padded: bool = False  # spaces round a separator belong to it
    gutters: tuple[int, ...] = ()  # for aligned text: a position between each two columns
    touching: bool = False  # the gutters were given, and need not be blank

    @classmethod
    def named(cls, given: str, quotes: bool) -> "Syntax":
        text = NAMES.get(given, given.replace("\\t", "\t"))
        if not text or text[1:] not in ("", " ") or not text.isascii() or text[0] in '"\r\n\0':
            raise InputError(
                f"{given!r} cannot be a separator; pass one character, or one of {', '.join(NAMES)}"
            )
        return cls(text[0], quotes, padded=text[1:] == " " != text[0])

    def __str__(self) -> str:
        name = next((name for name in NAMES if NAMES[name] == self.separator), repr(self.separator))
        return name + " with spaces after it" * self.padded

    @property
    def aligned(self) -> bool:
        return self.separator == " "

    @property
    def delimiter(self) -> str:
        """What separates the cells of `delimited` text."""
        return NONE if self.aligned else self.separator

    @cached_property
    def _cell(self) -> str:
        rest, pad = rf"[^{re.escape(self.separator)}\r\n]*+", " *+" * self.padded
        return rf'{pad}(?:{QUOTED} *+|(?!"){rest})' if self.quotes else rest

    @cached_property
    def record(self) -> str:
        """A pattern for one row with its line end. Quoted cells may hold more line ends."""
        cells = rf"{self._cell}(?:{re.escape(self.separator)}{self._cell})*+"
        return (r"[^\r\n]*+" if self.aligned else cells) + r"(?:\r\n?+|\n)"

    def split(self, record: str) -> list[str]:
        """A row's cells as typed, quotes and all. For a sample: it is too slow for the data."""
        record = record.rstrip("\r\n")
        if self.gutters:  # a line that does not fit is one cell, and so is no row of data
            return self.cut(record) if self._fits(record) else [record.strip()]
        if self.aligned:
            return _WORD.findall(record) if self.quotes else record.split()
        if '"' not in record:
            return record.split(self.separator)
        separator = re.escape(self.separator)
        cell = rf"({self._cell}|[^{separator}]*){separator}"
        return re.findall(cell, record + self.separator)

    def delimited(self, data: bytes) -> bytes:
        """The same lines with exactly one delimiter between each two cells."""
        quoted = self.quotes and b'"' in data
        if self.aligned and not self.gutters and not quoted:
            return b"".join([b"\x1f".join(line.split()) + b"\n" for line in data.splitlines()])
        if self.aligned:
            lines = (self._cells_in_line(line.decode()) for line in data.splitlines())
            return "".join([NONE.join(cells) + "\n" for cells in lines]).encode()
        if not self.padded:
            return data
        separator = re.escape(self.separator)
        if not quoted:
            return re.sub(
                rf" *+{separator} *+| ++(?=[\r\n])|(?<![^\r\n]) ++".encode(), self._bare, data
            )
        cell = rf" *+({QUOTED}|[^{separator}\r\n]*?) *+([{separator}\r\n])"
        return re.sub(cell.encode(), rb"\1\2", data)

    def _bare(self, match: re.Match[bytes]) -> bytes:
        return match[0].strip(b" ")

    def _cells_in_line(self, line: str) -> Sequence[str]:
        if not line.strip() or line.startswith("# "):
            return [line.strip()]
        cells = self.split(line)
        if not self.quotes or '"' not in line:
            return cells
        return [cell if re.fullmatch(QUOTED, cell) else quote(cell) for cell in cells]

    def cut(self, line: str) -> list[str]:
        return [line[a:b].strip() for a, b in pairwise((0, *self.gutters, len(line)))]

    def _fits(self, line: str) -> bool:
        """Whether a line of aligned text reaches its last column and is blank at the gutters."""
        reaches = len(line) > self.gutters[-1]
        return self.touching or (reaches and all(line[at] == " " for at in self.gutters))

    def unquote(self, cell: str) -> str:
        cell = cell.strip()
        quoted = self.quotes and cell.startswith('"') and re.fullmatch(QUOTED, cell)
        return cell[1:-1].replace('""', '"') if quoted else cell


def quote(cell: str) -> str:
    return '"' + cell.replace('"', '""') + '"' if '"' in cell else cell
