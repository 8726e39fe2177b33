"""A program's arguments as the jobs take them."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import pyarrow as pa

from memcodec._base.errors import InputError
from memcodec._base.limits import check_whole
from memcodec._foreign import ArrayInput, Data, Dialect, TableInput
from memcodec._jobs.inputs import Reading
from memcodec._store.arrays.values import check_values, is_masked
from memcodec._store.creating import is_table
from memcodec._store.tables.names import pick_columns
from memcodec._store.tables.sources import as_batches

_COUNTS = ("skip", "units", "footer")
_MARKS = {"decimal": (".", ","), "thousands": (".", ",", " ", "'", "")}


def paths_in(given: object) -> list[str] | None:
    """None if it is neither a path nor some paths, such as `Path.glob` gives."""
    if isinstance(given, Iterator) and not is_table(given):
        given = list(given)
    items = given if isinstance(given, list | tuple) else [given]
    paths = [os.fsdecode(item) for item in items if isinstance(item, str | os.PathLike)]
    return paths if paths and len(paths) == len(items) else None


def check_reading(options: Mapping[str, object], columns: object, threads: int) -> Reading:
    for name in options:
        if name not in Dialect._fields:
            raise TypeError(f"there is no option {name!r}; text has {', '.join(Dialect._fields)}")
    given: dict[str, Any] = {k: _checked(k, v) for k, v in options.items() if v is not None}
    return Reading(
        Dialect(**given), None if columns is None else _names("columns", columns), threads
    )


def _checked(name: str, given: object) -> object:
    if name in _COUNTS:
        return check_whole(name, given, 0)
    if name in _MARKS and given not in _MARKS[name]:
        raise InputError(f"{name} must be one of {_MARKS[name]}, not {given!r}")
    if name in ("nulls", "text", "numbers"):
        return _names(name, given)
    if name == "widths":
        widths = given if isinstance(given, Iterable) else [given]
        return tuple(check_whole("each of widths", width, 1) for width in widths)
    if name == "dates":
        if not isinstance(given, Mapping):
            raise InputError(f"dates takes a dict such as {{'day': '%d/%m/%Y'}}, not {given!r}")
        return tuple(zip(_names(name, given), _names(name, given.values()), strict=True))
    wanted = bool if name in ("quotes", "header", "keep_blanks") else str
    if not isinstance(given, wanted):
        raise InputError(f"{name} must be a {wanted.__name__}, not {given!r}")
    return given


def _names(name: str, given: object) -> tuple[str, ...]:
    names = tuple(given) if isinstance(given, Iterable) and not isinstance(given, str) else (given,)
    if not all(isinstance(each, str) for each in names):
        raise InputError(f"{name} takes a list of texts such as ['a', 'b'], not {given!r}")
    return tuple(map(str, names))


def in_memory(original: Any, columns: Sequence[str] | None) -> Data:
    """Values or a table. It can be read once."""
    if is_table(original):
        whole, batches = as_batches(original)
        picked = pick_columns(whole.names, columns)
        schema = pa.schema(map(whole.field, picked), whole.metadata)
        return TableInput(schema, None, lambda: (batch.select(picked) for batch in batches))
    if columns is not None:
        raise InputError("an array has no named columns; leave out columns")
    array = check_values(original)
    flat = array.reshape(-1)
    return ArrayInput(array.dtype, array.shape, lambda: iter([flat]), masked=is_masked(array))
