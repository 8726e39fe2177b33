"""One column's type, narrowed block by block until it holds every cell of the file."""

import re
from collections.abc import Callable, Sequence
from functools import lru_cache, partial
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from memcodec._foreign.text.cells import Cells
from memcodec._foreign.text.dialect import Dialect
from memcodec._foreign.text.numbers import (
    MARKS,
    PLAIN,
    SMALL_INTEGER,
    SMALL_NATURAL,
    Reading,
    matching,
    short_number,
    where,
)
from memcodec._foreign.text.sample import NULLS
from memcodec._store.tables.buffers import Mask, from_values, joined, strings, values_of

_DATE = r"\d{4}-\d\d-\d\d"
_TIME = _DATE + r"[T ]\d\d:\d\d(?::\d\d(?:\.\d{1,9})?)?"
_KINDS = {
    "bool": "true|false|True|False|TRUE|FALSE",
    "date": _DATE,
    "time": _TIME,
    "zoned": _TIME + r"(?:Z|[-+]\d\d(?::?\d\d)?)",
}
_UTC = ".*(?:Z|[-+]00(?::?00)?)"
# Numbers that are not read as such, since their sign or their unit would be lost or guessed.
_AMOUNT = r"\(?-?[$€£¥] ?-?\d[\d., ]*\)?|\(\d[\d., ]*\)|-?\d[\d.,]*(?:-|%| [^\d ]{1,4})"
_ANY_NULL = "|".join(map(re.escape, ("", *NULLS)))
_UNITS = ("s", "ms", "us", "ns")
_NANOSECOND_YEARS = r"(?:1[7-9]|2[01])\d\d.*"  # whole centuries that int64 nanoseconds hold


class Example(NamedTuple):
    line: int
    cell: str


