"""Numbers as people write them: with either decimal mark, thousands marks, any minus, a unit."""

import math
from decimal import Decimal, InvalidOperation

import pyarrow as pa
import pyarrow.compute as pc

SPACES, APOSTROPHES = " \xa0\u202f\u2009", "'’"
MARKS = {".": ".", ",": ",", " ": SPACES, "'": APOSTROPHES}
CURRENCIES = "$€£¥₹"

_EXPONENT = r"(?:[eE][-+]?\d+)?"
SPECIAL = r"(?i:nan|inf|infinity)"
PLAIN = rf"-?(?:(?:\d+(?:\.\d*)?|\.\d+){_EXPONENT}|{SPECIAL})"  # what Arrow reads as it stands
# Up to 17 digits, a decimal is what some program printed for a float. Beyond that, near 2^53,
# or at the ends of the range, a float may not hold it.
DOUBTFUL = (
    r"-?(?:[0.]*[1-9](?:\.?\d){17}|0*(?:9\d{15}|\d{17}|\d{14,}\.\d)).*|.*[eE][-+]?0*[1-9]\d\d+"
)


def number_pattern(decimal: str, thousands: str | None = None) -> str:
    """`thousands` is None for any other mark than `decimal`."""
    marks = [MARKS[mark] for mark in MARKS if mark != decimal and thousands in (None, mark)]
    wholes = [r"\d+", *(rf"[1-9]\d{{0,2}}(?:[{mark}]\d{{3}})+" for mark in marks)]
    if "," in marks:
        wholes.append(r"[1-9]\d?(?:,\d\d)+,\d{3}")  # lakhs and crores
    digits = rf"(?:(?:{'|'.join(wholes)})(?:[{decimal}]\d*)?|[{decimal}]\d+)"
    before, after = f"[{CURRENCIES}][{SPACES}]*", f"[{SPACES}]?[{CURRENCIES}%]"
    amount = f"(?:{before}{digits}|{digits}(?:{after})?)"
    floats = rf"{digits}{_EXPONENT}|\d?[{decimal}]\d+[dD][-+]\d+|{SPECIAL}|∞"  # D is Fortran's E
    signed = rf"(?:[-+−–] *)?(?:{floats}|{amount})|{before}[-+−–]{digits}"
    return rf"{signed}|\({amount}\)|{before}\({digits}\)|{amount}-"


def tidy(cells: pa.Array, decimal: str, ornate: bool = True) -> pa.Array:
    """Numbers in the PLAIN notation. Unless `ornate`, only their points and commas differ."""
    cells = pc.replace_substring(cells, ",."[decimal == ","], "")
    if ornate:
        cells = pc.replace_substring_regex(cells, f"[+){SPACES}{APOSTROPHES}{CURRENCIES}%]", "")
        cells = pc.replace_substring_regex(cells, "^[(−–](.*)|^(.*)-$", r"-\1\2")
        cells = pc.replace_substring(pc.replace_substring_regex(cells, "[dD]", "e"), "∞", "inf")
    return pc.replace_substring(cells, ",", ".") if decimal == "," else cells


def float_holds(text: str) -> bool:
    """Whether the nearest float, printed to as many digits, gives the same number."""
    number = float(text)
    try:
        exact = Decimal(text)
    except InvalidOperation:
        return False
    digits = len(text.lower().partition("e")[0].replace(".", "").strip("-0"))
    printed = (f"{number:.{max(digits - 1, 0)}e}", repr(number))
    return math.isfinite(number) and any(Decimal(form) == exact for form in printed)
