"""The format of tables: payloads, and the table that they make."""

from itertools import accumulate, pairwise

import pyarrow as pa

from .blobs import read_arrow_stream, read_blob
from .chunk import read_chunk
from .container import TABLE, read_groups, read_header
from .dtypes import BOOL, INT32, INT64
from .errors import known, limit, require
from .schema import DECIMAL, DICTIONARY, TEXT, UTF8, read_description, simple_type, utf8
from .wire import Reader, wrap

KINDS = ("nulls", "numbers", "text", "dictionary", "Arrow")


def decode_table(data, features=None):
    """The Arrow table in a file. The names of the features that it uses are added to `features`."""
    file = Reader(data, features)
    header = read_header(file)
    require(header.kind == TABLE, "the file holds a table")
    metadata, columns = read_description(header.description, header.columns)
    schema = pa.schema([column.field for column in columns], metadata)

    batches = []
    for group in read_groups(file, header):
        arrays = [
            read_payload(payload, column.type, group.rows, column.step)
            for payload, column in zip(group.payloads, columns, strict=True)
        ]
        if arrays:
            batches.append(pa.record_batch(arrays, schema=schema))
        else:  # Arrow takes a batch's rows from a column, so lend it one
            batches.append(pa.record_batch([pa.nulls(group.rows)], [""]).select([]))
    return pa.Table.from_batches(batches, schema)


def read_payload(reader, type_, rows, step=None, entries=False):
    masked, number = divmod(reader.byte(), 128)
    known(number < len(KINDS), "payload kind")
    kind = KINDS[number]
    suits = {
        "nulls": type_.tag <= DECIMAL and not masked,
        "numbers": type_.dtype is not None,
        "text": type_.tag in TEXT,
        "dictionary": (type_.tag in TEXT or type_.tag == DICTIONARY) and not entries,
        "Arrow": not masked,
    }
    require(suits[kind], "a payload's kind suits its column, and its mask")
    reader.meet(f"payload {kind}")
    reader.meet(f"payload {kind} with a mask", masked)

    with reader:
        if kind == "nulls":
            return pa.nulls(rows, type_.arrow)
        if kind == "Arrow":
            arrow, (array,) = read_arrow_stream(read_blob(reader), batches=1)
            require(arrow == type_.arrow and len(array) == rows, "the column's type and rows")
            return array

        mask = read_chunk(reader.sized(), BOOL, rows) if masked else [0] * rows
        count = mask.count(0)
        if kind == "numbers":
            return number_array(type_, spread(read_chunk(reader, type_.dtype, count, step), mask))
        if kind == "text":
            return text_array(type_, spread(read_text(reader, count), mask))
        return read_dictionary(reader, type_, count, mask)


def spread(values, mask):
    """A cell for each row, which is None where the row is masked."""
    values = iter(values)
    return [None if null else next(values) for null in mask]


def read_text(reader, count):
    lengths = [wrap(64, bits) for bits in read_chunk(reader.sized(), INT64, count)]
    blob = read_blob(reader)
    require(all(length >= 0 for length in lengths), "no length is negative")
    require(sum(lengths) == len(blob), "the lengths add up to the blob's length")
    return [blob[start:end] for start, end in pairwise([0, *accumulate(lengths)])]


def read_dictionary(reader, type_, count, mask):
    size = reader.varint()
    limit(size, 2**20, "entries in a dictionary")
    entries = read_payload(reader.sized(), type_.entries or simple_type(26), size, entries=True)
    indices = [wrap(32, bits) for bits in read_chunk(reader, INT32, count)]
    require(all(0 <= index < size for index in indices), "an index is from 0 to size − 1")

    if type_.tag in TEXT:
        reader.meet("dictionary in a text column")
        texts = entries.to_pylist()
        if type_.tag in UTF8:
            for text in texts:
                utf8(text or b"")
        return text_array(type_, spread([texts[index] for index in indices], mask))

    dtype = type_.indices.dtype
    most = 2 ** (dtype.bits - (dtype.kind == "i")) - 1
    require(all(index <= most for index in indices), "an index fits the indices' type")
    cells = number_array(type_.indices, spread(indices, mask))
    return pa.DictionaryArray.from_arrays(cells, entries, ordered=type_.arrow.ordered)


def text_array(type_, cells):
    if type_.tag in UTF8:
        cells = [None if cell is None else utf8(cell) for cell in cells]
    return pa.array(cells, type_.arrow)


def number_array(type_, cells):
    """An Arrow array from each cell's bits. It is built from buffers, so that no bit changes."""
    values = [cell or 0 for cell in cells]
    if type_.dtype == BOOL:
        data = bitmap(values)
    elif type_.tag == DECIMAL:
        data = b"".join(wrap(64, bits).to_bytes(16, "little", signed=True) for bits in values)
    else:
        data = type_.dtype.to_bytes(values)
    valid = bitmap([cell is not None for cell in cells])
    return pa.Array.from_buffers(type_.arrow, len(cells), [pa.py_buffer(valid), pa.py_buffer(data)])


def bitmap(flags):
    eights = (flags[start : start + 8] for start in range(0, len(flags), 8))
    return bytes(sum(flag << place for place, flag in enumerate(eight)) for eight in eights)
