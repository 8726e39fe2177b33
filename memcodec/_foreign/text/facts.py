"""What a cell shows of its column. A column's type follows from the union of its cells' facts."""

from enum import IntFlag, auto
from functools import cache, lru_cache

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from memcodec._base.types import Array
from memcodec._foreign.text import numbers
from memcodec._foreign.text.dialect import Dialect
from memcodec._foreign.text.sample import DATE_LIKE, GAPS, NULLS, TIME_LIKE
from memcodec._foreign.text.shapes import Shapes, among, edges, matching, shapes_of, where
from memcodec._foreign.text.times import DAY, Moments, Order
from memcodec._store.tables.buffers import Mask, from_values, strings, values_of


class Fact(IntFlag):
    EMPTY = auto()
    FILLED = auto()
    PADDED = auto()  # with spaces
    GAP = auto()  # one of GAPS
    VALUE = auto()  # neither empty, nor a null, nor a gap
    NUMERIC = auto()  # whatever it is, it looks meant as a number or a time

    NOT_BOOL = auto()
    NOT_POINTED = auto()  # no number, if the decimal mark is a point
    NOT_COMMAED = auto()
    NOT_DAY_FIRST = auto()  # no date, if the day comes first in 01/02/03
    NOT_MONTH_FIRST = auto()
    NOT_YEAR_FIRST = auto()
    NOT_CLOCK = auto()  # no time of day on its own

    POINT = auto()
    COMMA = auto()
    SPACE = auto()
    APOSTROPHE = auto()
    ORNATE = auto()  # with more than points and commas to tidy
    NEGATIVE = auto()
    ACCOUNTING = auto()  # (12.5) or 12.5-
    FLOATING = auto()  # no integer, whatever its marks mean
    CODE = auto()  # 00123, or a telephone number
    LONG = auto()  # the next three facts need a closer look
    INEXACT = auto()  # a float would change it
    NOT_INT64 = auto()
    NOT_UINT64 = auto()
    BARE = auto()  # with none of the units that follow
    DOLLAR = auto()
    EURO = auto()
    POUND = auto()
    YEN = auto()
    RUPEE = auto()
    PERCENT = auto()

    LOOSE = auto()  # a date whose spelling does not give the order
    UNEVEN = auto()  # and its first two numbers differ
    SHORT_YEAR = auto()
    FAR = auto()  # beyond the whole centuries that int64 nanoseconds hold
    TIMED = auto()
    BRIEF = auto()  # 12:30, which may also be minutes and seconds
    MILLI = auto()
    MICRO = auto()
    NANO = auto()
    LOCAL = auto()
    ZONED = auto()
    OFFSET = auto()  # from UTC


NOT_NUMBER = {".": Fact.NOT_POINTED, ",": Fact.NOT_COMMAED}
NOT_DATE: dict[Order, Fact] = {
    "day": Fact.NOT_DAY_FIRST,
    "month": Fact.NOT_MONTH_FIRST,
    "year": Fact.NOT_YEAR_FIRST,
}
MARKS = {".": Fact.POINT, ",": Fact.COMMA, " ": Fact.SPACE, "'": Fact.APOSTROPHE}
_SIGNS = (Fact.DOLLAR, Fact.EURO, Fact.POUND, Fact.YEN, Fact.RUPEE, Fact.PERCENT)
UNITS = dict(zip(numbers.CURRENCIES + "%", _SIGNS, strict=True))
NOT_TIME = Fact(sum(NOT_DATE.values())) | Fact.NOT_CLOCK
TEXT = Fact.NOT_BOOL | Fact.NOT_POINTED | Fact.NOT_COMMAED | NOT_TIME  # all of them together

_SPACES = " \t\xa0"
_MOST_SHAPES = 2**12
_NANOSECOND_DAYS = range(-98_615, 84_006)  # from 1700 to 2199
_NUMERIC = (
    rf"[-+−–(<>~{numbers.CURRENCIES} ]*\.?\d[\d.,]*(?:[-%)*#]| [^\d ]{{1,4}}(?: [AD]C)?)?"
    rf"|{TIME_LIKE}|(?:{DATE_LIKE}|\d{{8}})[T_ ]\d.*"
)
_OF_NUMBERS = {
    **{fact: f".*[{numbers.MARKS[mark]}].*" for mark, fact in MARKS.items() if mark != " "},
    **{fact: f".*[{sign}].*" for sign, fact in UNITS.items()},
    Fact.SPACE: rf".*\d[{numbers.SPACES}]\d.*",
    Fact.BARE: f"[^{''.join(UNITS)}]*",
    Fact.ORNATE: r"\+.*|.*(?:[^-+.,\w].*|-|[dD].*)",
    Fact.NEGATIVE: r"[^\d]*[-−–(].*|.*-",
    Fact.ACCOUNTING: r".*\(.*|.*-",
    Fact.FLOATING: r".*[a-zA-Z∞].*|[^\d]*(?:[-−–(][^\d]*0[^\d]*|0[^\d]*-)",  # -0 is a float
    Fact.CODE: r"[^\d.,]*0\d.*|\+\d{9,}",
    Fact.LONG: r"(?:\D*\d){15}.*|.*[dDeE][-+]?\d{3,}",
}


def facts_of(entries: pa.Array, wanted: Mask, dialect: Dialect, form: str | None = None) -> Array:
    """Of entries that are not `wanted`, only what matters for text. `form` is that of --dates."""
    filled = values_of(pc.binary_length(entries)) > 0
    first, last = edges(entries)
    padded = (first == ord(" ")) | (last == ord(" "))
    facts: Array = _if(filled, Fact.FILLED) | _if(~filled, Fact.EMPTY) | _if(padded, Fact.PADDED)
    cells, at, gaps = values_among(entries, wanted & filled, dialect.nulls)
    facts[gaps] |= np.uint64(Fact.GAP)
    if len(cells):
        facts[at] |= _of_values(cells, dialect, form)
    return facts


