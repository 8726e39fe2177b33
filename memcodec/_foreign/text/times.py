"""Dates and times in any usual spelling, or in a format that the user gives.

A spelling is a pattern whose groups are named as in strptime. It is matched once for each shape of
cell, and the digits of all cells are then read from the places that it found.
"""

import re
from functools import cache, lru_cache
from typing import Literal

import numpy as np

from memcodec._base.errors import InputError
from memcodec._base.types import Array
from memcodec._foreign.text.sample import TIME_LIKE
from memcodec._foreign.text.shapes import Shapes, matching
from memcodec._store.tables.buffers import Mask

Order = Literal["day", "month", "year"]  # which comes first in a date such as 01/02/03

DAY = 86_400
FIRST_SHORT_YEAR = 1969  # where POSIX starts the years of two digits
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = (
    "(?P<b>jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?"
    r"|sep(?:t|tember)?|oct(?:ober)?|(?:nov|dec)(?:ember)?)\.?"
)
_WEEKDAY = r"(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?\.?"
_HALF = r"(?P<p>[ap])(?:\.?m\.?)?"
_OFFSET = r"(?P<sign>[-+])(?P<zH>\d\d?)(?::?(?P<zM>\d\d))?"
_ZONE = rf"(?P<z>z|utc|gmt|(?:utc|gmt|(?=[-+]\d\d(?!\d\b))){_OFFSET}(?: utc| \([^)]+\))?)"
_FRACTION = r"(?:[.,]|:(?=\d{3}\b))(?P<f>\d{1,9})"
_NOON = rf"(?:[ \xa0\u202f]?{_HALF})?"
_CLOCK = rf"(?P<H>\d\d?):(?P<M>\d\d)(?::(?P<S>\d\d)(?:{_FRACTION})?)?{_NOON}"
_DOTTED = rf"(?P<H>\d\d?)(?P<dot>[-.])(?P<M>\d\d)(?P=dot)(?P<S>\d\d)(?:{_FRACTION})?{_NOON}"
_DAY, _YEAR = r"(?P<d>\d\d?)(?:st|nd|rd|th)?", r"(?P<Y>\d{4}|\d\d)"
_PACKED = r"(?P<Y>\d{4})(?P<m>\d\d)(?P<d>\d\d)"
_DATES = (
    r"(?P<Y>\d{4})(?P<gap>[-/.])(?P<m>\d\d?)(?P=gap)(?P<d>\d\d?)",
    r"(?P<Y>\d{4})\. ?(?P<m>\d\d?)\. ?(?P<d>\d\d?)\.?",
    r"(?P<Y>\d{4})[年년] ?(?P<m>\d\d?)[月월] ?(?P<d>\d\d?)[日일]",
    r"(?P<Y>\d{4}):(?P<m>\d\d):(?P<d>\d\d)(?= )",  # a camera's, which alone may be a duration
    # Read as day first until the order is known. 1.2.10 is rather a version than a date.
    r"(?!(?:\d\.\d+|\d+\.\d)\.\d\d\b)"
    rf"(?P<d>\d\d?)(?P<loose>[-/]|\. ?)(?P<m>\d\d?)(?P=loose){_YEAR}",
    rf"{_DAY}(?:[-/ ]|\. )?{_MONTH}(?:[-/ ]|, )?{_YEAR}",
    rf"{_MONTH}[-/ ] ?{_DAY}(?:[-/ ]|, ?){_YEAR}",
    rf"(?P<Y>\d{{4}})[-/ ]{_MONTH}[-/ ]{_DAY}",
)
_USUAL = (
    *(rf"(?:{_WEEKDAY},? )?{d}(?:(?:[T_:]|,? +| at | - ){_CLOCK}(?: ?{_ZONE})?)?" for d in _DATES),
    *(rf"{date}(?:[-T_]|,? +| at ){_DOTTED}(?: ?{_ZONE})?" for date in _DATES),
    *(rf"{_CLOCK},? {date}" for date in _DATES),
    rf"{_PACKED}[T_: ](?P<H>\d\d):?(?P<M>\d\d)(?::?(?P<S>\d\d)(?:{_FRACTION})?)?{_ZONE}?",
    rf"{_WEEKDAY} {_MONTH} +{_DAY} {_CLOCK}(?: {_ZONE})? (?P<Y>\d{{4}})",
    _CLOCK,
)
_DIRECTIVES = {
    "Y": r"(?P<Y>\d{4})",
    "y": r"(?P<Y>\d\d)",
    **{letter: rf" ?(?P<{letter}>\d\d?)" for letter in "mdHMS"},
    "I": r" ?(?P<H>\d\d?)",
    "j": r"(?P<j>\d{1,3})",
    "f": r"(?P<f>\d{1,9})",
    **dict.fromkeys("bB", _MONTH),
    **dict.fromkeys("aA", _WEEKDAY),
    **dict.fromkeys("zZ", _ZONE),
    "p": _HALF,
    "%": "%",
}


@cache
def spellings(form: str | None) -> tuple[str, ...]:
    """The usual ones, or the one that a strptime format describes."""
    if form is None:
        return _USUAL
    parts = re.findall(r"%.?|.", form, re.DOTALL)
    try:
        pattern = "".join(_DIRECTIVES[p[1:]] if p[0] == "%" else re.escape(p) for p in parts)
        named = set(re.compile(pattern).groupindex)
    except (KeyError, re.error):
        named = set()
    if not ("Y" in named or ("H" in named and not named & set("mbdjz"))):
        raise InputError(
            f"{form!r} is no format for --dates; write one like %d/%m/%Y or %H:%M, with a year or "
            f"only a time of day, from %{' %'.join(_DIRECTIVES)}"
        )
    return (pattern,)


