"""Gives the tables of several files the same columns, in types that lose nothing of any."""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from memcodec._base.errors import InputError
from memcodec._foreign import TableInput
from memcodec._foreign.text.facts import values_among
from memcodec._foreign.text.reader import UNIT_KEY
from memcodec._jobs.widening import common_types, fits
from memcodec._store.tables.buffers import batch_of
from memcodec._store.tables.conversion import converted
from memcodec._store.tables.types import is_string


class Settled(NamedTuple):
    parts: list[TableInput]
    clashes: dict[int, str]  # the columns that had to become text, each with the reason
    dated: list[int]  # those of them that some file has as dates or times


def settled(given: Sequence[TableInput]) -> Settled:
    """Columns are matched by name, and take the first file's order."""
    parts = [_arranged(part, given[0]) for part in given]
    by_column = enumerate(zip(*(part.schema for part in parts), strict=True))
    differing = {n for n, fields in by_column if len(set(map(_meaning, fields))) > 1}
    filled = [_with_values(part, differing) for part in parts]
    holders = {n: [p for p, its in zip(parts, filled, strict=True) if n in its] for n in differing}
    choices = {n: _choices([p.schema.field(n) for p in holders[n] or parts]) for n in differing}
    for part, its in zip(parts, filled, strict=True):
        _narrow(choices, part, its)
    clashes = {n: _clash(holders[n], n) for n in sorted(differing) if holders[n] and not choices[n]}
    kinds = {n: found[0] if found else pa.string() for n, found in choices.items()}
    dated = [n for n in clashes if any(pa.types.is_temporal(p.schema[n].type) for p in parts)]
    parts = [_converted(part, kinds, its) for part, its in zip(parts, filled, strict=True)]
    return Settled(parts, clashes, dated)


def _arranged(part: TableInput, first: TableInput) -> TableInput:
    """In the order of the first's columns. Those of one name keep theirs."""
    names, wanted = part.schema.names, first.schema.names
    way_out = "pick those that all the files have with --columns"
    for name in Counter(wanted) - Counter(names):
        raise InputError(f"{part.name} lacks the column {name!r} of {first.name}; {way_out}")
    for name in Counter(names) - Counter(wanted):
        raise InputError(f"{part.name} has a column {name!r} that {first.name} lacks; {way_out}")
    positions: dict[str, list[int]] = {}
    for position in reversed(range(len(names))):
        positions.setdefault(names[position], []).append(position)
    order, as_typed = [positions[name].pop() for name in wanted], part.as_typed
    return replace(
        part,
        schema=pa.schema(map(part.schema.field, order), part.schema.metadata),
        batches=lambda: (batch.select(order) for batch in part.batches()),
        promises=part.promises and [part.promises[position] for position in order],
        as_typed=as_typed and (lambda columns: _arranged(as_typed(columns), first)),
    )


def _unit(field: pa.Field) -> str:
    """The currency sign that was on every cell."""
    return (field.metadata or {}).get(UNIT_KEY, b"").decode(errors="replace")


def _meaning(field: pa.Field) -> str:
    return f"{field.type} in {unit}" if (unit := _unit(field)) else str(field.type)


def _with_values(part: TableInput, positions: set[int]) -> set[int]:
    """A column of nulls has no say in the type, nor has text that is all NA."""

    def has_values(column: pa.Array) -> bool:
        if part.typed or not is_string(column.type):
            return column.null_count < len(column)
        return len(values_among(column, np.ones(len(column), np.bool_), part.nulls)[0]) > 0

    empty = set(positions)
    for batch in part.batches() if empty else ():
        if not (empty := {n for n in empty if not has_values(batch.column(n))}):
            break
    return positions - empty


def _choices(fields: list[pa.Field]) -> list[pa.DataType]:
    alike = len(set(map(_unit, fields))) == 1
    return list(common_types([field.type for field in fields])) if alike else []


def _narrow(choices: dict[int, list[pa.DataType]], part: TableInput, positions: set[int]) -> None:
    """Strikes out the types that cannot hold the part's values."""
    kinds = part.schema.types
    doubtful = [n for n in positions if any(kind != kinds[n] for kind in choices[n])]
    for batch in part.batches() if doubtful else ():
        for n in doubtful:
            choices[n] = [kind for kind in choices[n] if fits(batch.column(n), kind)]


def _clash(holders: list[TableInput], position: int) -> str:
    """Raises unless the column can be text: only a text file has its cells as they were typed."""
    fields = [part.schema.field(position) for part in holders]
    meanings = list(map(_meaning, fields))
    other = next((n for n, meaning in enumerate(meanings) if meaning != meanings[0]), 0)
    clash = (
        f"column {fields[0].name!r} holds {meanings[0]} in {holders[0].name} "
        f"and {meanings[other]} in {holders[other].name}"
    )
    for part, field in zip(holders, fields, strict=True):
        if not (part.as_typed or is_string(field.type)):
            raise InputError(
                f"{clash}, and no type holds all its values with those of {part.name}; "
                "give it one type, or leave it out with --columns"
            )
    return clash


def _converted(
    part: TableInput, kinds: dict[int, pa.DataType], filled: Collection[int]
) -> TableInput:
    texts = {n for n, kind in kinds.items() if is_string(kind)}
    names = [part.schema[n].name for n in texts if not is_string(part.schema[n].type)]
    if names and part.as_typed:
        part = part.as_typed(names)
    fields = list(part.schema)
    changed = [n for n, kind in kinds.items() if kind != fields[n].type]
    for n in changed:
        fields[n] = (
            fields[n].with_nullable(fields[n].nullable or n not in filled).with_type(kinds[n])
        )
    schema = pa.schema(fields, part.schema.metadata)

    def batches() -> Iterator[pa.RecordBatch]:
        for batch in part.batches():
            columns = batch.columns
            for n in changed:
                kept = n in filled or n in texts  # else it holds nulls, or their marks
                columns[n] = converted(columns[n] if kept else pa.nulls(len(batch)), fields[n])
            yield batch_of(columns, schema, len(batch))

    return replace(part, schema=schema, batches=batches) if changed else part
