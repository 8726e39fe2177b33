"""The format of tables: the payloads that hold cells, which are all but revised and related."""

from dataclasses import dataclass
from itertools import accumulate, pairwise

import pyarrow as pa

from .blobs import read_arrow_stream, read_blob, utf8
from .cells import (
    dictionary_array,
    joined,
    most_entries,
    nest_array,
    null_array,
    number_array,
    text_array,
)
from .chunk import read_chunk
from .column_types import DECIMAL, DICTIONARY, NUMBERS, TEXT, UTF8, simple_type
from .dtypes import BOOL, INT32, INT64, Dtype
from .errors import known, limit, require
from .promise import LOSSLESS, step_of
from .relations import Guide
from .wire import wrap

KINDS = ("nulls", "numbers", "text", "dictionary", "Arrow", "nest", "categories")
KINDS += ("revised", "related", "letters")


@dataclass
class Cells:
    array: pa.Array
    numbers: list | None = None  # the bits of each row's number, or None where it is masked
    dtype: Dtype | None = None  # of the numbers


def no_base(base):
    require(base == 0, "within another payload, the base is 0")


def read_payload(reader, type_, rows, promise=LOSSLESS, guide=None, find_base=no_base):
    """`guide` is the relation's, if there is one. `find_base` gives the entries of a base."""
    with reader:
        kind, mask = read_start(reader, type_, rows)
        guide = guide or Guide(range(rows))
        if kind in ("numbers", "letters"):
            if kind == "numbers":
                step = step_of(promise, type_.dtype) if type_.tag in NUMBERS else None
                numbers = guide.read_last_chunk(reader, type_.dtype, mask, step)
            else:
                numbers = read_letters(reader, type_.dtype, mask, guide)
            if type_.tag == DECIMAL:
                reader.meet("numbers of a decimal of another width", type_.storage.bit_width != 128)
            cells = Cells(number_array(type_, numbers), numbers, type_.dtype)
        elif kind in ("dictionary", "categories"):
            entries = read_entries(reader, kind, type_, find_base)
            indices = read_indices(reader, mask, guide, len(entries))
            cells = Cells(look_up(reader, type_, indices, entries), indices, INT32)
        elif kind == "text":
            cells = Cells(text_array(type_, spread(read_text(reader, mask.count(0)), mask)))
        elif kind == "nest":
            cells = Cells(read_nest(reader, type_, mask, promise))
        elif kind == "Arrow":
            arrow, (array,) = read_arrow_stream(read_blob(reader), batches=1)
            require(arrow in (type_.arrow, type_.storage), "the column's type, or its storage")
            require(len(array) == rows, "an Arrow payload has the group's rows")
            cells = Cells(array)
        else:
            cells = Cells(null_array(type_, rows))
    if cells.array.type != type_.arrow:
        reader.meet("extension type")
        cells.array = pa.ExtensionArray.from_storage(type_.arrow, cells.array)
    return cells


def read_start(reader, type_, rows):
    """The kind's name, and the mask."""
    masked, number = divmod(reader.byte(), 128)
    known(number < len(KINDS), "payload kind")
    kind = KINDS[number]
    suits = {
        "nulls": not masked,
        "numbers": type_.dtype,
        "text": type_.tag in TEXT,
        "dictionary": type_.tag in TEXT or type_.tag == DICTIONARY,
        "Arrow": not masked,
        "nest": type_.nest,
        "categories": type_.tag == DICTIONARY,
        "letters": type_.dtype,
    }
    require(suits.get(kind), "a payload's kind suits its column, its place and its mask")
    reader.meet(f"payload {kind}")
    reader.meet(f"payload {kind} with a mask", masked)
    return kind, read_chunk(reader.sized(), BOOL, rows) if masked else [0] * rows


def spread(values, mask):
    values = iter(values)
    return [None if null else next(values) for null in mask]


def read_lengths(reader, count):
    lengths = [wrap(64, bits) for bits in read_chunk(reader.sized(), INT64, count)]
    require(all(length >= 0 for length in lengths), "no length is negative")
    return lengths


def read_text(reader, count):
    lengths, blob = read_lengths(reader, count), read_blob(reader)
    require(sum(lengths) == len(blob), "the lengths add up to the blob's length")
    return [blob[start:end] for start, end in pairwise([0, *accumulate(lengths)])]


def read_indices(reader, mask, guide, size):
    indices = guide.read_last_chunk(reader, INT32, mask)
    inside = all(index is None or 0 <= wrap(32, index) < size for index in indices)
    require(inside, "an index is from 0 to size − 1")
    return indices


def read_letters(reader, dtype, mask, guide):
    size = reader.varint()
    require(1 <= size <= len(mask), "there are 1 to `rows` letters")
    letters = read_chunk(reader.sized(), dtype, size)
    return [None if i is None else letters[i] for i in read_indices(reader, mask, guide, size)]


def read_entries(reader, kind, type_, find_base):
    if kind == "dictionary":
        size = reader.varint()
        limit(size, 2**20, "entries in a dictionary")
        payload = reader.sized()
        require(payload.peek() % 128 != KINDS.index("dictionary"), "entries are not of kind 3")
        return read_payload(payload, type_.entries or simple_type(26), size).array
    base = reader.varint()
    reader.meet("categories with a base" if base else "categories with no base")
    earlier = [find_base(base)] if base else []
    return joined(type_.entries, [*earlier, read_run(reader, type_.entries, reader.varint())])


def look_up(reader, type_, indices, entries):
    if type_.tag in TEXT:
        reader.meet("dictionary in a text column")
        texts = entries.to_pylist()
        if type_.tag in UTF8:
            for text in texts:
                utf8(text or b"")
        return text_array(type_, [None if index is None else texts[index] for index in indices])
    most = most_entries(type_)
    require(all((index or 0) < most for index in indices), "an index fits the indices' type")
    return dictionary_array(type_, indices, entries)


def read_nest(reader, type_, mask, promise):
    reader.meet(f"nest {type_.nest}")
    reader.meet("nest with a promise", promise != LOSSLESS)
    lengths, n = [], len(mask)
    if type_.nest == "fixed_size_list":
        n *= type_.storage.list_size
    elif type_.nest != "struct":
        lengths = [length or 0 for length in spread(read_lengths(reader, mask.count(0)), mask)]
        require(all(length <= 2**40 for length in lengths), "a length is at most 2^40")
        n = sum(lengths)
    children = [
        read_run(reader, child, n, promise if type_.reaches(number) else LOSSLESS)
        for number, child in enumerate(type_.children)
    ]
    require(type_.nest != "map" or children[0].null_count == 0, "no key of a map is null")
    return nest_array(type_, mask, lengths, children)


def read_run(reader, type_, n, promise=LOSSLESS):
    pieces, left = [], n
    while left or not pieces:
        rows = reader.varint()
        limit(rows, 2**20, "rows in a piece")
        require(min(n, 1) <= rows <= left, "pieces have rows, which add up to n")
        pieces.append(read_payload(reader.sized(), type_, rows, promise).array)
        left -= rows
    reader.meet("run of several pieces", len(pieces) > 1)
    return joined(type_, pieces)
