"""The result of `verify`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

from memcodec._base.printing import count

_LONGEST_VALUE = 200  # characters of one in a message


@dataclass(frozen=True)
class Breach:
    """A value that did not come back as promised. A null or a masked value is None."""

    index: tuple[int, ...]  # in a table, the row alone
    original: object
    decoded: object

    @property
    def row(self) -> int:
        return self.index[0] if self.index else 0


@dataclass(frozen=True)
class ColumnVerdict:
    name: str
    promise: str
    largest_error: int | float
    first_breach: Breach | None

    def __bool__(self) -> bool:
        return self.first_breach is None


@dataclass(frozen=True)
class Verification:
    """The result of `memcodec.verify`: true if every promise holds. `str` gives one sentence.

    Attributes:
        columns: By name, each with its `promise`, `largest_error` and `first_breach`. An array is
            the one column "value", and a NetCDF file has one for each variable.
        values: How many were compared.
        mismatch: How the two differ in shape, columns, types or length, if they do.
    """

    __module__ = "memcodec"

    columns: Mapping[str, ColumnVerdict] = field(default_factory=dict)
    values: int = 0
    mismatch: str | None = None
    _kind: Literal["table", "array", "dataset"] = field(default="table", repr=False)

    def __bool__(self) -> bool:
        return self.mismatch is None and all(self.columns.values())

    def __str__(self) -> str:
        if self.mismatch:
            return f"FAILED: {self.mismatch}"
        breaches = [(c.first_breach, c.name) for c in self.columns.values() if c.first_breach]
        if not breaches:
            return f"OK: all {count(self.values, 'value')} came back as promised"
        breach, name = min(breaches, key=lambda found: found[0].row)
        place = f"row {breach.row} (counted from 0)"
        if self._kind == "dataset":
            place = f"variable {name!r}, at {breach.index}"
        elif self._kind == "table":
            place += f", column {name!r}"
        elif len(breach.index) > 1:
            place += f", at {breach.index}"
        change = f"{_shown(breach.original)} came back as {_shown(breach.decoded)}"
        return f"FAILED: first in {place}: {change}"


def _shown(value: object) -> str:
    try:
        return "null" if value is None else str(value)[:_LONGEST_VALUE]
    except (ValueError, OverflowError):
        return "a time that Python cannot hold"


def keyed(columns: list[ColumnVerdict]) -> dict[str, ColumnVerdict]:
    """A second column "x" is "x.1", as in pandas."""
    found: dict[str, ColumnVerdict] = {}
    names, repeats = {column.name for column in columns}, dict[str, int]()
    for column in columns:
        key = column.name
        while key in found or (key != column.name and key in names):
            repeats[column.name] = repeats.get(column.name, 0) + 1
            key = f"{column.name}.{repeats[column.name]}"
        found[key] = column
    return found
