"""Carries the promises of .memc inputs over to the output.

A file has one promise for each column. Rounded values can keep only the one that they have: any
other would be a claim about the originals, which are gone.
"""

import io
from collections.abc import Iterator, Sequence
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from memcodec._base.errors import InputError
from memcodec._base.floats import with_standard_floats
from memcodec._base.types import Array
from memcodec._foreign import ArrayInput, Data
from memcodec._promise import LOSSLESS, Options, Promise
from memcodec._store.arrays import decode, write_array
from memcodec._store.tables.buffers import values_of
from memcodec._store.tables.nests import leaves
from memcodec._store.tables.promises import column_promises

_WAY_OUT = (
    "a second rounding adds to the first, so encode the originals, or decode the file and encode "
    "the result"
)


class _Rounded(NamedTuple):
    """A column that an input has rounded already."""

    name: str
    promise: Promise
    file: str
    asked: bool  # whether the options give it the same promise


def carried(parts: Sequence[Data], options: Options) -> Options:
    """The options, with those promises. The parts have the same columns."""
    if not any(map(_promises, parts)):
        return options
    columns = _rounded_columns(parts, options)
    keep: set[int | float] = set()
    for part in parts:
        own = _promises(part)
        for n, values in _numbers(part, [n for n in columns if n in own or not columns[n].asked]):
            name, promise, file, _ = columns[n]
            moved = _moved(values, Options(promise, "fast", keep=options.keep))
            if moved and n not in own:
                raise InputError(
                    f"{part.name}: column {name!r} would be rounded, since {file} has it at "
                    f"{promise}; pass that bound to agree, or keep the files apart"
                )
            keep.update(moved)  # they were listed in `keep`, which a file does not record
    options = options._replace(keep=(*options.keep, *sorted(keep)))
    if isinstance(parts[0], ArrayInput):
        return options._replace(promise=columns[0].promise)
    named = {**options.named, **{column.name: column.promise for column in columns.values()}}
    return options._replace(named=MappingProxyType(named))


def _promises(part: Data) -> dict[int, Promise]:
    every = [part.promise] if isinstance(part, ArrayInput) else part.promises
    return {n: promise for n, promise in enumerate(every) if promise != LOSSLESS}


def _rounded_columns(parts: Sequence[Data], options: Options) -> dict[int, _Rounded]:
    if isinstance(first := parts[0], ArrayInput):
        names, asked = ["value"], [options.for_array().promise]
    else:
        names, asked = first.schema.names, column_promises(first.schema, options)
    columns: dict[int, _Rounded] = {}
    for part in parts:
        for n, promise in _promises(part).items():
            found = f"{part.name}: column {names[n]!r} is already rounded to {promise}"
            other = columns.setdefault(
                n, _Rounded(names[n], promise, part.name, asked[n] == promise)
            )
            if other.promise != promise:
                raise InputError(f"{found}, and in {other.file} to {other.promise}; {_WAY_OUT}")
            if not other.asked and (asked[n] != LOSSLESS or names[n] in options.named):
                raise InputError(f"{found}, and cannot become {asked[n]}; {_WAY_OUT}")
    return columns


def _numbers(part: Data, positions: list[int]) -> Iterator[tuple[int, Array]]:
    if not positions:
        return
    if isinstance(part, ArrayInput):
        yield from ((0, np.asarray(slab)) for slab in part.slabs())
        return
    for batch in part.batches():
        for n in positions:
            for leaf in leaves(batch.column(n)):
                if leaf.rounded:
                    yield n, values_of(leaf.cells.drop_null())


@with_standard_floats
def _moved(values: Array, options: Options) -> list[int | float]:
    """The distinct values that the options would change."""
    sink = io.BytesIO()
    write_array(sink, values, options)
    back = decode(sink.getvalue())
    return np.unique(values[(back != values) & (values == values)]).tolist()
