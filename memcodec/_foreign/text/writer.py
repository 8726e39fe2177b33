"""Writes a table as clean UTF-8 text that reads back to the same values.

pyarrow's own writer quotes every text, and prints 10000000000 as 1e+10.
"""

import json
import re
from collections.abc import Iterator
from functools import lru_cache, partial

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from memcodec._base.errors import InputError
from memcodec._base.threads import ordered_map
from memcodec._foreign.acting import Guard
from memcodec._foreign.inputs import TableInput
from memcodec._foreign.text.sample import is_value
from memcodec._store.tables.buffers import (
    from_values,
    joined,
    offsets_of,
    present_in,
    strings,
    values_of,
)
from memcodec._store.tables.types import is_string

_TEXT = pa.large_string()
_VIEWS = (pa.string_view(), pa.binary_view())  # Arrow cannot pick from these
_SEPARATORS = ",;|\t"  # a reader may take any for the separator, unless the header shows which
_CELLS_AT_ONCE = 2**18
_FEWEST_ROWS = 256  # below this, a wide table would pay more for its columns than for its cells
_MOST_THREADS = 4


def lines_of(table: TableInput, separator: str, guard: Guard, threads: int) -> Iterator[pa.Buffer]:
    """With the separator " " the columns are aligned, which takes a pass to measure them."""
    if not len(table.schema):
        raise InputError("a table with no columns cannot be written as text; write .arrow")
    threads = min(threads, _MOST_THREADS)
    names = guard.checked(strings(table.schema.names, _TEXT), range(len(table.schema))).to_pylist()
    any_named = any(names)
    header = [_name(name, separator, any_named) for name in names]
    cells = partial(_cells, separator=separator, guard=guard)
    widths = None
    if separator == " ":
        widths = list(map(len, header))
        for columns in ordered_map(cells, _slices(table), threads):
            longest = (int(values_of(pc.utf8_length(column)).max()) for column in columns)
            widths = list(map(max, widths, longest))
    row = strings(header, _TEXT)
    yield _lines([row.slice(n, 1) for n in range(len(row))], separator, widths)
    work = lambda batch: _lines(cells(batch), separator, widths)  # noqa: E731
    yield from ordered_map(work, _slices(table), threads)


