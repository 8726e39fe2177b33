"""Numbers as people write them: with either decimal mark, thousands marks and any minus."""

import math
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from functools import cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from memcodec._store.tables.buffers import Mask, from_values, values_of

SPACES, APOSTROPHES = " \xa0\u202f\u2009", "'’"
MARKS = {".": ".", ",": ",", " ": SPACES, "'": APOSTROPHES}

SMALL_INTEGER = r"0|-?[1-9]\d{0,14}"  # the same in any notation, and exact as a float
SMALL_NATURAL = r"0|[1-9]\d{0,14}"
_EXPONENT = r"(?:[eE][-+]?\d+)?"
_SPECIAL = r"(?i:nan|inf|infinity)"
# What Arrow reads as it stands. A zero in front, as in 00123, marks an identifier.
PLAIN = rf"-?(?:(?:(?:0|[1-9]\d*)(?:\.\d*)?|\.\d+){_EXPONENT}|{_SPECIAL})"
_WHOLE = r"0|-?[1-9]\d*"
_PHONE = r"\+\d{9,}"
# Up to 17 digits, a decimal is what some program printed for a float. Beyond that, near 2^53,
# or at the ends of the range, a float may not hold it.
_DOUBTFUL = r"-?(?:[0.]*[1-9](?:\.?\d){17}|9\d{15}|\d{17}|\d{14,}\.\d).*|.*[eE][-+]?0*[1-9]\d\d+"


@cache
def short_number(decimal: str) -> str:
    """A pattern for numbers with no thousands mark that are too short to be doubtful."""
    forms = [rf"[1-9]\d{{{more}}}(?:[{decimal}]\d{{0,{16 - more}}})?" for more in range(13)]
    return rf"-?(?:0(?:[{decimal}]0*\d{{0,17}})?|{'|'.join(forms)})(?:[eE][-+]?\d\d?)?"


def matching(cells: pa.Array, pattern: str) -> Mask:
    return values_of(pc.match_substring_regex(cells, f"^(?:{pattern})$"))


def where(cells: pa.Array, mask: Mask) -> pa.Array:
    return cells if mask.all() else cells.filter(from_values(mask))


@dataclass
class Reading:
    """What a column's cells have shown so far, if `decimal` is their decimal mark."""

    decimal: str
    thousands: str | None  # None for any other mark
    plain: bool = True
    whole: bool = True
    signed: bool = True  # whether int64 holds every cell
    unsigned: bool = True
    inexact: str | None = None  # a cell that a float would change

    def pattern(self) -> str:
        point = "[" + self.decimal + "]"
        marks = [MARKS[m] for m in MARKS if m != self.decimal and self.thousands in (None, m)]
        wholes = ["0", r"[1-9]\d*", *(rf"[1-9]\d{{0,2}}(?:[{m}]\d{{3}})+" for m in marks)]
        if "," in marks:
            wholes.append(r"[1-9]\d?(?:,\d\d)+,\d{3}")  # lakhs and crores
        digits = rf"(?:{'|'.join(wholes)})(?:{point}\d*)?|{point}\d+"
        return rf"[-+−–]?(?:(?:{digits}){_EXPONENT}|{_SPECIAL})"

    def fits(self, cells: pa.Array) -> Mask:
        return matching(cells, self.pattern()) & ~matching(cells, _PHONE)

    def tidy(self, cells: pa.Array) -> pa.Array:
        """The cells in the PLAIN notation."""
        if self.plain:
            return cells
        other = ",."[self.decimal == ","]
        cells = pc.replace_substring_regex(cells, rf"^\+|[{other}{SPACES}{APOSTROPHES}]", "")
        cells = pc.replace_substring_regex(cells, "^[−–]", "-")
        return pc.replace_substring(cells, ",", ".") if self.decimal == "," else cells

    def observe(self, cells: pa.Array) -> None:
        """Take in cells that all fit."""
        tidy = self.tidy(cells)
        self.whole = self.whole and bool(matching(tidy, _WHOLE).all())
        if self.whole:
            self.signed = self.signed and _casts(tidy, pa.int64())
            self.unsigned = self.unsigned and _casts(tidy, pa.uint64())
        if self.inexact is None:
            doubtful = matching(tidy, _DOUBTFUL)
            for entry, text in zip(
                np.flatnonzero(doubtful), where(tidy, doubtful).to_pylist(), strict=True
            ):
                if not _float_holds(text):
                    self.inexact = cells[int(entry)].as_py()
                    break

    def arrow_type(self) -> pa.DataType | None:
        """None if no type holds every cell."""
        if self.whole:
            return pa.int64() if self.signed else pa.uint64() if self.unsigned else None
        return pa.float64() if self.inexact is None else None


def _casts(cells: pa.Array, kind: pa.DataType) -> bool:
    try:
        cells.cast(kind)
    except pa.ArrowInvalid:
        return False
    return True


def _float_holds(text: str) -> bool:
    """Whether the nearest float, printed to as many digits, gives the same number."""
    number = float(text)
    try:
        exact = Decimal(text)
    except InvalidOperation:
        return False
    digits = len(text.lower().partition("e")[0].replace(".", "").strip("-0"))
    printed = (f"{number:.{max(digits - 1, 0)}e}", repr(number))
    return math.isfinite(number) and any(Decimal(form) == exact for form in printed)
