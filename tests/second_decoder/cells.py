"""Arrow arrays of decoded cells, in a type's storage. A cell is None where its row is masked."""

from contextlib import contextmanager
from dataclasses import replace
from itertools import accumulate, chain

import pyarrow as pa

from .blobs import utf8
from .column_types import DECIMAL, UTF8
from .dtypes import BOOL, INT32, INT64
from .errors import CorruptError, require
from .wire import wrap


def text_array(type_, cells):
    if type_.tag in UTF8:
        cells = [None if cell is None else utf8(cell) for cell in cells]
    return pa.array(cells, type_.storage)


def number_array(type_, cells):
    """From each cell's bits. It is built from buffers, so that no bit changes."""
    values = [cell or 0 for cell in cells]
    if type_.dtype == BOOL:
        data = bitmap(values)
    elif type_.tag == DECIMAL:
        values, size = [wrap(64, bits) for bits in values], type_.storage.byte_width
        require(all(wrap(8 * size, n) == n for n in values), "a 32-bit decimal is within int32")
        data = b"".join(n.to_bytes(size, "little", signed=True) for n in values)
    else:
        data = type_.dtype.to_bytes(values)
    return from_buffers(type_, [cell is None for cell in cells], [data])


def dictionary_array(type_, indices, entries):
    cells = number_array(type_.indices, indices)
    return pa.DictionaryArray.from_arrays(cells, entries, ordered=type_.storage.ordered)


def nest_array(type_, mask, lengths, children):
    """`lengths` has one for each row, but none in a struct or a fixed_size_list."""
    if type_.nest in ("struct", "fixed_size_list"):
        return from_buffers(type_, mask, [], children)
    if type_.nest == "map":
        pair = type_.storage.field(0).type
        children = [pa.Array.from_buffers(pair, sum(lengths), [None], children=children)]
    offsets = [0, *accumulate(lengths)]
    buffers = [offsets[:-1], lengths] if type_.nest.endswith("view") else [offsets]
    dtype = INT64 if type_.nest.startswith("large") else INT32
    require(offsets[-1] < 2 ** (dtype.bits - 1), "the lengths' sum fits Arrow's offsets")
    return from_buffers(type_, mask, map(dtype.to_bytes, buffers), children)


def holds_empty_union(kind):
    kind = getattr(kind, "storage_type", kind)
    if pa.types.is_dictionary(kind):
        return holds_empty_union(kind.value_type)
    inner = [kind.field(number).type for number in range(kind.num_fields)]
    return any(map(holds_empty_union, inner)) if inner else pa.types.is_union(kind)


def null_array(type_, rows):
    require(not holds_empty_union(type_.storage), "a union of no fields has no nulls")
    with held_by_arrow():
        return pa.nulls(rows, type_.storage)


def joined(type_, arrays):
    """Arrays end to end. Arrow alone would refuse dictionaries with null or nested entries."""
    if len(arrays) == 1:
        return arrays[0]
    if type_.extension is not None:
        storage = joined(replace(type_, extension=None), [array.storage for array in arrays])
        return pa.ExtensionArray.from_storage(type_.extension, storage)
    if type_.nest:
        masks, lengths, children = zip(*(nest_parts(type_, a) for a in arrays), strict=True)
        children = list(map(joined, type_.children, zip(*children, strict=True)))
        return nest_array(type_, list(chain(*masks)), list(chain(*lengths)), children)
    if type_.entries and sum(len(a.dictionary) for a in arrays) <= most_entries(type_):
        indices, start = [], 0
        for array in arrays:
            indices += [None if i is None else start + i for i in array.indices.to_pylist()]
            start += len(array.dictionary)
        entries = joined(type_.entries, [array.dictionary for array in arrays])
        return dictionary_array(type_, indices, entries)
    with held_by_arrow():
        return pa.concat_arrays(arrays)


def nest_parts(type_, array):
    """What `nest_array` makes this array from."""
    mask = array.is_null().to_pylist()
    if type_.nest == "struct":
        return mask, [], [array.field(n) for n in range(len(type_.children))]
    if type_.nest == "fixed_size_list":
        return mask, [], [array.values[: len(array) * type_.storage.list_size]]
    lists = [array.values[:0] if cell.values is None else cell.values for cell in array]
    values = pa.concat_arrays([array.values[:0], *lists])
    return mask, list(map(len, lists)), values.flatten() if type_.nest == "map" else [values]


def most_entries(type_):
    """How many a dictionary's indices can number."""
    dtype = type_.indices.dtype
    return 2 ** (dtype.bits - (dtype.kind == "i"))


@contextmanager
def held_by_arrow():
    try:
        yield
    except pa.ArrowInvalid as error:
        raise CorruptError(f"Arrow cannot hold the cells in their type: {error}") from error


def from_buffers(type_, mask, buffers, children=None):
    buffers = [bitmap([not null for null in mask]), *buffers]
    buffers = list(map(pa.py_buffer, buffers))
    return pa.Array.from_buffers(type_.storage, len(mask), buffers, children=children)


def bitmap(flags):
    eights = (flags[start : start + 8] for start in range(0, len(flags), 8))
    return bytes(sum(flag << place for place, flag in enumerate(eight)) for eight in eights)
