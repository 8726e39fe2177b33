"""The lines of a text file that are not its table. They are named, and kept in the metadata."""

import json
from collections.abc import Iterator

from memcodec._base.errors import InputError

METADATA_KEY = b"memcodec:set_aside"

_MOST_CHARACTERS = 2**22
_MOST_BLANKS = 1000  # beyond these, blank rows are only counted
_KINDS = {
    "title": ("above the table", "--skip"),
    "header": ("as the whole header", None),
    "units": ("as units", "--units"),
    "comment": ("as comments", None),
    "repeat": ("as a heading that comes again", None),
    "joint": ("as lines between joined files", None),
    "remark": ("for the words after the last column, though kept as data too", None),
    "footer": ("below the table", "--footer"),
    "blank": ("as blank", "--keep-blanks"),
}


class Aside:
    def __init__(self) -> None:
        self._lines: list[tuple[int, str, str]] = []
        self._counts = dict.fromkeys(_KINDS, 0)
        self._characters = 0

    def add(self, kind: str, line: int, text: str) -> None:
        self._counts[kind] += 1
        if kind == "blank" and self._counts[kind] > _MOST_BLANKS:
            return
        self._lines.append((line, kind, text.rstrip("\r\n")))
        self._characters += len(text)
        if self._characters > _MOST_CHARACTERS:
            raise InputError(
                f"line {line:,}: over {_MOST_CHARACTERS:,} characters lie outside the table, "
                "too many to keep; remove them, or pass --separator none to read whole lines"
            )

    def metadata(self) -> dict[bytes, bytes] | None:
        lines = [{"line": n, "kind": kind, "text": text} for n, kind, text in sorted(self._lines)]
        return {METADATA_KEY: json.dumps(lines, ensure_ascii=False).encode()} if lines else None

    def notes(self) -> Iterator[str]:
        for kind, (role, option) in _KINDS.items():
            lines = [(line, text) for line, its_kind, text in self._lines if its_kind == kind]
            if not lines:
                continue
            count = self._counts[kind]
            numbers = ", ".join(str(line) for line, _ in lines[:5])
            more = f" and {count - 5:,} more" if count > 5 else ""
            texts = [shorten(text) for _, text in lines if kind != "blank" and text.strip(",;\t ")]
            shown = f": {', '.join(texts[:3])}" if texts else ""
            override = f" ({option} overrides)" if option else ""
            yield f"line{'s' * (count > 1)} {numbers}{more} set aside {role}{shown}{override}"


def shorten(text: str) -> str:
    """Quoted for a message, with nothing in it that a terminal would act on."""
    return repr(text if len(text) <= 60 else text[:57] + "...")