def _slices(table: TableInput) -> Iterator[pa.RecordBatch]:
    step = max(_CELLS_AT_ONCE // len(table.schema), _FEWEST_ROWS)
    for batch in table.batches():
        for start in range(0, batch.num_rows, step):
            yield batch.slice(start, step)


def _name(name: str, separator: str, any_named: bool) -> str:
    """Quoted where it would not read back as this name."""
    risky = is_value(name) or (not name and (separator == " " or not any_named))
    if risky or re.search(_needs_quotes(separator + _SEPARATORS) + r"|^[#\s]|\s$", name):
        return '"' + name.replace('"', '""') + '"'
    return name


def _needs_quotes(separators: str) -> str:
    return f'[{separators}"\r\n]|^# |^```'


def _cells(batch: pa.RecordBatch, separator: str, guard: Guard) -> list[pa.Array]:
    """Columns of one type are printed as one, since each call into Arrow has its price."""
    columns, kinds, rows = batch.columns, batch.schema.types, len(batch)
    alike: dict[object, list[int]] = {}
    for position, kind in enumerate(kinds):
        key = kind if _is_typed(kind) or is_string(kind) else position
        alike.setdefault(key, []).append(position)
    separators = separator + _SEPARATORS * (len(columns) == 1 or separator == " ")
    filled = np.zeros(rows, np.bool_)
    for positions in alike.values():
        field = batch.schema.field(positions[0])
        parts = [columns[position] for position in positions]
        if is_string(field.type):  # together they may outgrow 32-bit offsets
            parts = [part.cast(_TEXT) for part in parts]
        text = printed(joined(parts), field.name)
        if not _is_typed(_value_type(field.type)):
            text = _quoted(guard.checked(text, positions), separators)
            if separator == " " and pc.any(pc.match_substring_regex(text, "[\r\n]")).as_py():
                raise InputError("aligned text cannot hold a cell with a line break; write .csv")
        null = "" if separator != " " else "NA" if _is_typed(field.type) else '""'
        filled |= values_of(text.is_valid()).reshape(-1, rows).any(axis=0)
        text = text.fill_null(_text(null))
        for n, position in enumerate(positions):
            columns[position] = text.slice(n * rows, rows)
    if separator != " " and not filled.all():  # a row of nulls must not look blank
        at = next((n for n, kind in enumerate(kinds) if _is_typed(kind)), 0)
        columns[at] = pc.if_else(from_values(filled), columns[at], _text('""'))
    return columns


def _lines(columns: list[pa.Array], separator: str, widths: list[int] | None) -> pa.Buffer:
    if widths:
        columns = [pc.utf8_lpad(c, width) for c, width in zip(columns, widths, strict=True)]
    last = pc.binary_join_element_wise(columns[-1], _text(""), _text("\n"))
    between = _text("  " if widths else separator)
    return offsets_of(pc.binary_join_element_wise(*columns[:-1], last, between))[1]


def _is_typed(kind: pa.DataType) -> bool:
    return pa.types.is_primitive(kind) or pa.types.is_decimal(kind)


def _value_type(kind: pa.DataType) -> pa.DataType:
    return kind.value_type if pa.types.is_dictionary(kind) else kind


def printed(column: pa.Array, name: str) -> pa.Array:
    """Each cell as it is written, but for quotes."""
    try:
        return _printed(column)
    except (pa.ArrowException, ValueError, OverflowError):
        raise InputError(
            f"column {name!r} holds {column.type} that cannot be printed as text; "
            "write .parquet or .arrow, or pick other columns with --columns"
        ) from None


def _printed(column: pa.Array) -> pa.Array:
    kind = column.type
    if pa.types.is_dictionary(kind):
        if len(column.dictionary) > len(column) and kind.value_type not in _VIEWS:
            return _printed(column.dictionary_decode())
        return _printed(column.dictionary).take(column.indices)
    if pa.types.is_floating(kind):
        return _floats(column)
    if pa.types.is_timestamp(kind) and kind.tz:
        text = column.view(pa.timestamp(kind.unit)).cast(_TEXT)
        return pc.binary_join_element_wise(
            pc.replace_substring(text, " ", "T"), _text(""), _text("Z")
        )
    if (
        pa.types.is_nested(kind)
        or pa.types.is_interval(kind)
        or isinstance(kind, pa.BaseExtensionType)
    ):
        text = strings(list(map(_json, column.to_pylist())), _TEXT)
        return pc.if_else(column.is_valid(), text, pa.nulls(len(text), _TEXT))
    return column.cast(_TEXT)


def _quoted(text: pa.Array, separators: str) -> pa.Array:
    risky = pc.match_substring_regex(text, _needs_quotes(separators) + "|^ *$|^ ")
    if not pc.any(risky).as_py():
        return text
    doubled = pc.replace_substring(text, '"', '""')
    quoted = pc.binary_join_element_wise(_text('"'), doubled, _text('"'), _text(""))
    return pc.if_else(risky, quoted, text)


def _floats(column: pa.Array) -> pa.Array:
    """The shortest digits that give the value back, with no exponent below 10^16."""
    values, present = values_of(column), present_in(column)
    if values.itemsize == 2:  # Arrow prints every digit of a float16
        column = from_values(values.astype(str).astype(np.float64), None, present)
    text = column.cast(_TEXT)
    with np.errstate(invalid="ignore"):
        size = np.abs(values.astype(np.float64))
    large = (size >= 1e10) & (size < 1e16) & (True if present is None else present)
    if not large.any():
        return text
    plain = [
        repr(float(cell)).removesuffix(".0") for cell in text.filter(from_values(large)).to_pylist()
    ]
    return pc.replace_with_mask(text, from_values(large), strings(plain, _TEXT))


def _json(value: object) -> str:
    if isinstance(value, list | dict | tuple):
        return json.dumps(value, ensure_ascii=False, default=_json)
    return value.decode() if isinstance(value, bytes) else str(value)


@lru_cache(maxsize=16)
def _text(text: str) -> pa.Scalar:
    return strings([text], _TEXT)[0]
