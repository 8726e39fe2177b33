"""Running both decoders, and comparing what they give bit for bit."""

import numpy as np
import pyarrow as pa
import second_decoder
from second_decoder.tables import decode_table

import memcodec


def array_bits(array):
    mask = fill = None
    if np.ma.isMaskedArray(array):
        mask = np.ma.getmaskarray(array).tobytes()
        fill = np.array(array.fill_value, array.dtype).tobytes()
    return array.dtype, array.shape, np.asarray(array).tobytes(), mask, fill


def second_array_bits(array):
    return np.dtype(array.dtype), array.shape, array.data, array.mask, array.fill


def cell_bits(array, nested=False):
    """Arrow's own equality will not do: it tells a NaN from itself, and not −0 from 0."""
    kind = array.type
    if isinstance(kind, pa.BaseExtensionType):
        return cell_bits(array.storage, nested)
    if pa.types.is_dictionary(kind):
        entries, indices = cell_bits(array.dictionary, True), array.indices.to_pylist()
        cells = [None if index is None else entries[index] for index in indices]
        return (
            cells if nested else (cells, indices, entries)
        )  # a nest's pieces may be joined anyhow
    if pa.types.is_struct(kind):
        fields = [cell_bits(array.field(n), True) for n in range(kind.num_fields)]
        valid = array.is_valid().to_pylist()
        return [
            [field[row] for field in fields] if valid[row] else None for row in range(len(array))
        ]
    if hasattr(kind, "value_field") or pa.types.is_map(kind):
        return [None if cell.values is None else cell_bits(cell.values, True) for cell in array]
    if pa.types.is_floating(kind) or pa.types.is_date(kind) or pa.types.is_time(kind):
        return array.view(f"uint{kind.bit_width}").to_pylist()
    if pa.types.is_timestamp(kind) or pa.types.is_duration(kind):
        return array.view("int64").to_pylist()
    if pa.types.is_decimal(kind):
        return array.view(pa.binary(kind.byte_width)).to_pylist()
    return [repr(cell) for cell in array.to_pylist()]


def table_bits(table):
    fields = [(f.name, f.type, f.nullable, f.metadata or {}) for f in table.schema]
    cells = [[cell_bits(part) for part in column.chunks if len(part)] for column in table.columns]
    return table.num_rows, table.schema.metadata or {}, fields, cells


def first(data, table):
    return table_bits(memcodec.decode_table(data)) if table else array_bits(memcodec.decode(data))


def second(data, table, features=None):
    if table:
        return table_bits(decode_table(data, features))
    return second_array_bits(second_decoder.decode(data, features))


def agree(data, table=False):
    features = set()
    assert second(data, table, features) == first(data, table)
    return features


def outcome(decoder, data, table):
    """The bits, or the name of the refusal."""
    try:
        return decoder(data, table)
    except (memcodec.Error, second_decoder.Error) as error:
        return type(error).__name__


def verdict(decoder, data, table):
    """A file may break several rules, and the specification does not say which is named."""
    result = outcome(decoder, data, table)
    return "refused" if isinstance(result, str) else result
