"""Gives the tables of several files the same columns, in types that lose nothing of any."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import pyarrow as pa

from memcodec._base.errors import InputError
from memcodec._foreign import TableInput
from memcodec._foreign.inputs import Note
from memcodec._jobs.widening import common_types, is_empty, widened
from memcodec._store.tables.buffers import batch_of
from memcodec._store.tables.types import is_string


def settled(parts: Sequence[TableInput], note: Note) -> list[TableInput]:
    """Columns are matched by name, and take the first file's order."""
    orders = [_order(part, parts[0]) for part in parts]
    arranged = [_arranged(part, order) for part, order in zip(parts, orders, strict=True)]
    names, kinds = parts[0].schema.names, parts[0].schema.types
    by_column = list(zip(*(part.schema.types for part in arranged), strict=True))
    differing = {n for n, its in enumerate(by_column) if any(kind != its[0] for kind in its)}
    filled = [_with_values(part, differing) for part in arranged]
    choices = {}
    for n in differing:
        found = [kind for kind, its in zip(by_column[n], filled, strict=True) if n in its]
        choices[n] = list(common_types(found or by_column[n])) or ([] if found else [kinds[n]])
    for part, its in zip(arranged, filled, strict=True):
        _narrow(choices, part, its)
    for n in sorted(differing):
        holders = [part for part, its in zip(arranged, filled, strict=True) if n in its]
        kinds[n] = choices[n][0] if choices[n] else _as_text(holders, n, note)
    result = []
    for part, order, others in zip(parts, orders, arranged, strict=True):
        its_kinds = others.schema.types
        retyped = [
            names[n] for n in differing if is_string(kinds[n]) and not is_string(its_kinds[n])
        ]
        if retyped and part.as_typed:
            others = _arranged(part.as_typed(retyped), order)
        result.append(_converted(others, kinds))
    return result


def _order(part: TableInput, first: TableInput) -> list[int]:
    """Where the part has each of the first's columns. Those of one name keep their order."""
    names, wanted = part.schema.names, first.schema.names
    for name in Counter(wanted) - Counter(names):
        raise InputError(
            f"{part.name} lacks the column {name!r} of {first.name}; "
            "pick those that all the files have with --columns"
        )
    for name in Counter(names) - Counter(wanted):
        raise InputError(
            f"{part.name} has a column {name!r} that {first.name} lacks; "
            "pick those that all the files have with --columns"
        )
    positions: dict[str, list[int]] = {}
    for position in reversed(range(len(names))):
        positions.setdefault(names[position], []).append(position)
    return [positions[name].pop() for name in wanted]


def _arranged(part: TableInput, order: list[int]) -> TableInput:
    return replace(
        part,
        schema=pa.schema(map(part.schema.field, order), part.schema.metadata),
        batches=lambda: (batch.select(order) for batch in part.batches()),
        promises=part.promises and [part.promises[position] for position in order],
    )


def _with_values(part: TableInput, positions: set[int]) -> set[int]:
    """A column of nulls has no say in the type."""
    empty = set(positions)
    for batch in part.batches() if empty else ():
        if not (empty := {n for n in empty if is_empty(batch.column(n))}):
            break
    return positions - empty


def _narrow(choices: dict[int, list[pa.DataType]], part: TableInput, positions: set[int]) -> None:
    """Strikes out the types that cannot hold the part's values."""
    kinds = part.schema.types
    doubtful = [n for n in positions if any(kind != kinds[n] for kind in choices[n])]
    for batch in part.batches() if doubtful else ():
        for n in doubtful:
            choices[n] = [kind for kind in choices[n] if _fits(batch.column(n), kind)]


def _fits(column: pa.Array, kind: pa.DataType) -> bool:
    try:
        widened(column, kind)
    except pa.ArrowException:
        return False
    return True


def _as_text(holders: list[TableInput], position: int, note: Note) -> pa.DataType:
    """For a column that no other type holds. Only a text file has its cells as they were typed."""
    kinds = [part.schema.field(position).type for part in holders]
    other = next((n for n, kind in enumerate(kinds) if kind != kinds[0]), 0)
    clash = (
        f"column {holders[0].schema.field(position).name!r} holds {kinds[other]} in "
        f"{holders[other].name} and {kinds[0]} in {holders[0].name}"
    )
    for part, kind in zip(holders, kinds, strict=True):
        if not (part.as_typed or is_string(kind)):
            raise InputError(
                f"{clash}, and no type holds all of its values, with those of {part.name}; "
                "give it one type, or leave it out with --columns"
            )
    note(f"{clash}, so it is text in all the files, as typed, and is not rounded")
    return pa.string()


def _converted(part: TableInput, kinds: list[pa.DataType]) -> TableInput:
    if part.schema.types == kinds:
        return part
    fields = (
        field.with_type(kind).with_nullable(field.nullable or pa.types.is_null(kind))
        for field, kind in zip(part.schema, kinds, strict=True)
    )
    schema = pa.schema(fields, part.schema.metadata)

    def batches() -> Iterator[pa.RecordBatch]:
        for batch in part.batches():
            yield batch_of(list(map(widened, batch.columns, kinds)), schema, len(batch))

    return replace(part, schema=schema, batches=batches)
