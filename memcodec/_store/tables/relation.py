"""How a column is coded from others of its group. docs/format-tables.md has the bytes."""

import math
import struct
from collections.abc import Callable, Sequence
from typing import NamedTuple

from memcodec import _native
from memcodec._base.wire import Cursor, varint
from memcodec._store.tables.payload import Tag

MAX_KEYS, MAX_TERMS, MAX_NEEDED = _native.MAX_KEYS, _native.MAX_TERMS, _native.MAX_NEEDED
_FLOAT = struct.Struct("<d")
LONGEST = 2 + 10 * (MAX_KEYS + MAX_TERMS) + _FLOAT.size * (MAX_TERMS + 2)  # with 10-byte varints


class Term(NamedTuple):
    column: int
    lagged: bool  # whether it takes the row before
    weight: float


class Relation(NamedTuple):
    keys: tuple[int, ...] = ()
    terms: tuple[Term, ...] = ()
    constant: float = 0.0
    unit: float = 0.0  # that a centre is a multiple of, or 0

    @property
    def references(self) -> list[int]:
        return list(dict.fromkeys([*self.keys, *[term.column for term in self.terms]]))

    def to_bytes(self) -> bytes:
        """The start of a payload."""
        parts = [bytes([Tag.RELATED, len(self.keys) + 4 * len(self.terms)])]
        parts += map(varint, self.keys)
        for column, lagged, weight in self.terms:
            parts += varint(2 * column + lagged), _FLOAT.pack(weight)
        if self.terms:
            parts += _FLOAT.pack(self.constant), _FLOAT.pack(self.unit)
        return b"".join(parts)

    def in_words(self, name_of: Callable[[int], str]) -> str:
        """What follows the column's name: "from bus + rail", "in the order of station"."""
        parts = []
        if self.terms:
            parts.append(f"from {_sum_in_words(self.terms, name_of)}")
        if self.keys:
            parts.append(f"in the order of {', then '.join(map(name_of, self.keys))}")
        return ", ".join(parts)


def read_relation(cursor: Cursor, columns: int) -> Relation | None:
    """From the start of a payload. Without one, the cursor passes only the mark of a revision."""
    cursor.skip(Tag.REVISION)
    if not cursor.skip(Tag.RELATED):
        return None
    terms, keys = divmod(cursor.byte(), 4)
    if keys > MAX_KEYS or terms > MAX_TERMS or not keys + terms:
        raise cursor.damaged(f"a relation cannot have {keys} keys and {terms} terms")
    relation = Relation(
        tuple([cursor.varint() for _ in range(keys)]),
        tuple([_read_term(cursor) for _ in range(terms)]),
        *((_read_float(cursor), _read_float(cursor)) if terms else ()),
    )
    if max(relation.references) >= columns:
        raise cursor.damaged("it is coded from a column that the file does not have")
    return relation


def _read_term(cursor: Cursor) -> Term:
    column, lag = divmod(cursor.varint(), 2)
    return Term(column, bool(lag), _read_float(cursor))


def _read_float(cursor: Cursor) -> float:
    (number,) = _FLOAT.unpack(cursor.take(_FLOAT.size))
    if not math.isfinite(number):
        raise cursor.damaged("a number of its relation is not finite")
    return number


def _sum_in_words(terms: Sequence[Term], name_of: Callable[[int], str]) -> str:
    """Fitted weights would tell a reader little, so only a plain sum is spelled out."""
    terms = sorted(terms, key=lambda term: (term.weight == -1, term.lagged))
    names = ["the previous " * term.lagged + name_of(term.column) for term in terms]
    if any(abs(term.weight) != 1 for term in terms):
        return " and ".join(filter(None, [", ".join(names[:-1]), names[-1]]))
    signs = (" + " if term.weight > 0 else " - " for term in terms)
    return "".join(map(str.__add__, signs, names)).removeprefix(" + ").lstrip()
