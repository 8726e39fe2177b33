"""Gives each column the one type that holds all its cells, once the whole file has been seen."""

from collections.abc import Collection, Mapping, Sequence

import pyarrow as pa

from memcodec._base.errors import InputError
from memcodec._foreign.text.census import Census
from memcodec._foreign.text.conversion import AS_TYPED, DIGITS, Conversion
from memcodec._foreign.text.dialect import Dialect
from memcodec._foreign.text.facts import MARKS, NOT_DATE, NOT_NUMBER, NOT_TIME, TEXT, UNITS, Fact
from memcodec._foreign.text.remarks import Remarks
from memcodec._foreign.text.sample import TIME, kind_of
from memcodec._foreign.text.times import FIRST_SHORT_YEAR, Order, spelt

_WORDS = {".": "point", ",": "comma", " ": "space", "'": "apostrophe"}
_NOT_NUMBER = Fact.NOT_POINTED | Fact.NOT_COMMAED
_FORMATS = {"day": "%d/%m/%Y", "month": "%m/%d/%Y", "year": "%Y/%m/%d"}


class Settler:
    def __init__(self, census: Census, dialect: Dialect, separator: str, remarks: Remarks) -> None:
        self._census, self._dialect, self._remarks = census, dialect, remarks
        seen = set(map(Fact, set(census.facts.tolist())))
        self._dated = any(Fact.VALUE in facts and _orders(facts) for facts in seen)
        marked = [
            facts for facts in seen if facts & (Fact.POINT | Fact.COMMA) and Fact.CODE not in facts
        ]
        # Between commas a point is a decimal point, unless quoted cells show decimal commas.
        points = any(_decimals(facts) == ["."] for facts in marked)
        commas = any(_decimals(facts) == [","] and Fact.COMMA in facts for facts in marked)
        self._between_commas = separator == "," and not dialect.decimal and dialect.thousands != "."
        self._pointed = self._between_commas and (points or not commas)
        self._shown = {found[0] for f in marked if len(found := self._readings(f)) == 1}

    def settle(
        self, columns: Sequence[int], numbers: Collection[int], forms: Mapping[int, str]
    ) -> list[Conversion]:
        """`numbers` and `forms` are what the user said of some columns."""
        ways = []
        known: dict[object, tuple[int, Conversion]] = {}
        for column, facts in zip(columns, self._census.facts[columns].tolist(), strict=True):
            # Columns with the same facts fare alike, unless their cells are looked at.
            own = column if facts & Fact.SHORT_YEAR.value else None
            key = facts, column in numbers, forms.get(column), self._census.numeric[column], own
            if key in known:
                self._remarks.also(column, like=known[key][0])
            else:
                known[key] = column, self._conversion(column, Fact(facts), *key[1:3])
            ways.append(known[key][1])
        return ways

    def _conversion(self, column: int, facts: Fact, forced: bool, form: str | None) -> Conversion:
        if form:
            way = self._time(column, facts, form)
        elif Fact.VALUE not in facts:
            gaps_only = Fact.GAP in facts and Fact.EMPTY not in facts  # else the marks may be flags
            way = Conversion(pa.float64()) if forced or gaps_only else AS_TYPED
        elif forced or _decimals(facts):
            way = self._number(column, facts, forced)
        elif NOT_TIME not in facts:
            way = self._time(column, facts, None)
        elif Fact.NOT_BOOL not in facts:
            way = Conversion(pa.bool_())
        else:
            way = self._text(column, facts)
        if way != AS_TYPED and Fact.GAP in facts:
            self._remarks.add(
                column, "has gaps marked as in {cell}, which are read as null "
                "(--text keeps them; --null adds marks)", Fact.GAP,
            )  # fmt: skip
        return way

    def _stays(self, column: int, why: str, facts: Fact, forced: bool = False) -> Conversion:
        if forced:
            raise InputError(self._remarks.about([column], f"cannot be read as told, {why}", facts))
        self._remarks.add(column, f"stays text, and is not rounded, {why}", facts)
        return AS_TYPED

    def _text(self, column: int, facts: Fact) -> Conversion:
        if self._census.numeric[column]:
            cell = self._census.example(column, TEXT).cell
            hint = "if it marks a gap, pass it to --null"
            if kind_of(cell.strip()) == TIME:
                hint = "no date or time like the others; --dates gives a format, --null marks a gap"
            return self._stays(column, f"because of {{cell}} ({hint})", TEXT)
        if Fact.PADDED in facts:
            self._remarks.add(column, "keeps the spaces round its text, as in {cell}", Fact.PADDED)
        return AS_TYPED

    def _readings(self, facts: Fact) -> list[str]:
        """The decimal marks that a column of numbers may have."""
        decimals = _decimals(facts)
        if self._pointed and decimals == [","] and len(_marks(facts)) == 1:
            return []  # 192.168.100.200, or the list "1,2" beside numbers with points
        price = Fact.COMMA in facts and facts & (Fact.DOLLAR | Fact.POUND | Fact.YEN | Fact.RUPEE)
        return decimals[:1] if price or (self._pointed and Fact.POINT in facts) else decimals

    def _number(self, column: int, facts: Fact, forced: bool) -> Conversion:
        if not _decimals(facts):
            why = "because of {cell} (if it marks a gap, pass it to --null)"
            return self._stays(column, why, _NOT_NUMBER, forced)
        units = [sign for sign, fact in UNITS.items() if fact in facts]
        if len(units) + (Fact.BARE in facts and not forced) > 1:
            why = "because of {cell}: its cells differ in their units (--text says so)"
            return self._stays(column, why, Fact.BARE | Fact(sum(UNITS.values())), forced)
        if not forced and (doubt := facts & Fact.CODE or facts & Fact.PERCENT):
            why = "may be a code" if doubt == Fact.CODE else "would lose its unit"
            return self._stays(
                column, f"because of {{cell}}, which {why} (--numbers overrides)", doubt
            )
        if not (decimals := self._readings(facts)):
            why = "since {cell} is a number only with --decimal ,"
            return self._stays(column, why, Fact.POINT | Fact.COMMA, forced)
        borrowed = len(decimals) > 1 and bool(facts & (Fact.POINT | Fact.COMMA))
        if borrowed and len(self._shown) != 1:
            if units or Fact.ACCOUNTING in facts:
                why = "since {cell} may have decimals or thousands (pass --decimal or --thousands)"
                return self._stays(column, why, Fact.POINT | Fact.COMMA, forced)
            raise self._ambiguous(column, "." if Fact.POINT in facts else ",")
        decimal = next(iter(self._shown)) if borrowed else decimals[0]
        if (kind := _number_type(facts, decimal)) is None:
            if not forced:
                why = "since no number type holds all its cells, such as {cell} (--numbers rounds)"
                return self._stays(column, why, facts & Fact.INEXACT or Fact.LONG)
            kind = pa.float64()
            self._remarks.add(column, "is rounded to the nearest floats, as is {cell}", Fact.LONG)
        for mark in _marks(facts):
            role = "decimal" if mark == decimal else "thousands"
            usual = (role, mark) == ("decimal", ".") and not borrowed and "," not in self._shown
            if not usual and getattr(self._dialect, role) is None:
                found = f"{role} mark: {_WORDS[mark]}, in {{names}} (--{role} or --text overrides)"
                self._remarks.add(column, found)
        if units:
            self._remarks.add(column, f"is read as numbers in {units[0]} (--text keeps the sign)")
        if Fact.ACCOUNTING in facts:
            self._remarks.add(
                column, "has negatives such as {cell} (--text overrides)", Fact.ACCOUNTING
            )
        plain = not facts & (Fact.ORNATE | Fact.COMMA) and (
            decimal == "." or Fact.POINT not in facts
        )
        return Conversion(kind, None if plain else decimal, Fact.ORNATE in facts, "".join(units))

    def _ambiguous(self, column: int, mark: str) -> InputError:
        return InputError(
            self._remarks.located(
                column,
                f"nothing in the file tells whether the {_WORDS[mark]} in {{cell}} marks decimals "
                f"or thousands; pass --decimal {mark} or --thousands {mark}",
                MARKS[mark],
            )
        )

    def _time(self, column: int, facts: Fact, form: str | None) -> Conversion:
        told = form is not None
        if NOT_TIME in facts:
            why = "because {cell} is no date or time in that format (--null marks a gap)"
            return self._stays(column, why, NOT_TIME, told)
        unit = list(DIGITS)[(facts & (Fact.MILLI | Fact.MICRO | Fact.NANO)).bit_count()]
        if not (orders := _orders(facts)):
            if Fact.BRIEF in facts and not told and not self._dated:
                why = "since {cell} may be hours or minutes (--dates COLUMN=%H:%M reads hours)"
                return self._stays(column, why, Fact.BRIEF)
            return Conversion((pa.time64 if Fact.MICRO in facts else pa.time32)(unit), form=form)
        for clash, why in (
            (Fact.LOCAL | Fact.ZONED, "only some of its times have a zone"),
            (Fact.FAR | Fact.NANO, "no type holds nanoseconds over so many years"),
        ):
            if clash in facts:
                return self._stays(column, f"because of {{cell}}: {why}", clash, told)
        if Fact.LOOSE in facts:
            if len(orders := self._likely(column, facts, orders)) > 1:
                options = " or ".join(_FORMATS[order] for order in orders)
                why = "since nothing tells the order of day, month and year in {cell} "
                why += f"(pass --dates COLUMN=FORMAT, with a format like {options})"
                return self._stays(column, why, Fact.LOOSE)
            found = f"has the {orders[0]} first in dates such as {{cell}} (--dates overrides)"
            self._remarks.add(column, found, Fact.LOOSE)
        if Fact.SHORT_YEAR in facts:
            years = f"{FIRST_SHORT_YEAR} to {FIRST_SHORT_YEAR + 99}"
            self._remarks.add(
                column, f"has years of two digits, read as {years} (--text overrides)"
            )
        if Fact.OFFSET in facts:
            found = "holds times such as {cell} as the same instants in UTC (--text overrides)"
            self._remarks.add(column, found, Fact.OFFSET)
        stamp = pa.timestamp(unit, "UTC" if Fact.ZONED in facts else None)
        return Conversion(stamp if Fact.TIMED in facts else pa.date32(), order=orders[0], form=form)

    def _likely(self, column: int, facts: Fact, orders: list[Order]) -> list[Order]:
        if Fact.UNEVEN not in facts and orders[:2] == ["day", "month"]:
            orders = [orders[0], *orders[2:]]  # which read the same
        if len(orders) > 1 and "year" in orders:  # a year does not vary more than a day does
            cells = {cell for block in self._census.ends for cell in block.column(column) if cell}
            dates = [date for cell in cells if (date := spelt(cell.strip()))]
            first, last = ({date.groupdict().get(part) for date in dates} for part in "dY")
            if len(first) > len(last):
                return orders[:-1]
        return orders


def _decimals(facts: Fact) -> list[str]:
    return [mark for mark, fact in NOT_NUMBER.items() if fact not in facts]


def _marks(facts: Fact) -> list[str]:
    return [mark for mark, fact in MARKS.items() if fact in facts]


def _orders(facts: Fact) -> list[Order]:
    return [order for order, fact in NOT_DATE.items() if fact not in facts]


def _number_type(facts: Fact, decimal: str) -> pa.DataType | None:
    if facts & (Fact.FLOATING | MARKS[decimal]):
        return None if Fact.INEXACT in facts else pa.float64()
    if Fact.NOT_INT64 not in facts:
        return pa.int64()
    return None if facts & (Fact.NOT_UINT64 | Fact.NEGATIVE) else pa.uint64()