def values_among(
    entries: pa.Array, wanted: Mask, nulls: tuple[str, ...]
) -> tuple[pa.Array, Array, Array]:
    """The wanted entries that are not missing, trimmed; their places; and those of gap marks."""
    first, last = edges(entries)
    wanted = wanted & (values_of(pc.binary_length(entries)) > 0)
    cells, at = where(entries, wanted), np.flatnonzero(wanted)
    if ((among(first, _SPACES) | among(last, _SPACES)) & wanted).any():
        cells = pc.utf8_trim(cells, _SPACES)
    marks, gaps = _missing(nulls)
    missing = (last[at] - np.uint8(ord("0")) > 9) | bool(nulls)  # so far, those that may be
    missing[missing] = values_of(pc.is_in(where(cells, missing), marks))
    if not missing.any():
        return cells, at, at[:0]
    marked = values_of(pc.is_in(where(cells, missing), gaps))
    return where(cells, ~missing), at[~missing], at[missing][marked]


@lru_cache(maxsize=4)
def _missing(nulls: tuple[str, ...]) -> tuple[pa.Array, pa.Array]:
    return strings(["", *NULLS, *GAPS, *nulls]), strings([g for g in GAPS if g not in nulls])


def _if(mask: Mask, fact: Fact) -> Array:
    return mask * np.uint64(fact)


def _of_values(cells: pa.Array, dialect: Dialect, form: str | None) -> Array:
    shapes = shapes_of(cells)
    facts = _remembered(shapes.distinct, dialect).take(shapes.indices)
    long = np.flatnonzero(
        facts & np.uint64(Fact.LONG | Fact.ORNATE | Fact.COMMA) == Fact.LONG.value
    )
    if len(long):  # a shape does not show which zeros lead
        facts[long] ^= _if(~matching(cells.take(from_values(long)), numbers.DOUBTFUL), Fact.LONG)
    _add_times(facts, shapes, form)
    return facts


def _remembered(shapes: pa.Array, dialect: Dialect) -> Array:
    """Arrow compiles a pattern anew for each call, and most blocks bring no new shape."""
    if len(shapes) > _MOST_SHAPES:
        return _of_shapes(shapes, dialect)
    known, texts = _known(dialect.decimal, dialect.thousands), shapes.to_pylist()
    if not all(text in known for text in texts):
        facts = _of_shapes(shapes, dialect)
        if len(known) < _MOST_SHAPES:
            known.update(zip(texts, facts.tolist(), strict=True))
        return facts
    return np.array([known[text] for text in texts], np.uint64)


@cache
def _known(decimal: str | None, thousands: str | None) -> dict[str, int]:
    return {}


def _of_shapes(shapes: pa.Array, dialect: Dialect) -> Array:
    boolean = matching(shapes, "true|false|True|False|TRUE|FALSE")
    facts = _if(~boolean, Fact.NOT_BOOL) | np.uint64(Fact.VALUE | NOT_TIME)
    number = np.zeros(len(shapes), np.bool_)
    for decimal, fact in NOT_NUMBER.items():
        allowed = dialect.decimal in (None, decimal) and decimal != dialect.thousands
        fits = matching(shapes, numbers.number_pattern(decimal, dialect.thousands)) & allowed
        facts |= _if(~fits, fact)
        number |= fits
    facts |= _if(boolean | number | matching(shapes, _NUMERIC), Fact.NUMERIC)
    found = where(shapes, number)
    for fact, pattern in _OF_NUMBERS.items():
        facts[number] |= _if(matching(found, pattern), fact)
    safe = matching(shapes, numbers.PLAIN) & ~matching(shapes, numbers.DOUBTFUL)
    facts &= ~_if(safe, Fact.LONG)
    return facts


def _add_times(facts: Array, shapes: Shapes, form: str | None) -> None:
    moments = Moments(shapes, form)
    if not len(moments.cells):
        return
    seconds, on_clock = moments.seconds()
    days, dated = moments.days("day")
    loose, fraction, zoned = moments.has("loose"), moments.length("f"), moments.has("z")
    shown = {
        Fact.NOT_CLOCK: moments.has("Y") | ~on_clock | (seconds == DAY),
        Fact.LOOSE: loose,
        Fact.UNEVEN: loose & (moments.number("d") != moments.number("m")),
        Fact.SHORT_YEAR: moments.length("Y") == 2,
        Fact.FAR: (days < _NANOSECOND_DAYS.start) | (days >= _NANOSECOND_DAYS.stop),
        Fact.TIMED: moments.has("H"),
        Fact.BRIEF: ~moments.has("S") & ~moments.has("p"),
        Fact.MILLI: fraction > 0,
        Fact.MICRO: fraction > 3,
        Fact.NANO: fraction > 6,
        Fact.LOCAL: ~zoned,
        Fact.ZONED: zoned,
        Fact.OFFSET: moments.offsets() != 0,
    }
    for order, fact in NOT_DATE.items():
        shown[fact] = ~(on_clock & (moments.days(order)[1] if loose.any() else dated))
    found = facts[moments.cells] & ~np.uint64(NOT_TIME) | np.uint64(Fact.NUMERIC)
    for fact, mask in shown.items():
        if mask.any():
            found |= _if(mask, fact)
    facts[moments.cells] = found