class Column:
    """Text, unless every cell that is not missing is a number, or a bool, a date or a time."""

    def __init__(self, name: str, dialect: Dialect, as_text: bool) -> None:
        self.name = name
        self.kind: str | None = "text" if as_text else None  # None until a value is seen
        self.empty = True
        decimals = [dialect.decimal] if dialect.decimal else [".", ","]
        self.readings = [Reading(d, dialect.thousands) for d in decimals if d != dialect.thousands]
        self.marks: dict[str, Example] = {}  # the first number with each mark
        self.misfit: Example | None = None  # the cell that made a column of values text
        self.offset: Example | None = None  # a time that is not in UTC
        self.padded: Example | None = None  # text with spaces round it
        self._unit = 0
        self._far = False
        self._nulls = _null_set(dialect.nulls)

    def routine(self) -> str | None:
        """A pattern for cells that would tell nothing new, once the type has taken shape."""
        if self.kind != "number":
            return None
        reading = self.readings[0]
        if len(self.readings) == 1 and not reading.whole and reading.decimal in self.marks:
            return short_number(reading.decimal)
        return SMALL_NATURAL if any(r.unsigned for r in self.readings) else SMALL_INTEGER

    def observe(self, entries: pa.Array, line_of: Callable[[int], int]) -> None:
        """Take in a block's cells, of which most repeats have been left out."""
        self.empty = self.empty and not values_of(pc.binary_length(entries)).any()
        if self.kind != "text":
            self._narrow(entries, line_of)
        if self.kind == "text" and not self.padded:
            ends = (pc.starts_with(entries, " "), pc.ends_with(entries, " "))
            if (padded := np.flatnonzero(values_of(pc.or_(*ends)))).size:
                self.padded = Example(line_of(int(padded[0])), entries[int(padded[0])].as_py())

    def _narrow(self, entries: pa.Array, line_of: Callable[[int], int]) -> None:
        trimmed, present = self._trimmed(entries)
        cells = where(trimmed, present)
        if not len(cells):
            return

        def first(mask: Mask) -> Example:
            entry = int(np.argmax(mask))
            return Example(line_of(int(np.flatnonzero(present)[entry])), cells[entry].as_py())

        known = self.kind
        whole = self.kind in (None, "number") and "." not in self.marks
        if whole and matching(cells, SMALL_INTEGER).all():
            negative = values_of(pc.starts_with(cells, "-")).any()
            for reading in self.readings:
                reading.unsigned &= not negative
            self.kind = "number"
            return
        if self.kind is None:
            found = (kind for kind in _KINDS if re.fullmatch(_KINDS[kind], cells[0].as_py()))
            self.kind = next(found, "number")
        fits = self._numbers(cells, first) if self.kind == "number" else self._others(cells, first)
        if not fits.all():
            self.kind = "text"
            if known or 2 * np.count_nonzero(fits | matching(cells, _AMOUNT)) >= len(fits):
                self.misfit = first(~fits)

    def _numbers(self, cells: pa.Array, first: Callable[[Mask], Example]) -> Mask:
        plain = matching(cells, PLAIN)
        fitting = [
            plain if reading.decimal == "." and plain.all() else reading.fits(cells)
            for reading in self.readings
        ]
        self.readings = [r for r, fits in zip(self.readings, fitting, strict=True) if fits.all()]
        if not self.readings:
            return max(fitting, key=np.count_nonzero)
        for mark in "." if plain.all() else MARKS:
            if mark not in self.marks and (marked := matching(cells, f".*[{MARKS[mark]}].*")).any():
                self.marks[mark] = first(marked)
        for reading in self.readings:
            reading.plain &= bool(plain.all()) and (reading.decimal == "." or "." not in self.marks)
            reading.observe(cells)
        return np.ones(len(cells), np.bool_)

    def _others(self, cells: pa.Array, first: Callable[[Mask], Example]) -> Mask:
        assert self.kind is not None
        fits = matching(cells, _KINDS[self.kind])
        if not fits.all() or self.kind == "bool":
            return fits
        if self.kind != "date":
            while self._unit < 3 and matching(cells, rf".*\.\d{{{3 * self._unit + 1}}}.*").any():
                self._unit += 1
            near = matching(cells, _NANOSECOND_YEARS)
            self._far |= not near.all()
            if self._far and self._unit == 3:
                return ~near if near.all() else near
        if self.kind == "zoned" and not self.offset and not (utc := matching(cells, _UTC)).all():
            self.offset = first(~utc)
        low, high = 0, len(cells)  # a date such as 30 February lies between these
        while high > low and not self._casts(cells[low:high]):
            if high - low == 1:
                fits[low] = False
                break
            middle = (low + high) // 2
            low, high = (middle, high) if self._casts(cells[low:middle]) else (low, middle)
        return fits

    def _casts(self, cells: pa.Array) -> bool:
        try:
            cells.cast(self.arrow_type())
        except pa.ArrowInvalid:
            return False
        return True

    def arrow_type(self) -> pa.DataType:
        """Of a column of numbers, once a single reading is left."""
        if self.kind == "number":
            return self.readings[0].arrow_type()
        if self.kind in ("time", "zoned"):
            return pa.timestamp(_UNITS[self._unit], "UTC" if self.kind == "zoned" else None)
        return {"bool": pa.bool_(), "date": pa.date32()}.get(self.kind or "text", pa.string())

    def convert(self, cells: pa.DictionaryArray) -> pa.Array:
        entries = cells.dictionary
        if self.kind not in (None, "text"):
            trimmed, present = self._trimmed(entries)
            if not present.all():
                trimmed = trimmed.take(from_values(np.arange(len(trimmed)), None, present))
            if self.kind == "number":
                trimmed = self.readings[0].tidy(trimmed)
            entries = trimmed.cast(self.arrow_type())
        return entries.take(cells.indices)

    def _trimmed(self, entries: pa.Array) -> tuple[pa.Array, Mask]:
        trimmed = pc.utf8_trim(entries, " \t\xa0")
        return trimmed, ~values_of(pc.is_in(trimmed, self._nulls))


def observe_block(columns: Sequence[Column], cells: Cells) -> None:
    """Columns are screened together, since each call into Arrow compiles its pattern anew."""
    entries = [column.dictionary for column in cells.columns]
    alike: dict[str | None, list[int]] = {}
    for position, column in enumerate(columns):
        alike.setdefault(column.routine(), []).append(position)
    novel = alike.pop(None, [])
    for pattern, positions in alike.items():
        routine = matching(joined([entries[n] for n in positions]), f"{pattern}|{_ANY_NULL}")
        ends = np.cumsum([len(entries[n]) for n in positions])
        owners = np.searchsorted(ends, np.flatnonzero(~routine), "right")
        novel += [positions[n] for n in np.flatnonzero(np.bincount(owners))]
    for position in novel:
        columns[position].observe(entries[position], partial(cells.line_of, position))


@lru_cache(maxsize=4)
def _null_set(more: tuple[str, ...]) -> pa.Array:
    return strings(["", *NULLS, *more])