@lru_cache(maxsize=2**14)
def spelt(cell: str, form: str | None = None) -> re.Match[str] | None:
    matches = (
        re.fullmatch(spelling, cell, re.IGNORECASE | re.ASCII) for spelling in spellings(form)
    )
    return next(filter(None, matches), None)


class Moments:
    """The parts of those cells that are spelt as dates or times."""

    def __init__(self, shapes: Shapes, form: str | None) -> None:
        hinted = np.flatnonzero(matching(shapes.distinct, ".*" if form else TIME_LIKE))
        found = {int(n): m for n in hinted if (m := spelt(shapes.distinct[n].as_py(), form))}
        numbers = np.full(len(shapes.distinct), -1)
        numbers[list(found)] = np.arange(len(found))
        self.cells = np.flatnonzero((numbers >= 0).take(shapes.indices))
        self._matches = list(found.values())
        self._spelling = numbers.take(shapes.indices.take(self.cells))
        self._codes, self._starts = shapes.codes, shapes.offsets[self.cells].astype(np.intp)
        self._parts: dict[str, Array] = {}

    def _each(self, values: list[int]) -> Array:
        """For each cell, the value of its shape. Mostly they are all alike, and then just one."""
        if len(set(values)) == 1:
            return np.array(values[:1], np.int32)
        return np.array(values, np.int32).take(self._spelling)

    def _texts(self, part: str) -> list[str]:
        return [(match.groupdict().get(part) or "").lower() for match in self._matches]

    def length(self, part: str) -> Array:
        return self._each(list(map(len, self._texts(part))))

    def has(self, part: str) -> Mask:
        return self.length(part) > 0

    def number(self, part: str) -> Array:
        """0 where a cell lacks the part."""
        if part not in self._parts:
            lengths = list(map(len, self._texts(part)))
            number = np.zeros(1, np.int32)
            if any(lengths):
                places = [n and _at(m, part) for m, n in zip(self._matches, lengths, strict=True)]
                at, length = self._starts + self._each(places), self._each(lengths)
                for place in range(max(lengths)):
                    longer = number * 10 + self._codes[place:].take(at, mode="clip") - ord("0")
                    whole = place < min(lengths)
                    number = longer if whole else np.where(place < length, longer, number)
            self._parts[part] = number
        return self._parts[part]

    def days(self, order: Order) -> tuple[Array, Mask]:
        """Since 1970, and whether there is such a date."""
        year, month, day = map(self.number, "Ymd")
        short, loose, valid = self.length("Y") == 2, self.has("loose"), self.has("Y")
        if order == "month":
            month, day = np.where(loose, day, month), np.where(loose, month, day)
        elif order == "year":
            valid = valid & (~loose | (short & (self.length("d") == 2)))
            year, day = np.where(loose, day, year), np.where(loose, year, day)
        if short.any():
            year = np.where(short, (year - FIRST_SHORT_YEAR) % 100 + FIRST_SHORT_YEAR, year)
        named = [_MONTHS.index(name[:3]) + 1 if name else 1 for name in self._texts("b")]
        month = np.where(self.has("m"), month, self._each(named))
        yearly = self.has("j")
        day = np.where(yearly, self.number("j"), day + ~self.has("d"))
        months = year * 12 + month - 1
        starts = _month_starts()
        days = starts.take(months, mode="clip") + day - 1
        end = starts.take(months + 1 + 11 * yearly, mode="clip")
        return days, valid & (month >= 1) & (month <= 12) & (day >= 1) & (days < end)

    def seconds(self) -> tuple[Array, Mask]:
        """Since midnight, and whether a clock shows that. 24:00 is the end of the day."""
        hour, minute, second = map(self.number, "HMS")
        valid = (minute < 60) & (second < 60) & (self.number("zH") < 24) & (self.number("zM") < 60)
        if (halved := self.has("p")).any():
            valid = valid & (~halved | (hour <= 12))
            late = self._each([12 * (half == "p") for half in self._texts("p")])
            hour = np.where(halved, hour % 12 + late, hour)
        seconds = hour * 3600 + minute * 60 + second
        return seconds, valid & (seconds + (self.number("f") > 0) <= DAY)

    def offsets(self) -> Array:
        """The seconds ahead of UTC."""
        signs = self._each([-1 if sign == "-" else 1 for sign in self._texts("sign")])
        return signs * (self.number("zH") * 3600 + self.number("zM") * 60)

    def fractions(self, digits: int) -> Array:
        """Of a second, in units of 10^-digits."""
        scales = [10 ** (digits - len(fraction)) for fraction in self._texts("f")]
        return self.number("f") * self._each(scales)


def _at(match: re.Match[str], part: str) -> int:
    """The byte at which a part starts."""
    return len(match.string[: match.start(part)].encode())


@cache
def _month_starts() -> Array:
    """The first day of each month from the year 0 to 10000, in days since 1970."""
    epoch = np.arange(400 * 12) - 1970 * 12  # the calendar repeats after 400 years, or 146,097 days
    cycle = epoch.astype("M8[M]").astype("M8[D]").astype(np.int32)
    return (cycle + 146_097 * np.arange(26, dtype=np.int32)[:, None]).ravel()
