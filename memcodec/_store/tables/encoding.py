"""One chunk of an Arrow column to a payload."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from memcodec._base.errors import InputError
from memcodec._base.limits import MAX_CHUNK_VALUES
from memcodec._base.types import Array
from memcodec._base.wire import sized, varint
from memcodec._chunk.coding import CHUNK_VALUES, encode_chunk
from memcodec._promise import Options
from memcodec._store.tables import ipc
from memcodec._store.tables.blob import blob_bytes
from memcodec._store.tables.buffers import (
    Mask,
    offsets_of,
    present_in,
    values_of,
    words_of,
)
from memcodec._store.tables.categories import Base
from memcodec._store.tables.flat import Flat, encode_values, gathered
from memcodec._store.tables.nests import bound_reaches, can_round, taken_apart
from memcodec._store.tables.payload import INDEX, MASKED, Tag, decimal_words
from memcodec._store.tables.text import indexed
from memcodec._store.tables.types import (
    has_nulls,
    is_extension,
    is_nest,
    is_opaque,
    is_text,
    is_text_view,
)

# Shares of distinct texts. Between the two, both ways are tried.
_DICTIONARY_WINS, _DICTIONARY_LOSES = 0.1, 0.9


class Coded(NamedTuple):
    """A payload. If it holds a number for each row, it ends with their chunk, which is kept apart
    so that another may take its place.
    """

    opening: bytes
    chunk: bytes = b""
    flat: Flat | None = None
    options: Options = Options()  # of the chunk
    revised: bool = False  # whether only the revised schema suits it

    @property
    def payload(self) -> bytes:
        return bytes([Tag.REVISION]) * self.revised + self.opening + self.chunk

    @property
    def size(self) -> int:
        return len(self.opening) + len(self.chunk)


def encode_column(array: pa.Array, options: Options, base: Base | None = None) -> Coded:
    """With a `base`, the column's dictionary starts with that of an earlier group."""
    kind = array.type
    if pa.types.is_dictionary(kind) and not is_opaque(kind):
        return _encode_dictionary(_checked_indices(array), options, base)
    if is_extension(kind):
        return encode_column(array.storage, options)
    if is_nest(kind):
        return _encode_nest(array, options)
    if is_opaque(kind):
        return _encode_arrow(array, options)
    if array.null_count == len(array) and has_nulls(array.type):
        return Coded(bytes([Tag.NULLS]))
    if is_text(kind):
        return _encode_text(array, options)
    if pa.types.is_decimal(kind):
        return _encode_decimals(array, options)
    flat = Flat(values_of(array), present_in(array))
    return _encode_numbers(flat, options, options if can_round(kind) else _lossless(options))


def with_letters(opening: bytes, letters: Array, options: Options) -> bytes:
    """The opening of a payload of numbers, made that of one of indices among these letters."""
    start = bytes([opening[0] & MASKED | Tag.LETTERS]) + opening[1:]
    return start + varint(len(letters)) + sized(encode_chunk(letters, _exact(options)))


def _lossless(options: Options) -> Options:
    return Options(level=options.level, centre=options.centre)


def _exact(options: Options) -> Options:
    """For masks, lengths and indices: the paper's code has no gain to show on them."""
    return Options(level="fast" if options.level == "plain" else options.level)


def _start(tag: int, present: Mask | None, options: Options) -> bytes:
    if present is None:
        return bytes([tag])
    return bytes([tag | MASKED]) + sized(encode_chunk(~present, _exact(options)))


def _encode_numbers(flat: Flat, options: Options, applied: Options) -> Coded:
    opening = _start(Tag.NUMBERS, flat.present, options)
    return Coded(opening, encode_values(flat, applied), flat, applied)


def _encode_decimals(array: pa.Array, options: Options) -> Coded:
    words, present = words_of(array, *decimal_words(array.type)), present_in(array)
    if gathered((words[:, :1] >> 63 != words[:, 1:]).any(axis=1), present).any():
        return _encode_arrow(array, options)
    return _encode_numbers(Flat(words[:, 0].astype(np.int64), present), options, _lossless(options))


def _encode_nest(array: pa.Array, options: Options) -> Coded:
    _validate(array)
    _, present, lengths, children = taken_apart(array)
    parts = [_start(Tag.NEST, present, options)]
    if lengths is not None:
        parts.append(sized(encode_values(Flat(lengths, present), _exact(options))))
    for child, reached in zip(children, bound_reaches(array.type), strict=True):
        parts.append(_encode_run(child, options if reached else _exact(options)))
    return Coded(b"".join(parts))


def _encode_run(array: pa.Array, options: Options) -> bytes:
    """Any number of cells, in equal pieces that each fit a chunk."""
    count = max(1, -(-len(array) // CHUNK_VALUES))
    cuts = [len(array) * piece // count for piece in range(count + 1)]
    pieces = (array[start:stop] for start, stop in pairwise(cuts))
    return b"".join(
        varint(len(piece)) + sized(encode_column(piece, options).payload) for piece in pieces
    )


def _encode_text(array: pa.Array, options: Options) -> Coded:
    if is_text_view(array.type):
        _validate(array)
        array = array.cast(pa.large_binary())
    count = len(array) - array.null_count
    if (flat := indexed(array, int(_DICTIONARY_LOSES * count))) is None:
        return Coded(_spell_out(array, options))
    coded = _encode_dictionary(flat, options)
    assert flat.entries is not None
    if len(flat.entries) < _DICTIONARY_WINS * count:
        return coded
    return min(coded, Coded(_spell_out(array, options)), key=lambda way: way.size)


def _spell_out(array: pa.Array, options: Options) -> bytes:
    _validate(array)
    array = array.cast(pa.large_binary())
    lengths = Flat(np.diff(offsets_of(array)[0]), present_in(array))
    text = offsets_of(array.drop_null() if array.null_count else array)[1]
    start = _start(Tag.TEXT, lengths.present, options)
    return start + sized(encode_values(lengths, _exact(options))) + blob_bytes(text, options.level)


def _checked_indices(array: pa.DictionaryArray) -> Flat:
    indices, present = values_of(array.indices), present_in(array.indices)
    used = gathered(indices, present)
    if used.size and not 0 <= used.min() <= used.max() < len(array.dictionary):
        raise InputError("an index lies outside its dictionary; rebuild the column")
    return Flat(indices.astype(INDEX, copy=False), present, array.dictionary)


def _encode_dictionary(flat: Flat, options: Options, base: Base | None = None) -> Coded:
    entries, exact = flat.entries, _exact(options)
    assert entries is not None
    if base or len(entries) > MAX_CHUNK_VALUES or is_nest(entries.type):
        added = entries[base.entries :] if base else entries
        tag, start = Tag.CATEGORIES, varint(base.row + 1 if base else 0) + varint(len(added))
        listed = _encode_run(added, exact)
    else:
        tag, start = Tag.DICTIONARY, varint(len(entries))
        spelled = is_text(entries.type)
        listed = sized(
            _spell_out(entries, options) if spelled else encode_column(entries, exact).payload
        )
    opening = _start(tag, flat.present, options) + start + listed
    return Coded(opening, encode_values(flat, exact), flat, exact)


def _encode_arrow(array: pa.Array, options: Options) -> Coded:
    _validate(array)
    stream = ipc.stream_bytes(array.type, array)
    return Coded(bytes([Tag.ARROW]) + blob_bytes(stream, options.level))


def _validate(array: pa.Array) -> None:
    """What decoding would refuse must not be written."""
    try:
        array.validate(full=True)
    except pa.ArrowException as error:
        raise InputError(f"it is not valid Arrow data ({error}); rebuild the column") from None
