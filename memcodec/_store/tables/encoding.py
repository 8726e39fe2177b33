"""One chunk of an Arrow column to a payload."""

from itertools import pairwise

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
    from_values,
    offsets_of,
    present_in,
    values_of,
    words_of,
)
from memcodec._store.tables.categories import Base
from memcodec._store.tables.nests import bound_reaches, can_round, taken_apart
from memcodec._store.tables.payload import INDEX, MASKED, Tag, decimal_words
from memcodec._store.tables.types import is_extension, is_nest, is_opaque, is_text

_PROBE = 2**14  # this many cells with hardly a repeat show that a dictionary will not pay
_HARDLY_A_REPEAT = 0.98
# Shares of distinct texts. Between the two, both ways are tried.
_DICTIONARY_WINS, _DICTIONARY_LOSES = 0.1, 0.9
_STEADY = 0.8  # the share of rows that repeat the last entry or take the next, in a sorted column


def encode_column(array: pa.Array, options: Options, base: Base | None = None) -> bytes:
    """With a `base`, the column's dictionary starts with that of an earlier group."""
    kind = array.type
    if pa.types.is_dictionary(kind) and not is_opaque(kind):
        return _encode_dictionary(array.dictionary, array.indices, options, base)
    if is_extension(kind):
        return encode_column(array.storage, options)
    if is_nest(kind):
        return _encode_nest(array, options)
    if is_opaque(kind):
        return _encode_arrow(array, options)
    if array.null_count == len(array):
        return bytes([Tag.NULLS])
    if is_text(kind):
        return _encode_text(array, options)
    if pa.types.is_decimal(kind):
        return _encode_decimals(array, options)
    start, values = _without_nulls(Tag.NUMBERS, present_in(array), values_of(array), options)
    return start + encode_chunk(values, options if can_round(kind) else _lossless(options))


def _lossless(options: Options) -> Options:
    return Options(level=options.level, centre=options.centre)


def _exact(options: Options) -> Options:
    """For masks, lengths and indices: the paper's code has no gain to show on them."""
    return Options(level="fast" if options.level == "plain" else options.level)


def _start(tag: int, present: Mask | None, options: Options) -> bytes:
    if present is None:
        return bytes([tag])
    return bytes([tag | MASKED]) + sized(encode_chunk(~present, _exact(options)))


def _without_nulls(
    tag: int, present: Mask | None, values: Array, options: Options
) -> tuple[bytes, Array]:
    """The start of the payload, and the values of the rows that are not null."""
    return _start(tag, present, options), values if present is None else values[present]


def _encode_decimals(array: pa.Array, options: Options) -> bytes:
    every = words_of(array, *decimal_words(array.type))
    start, words = _without_nulls(Tag.NUMBERS, present_in(array), every, options)
    if (words[:, :1] >> 63 != words[:, 1:]).any():
        return _encode_arrow(array, options)
    return start + encode_chunk(words[:, 0].astype(np.int64), _lossless(options))


def _encode_nest(array: pa.Array, options: Options) -> bytes:
    _validate(array)
    _, present, lengths, children = taken_apart(array)
    parts = [_start(Tag.NEST, present, options)]
    if lengths is not None:
        stated = lengths if present is None else lengths[present]
        parts.append(sized(encode_chunk(stated, _exact(options))))
    for child, reached in zip(children, bound_reaches(array.type), strict=True):
        parts.append(_encode_run(child, options if reached else _exact(options)))
    return b"".join(parts)


def _encode_run(array: pa.Array, options: Options) -> bytes:
    """Any number of cells, in equal pieces that each fit a chunk."""
    count = max(1, -(-len(array) // CHUNK_VALUES))
    cuts = [len(array) * piece // count for piece in range(count + 1)]
    pieces = (array[start:stop] for start, stop in pairwise(cuts))
    return b"".join(varint(len(piece)) + sized(encode_column(piece, options)) for piece in pieces)


def _encode_text(array: pa.Array, options: Options) -> bytes:
    _validate(array)
    array = array.cast(pa.large_binary())
    probe = array[:_PROBE].drop_null()
    if len(probe) == _PROBE and len(probe.unique()) > _HARDLY_A_REPEAT * _PROBE:
        return _spell_out(array, options)
    coded = array.dictionary_encode()
    share = len(coded.dictionary) / (len(array) - array.null_count)
    if share > _DICTIONARY_LOSES:
        return _spell_out(array, options)
    payload = _encode_dictionary(*_by_frequency(coded), options)
    return (
        payload if share < _DICTIONARY_WINS else min(payload, _spell_out(array, options), key=len)
    )


def _by_frequency(coded: pa.DictionaryArray) -> tuple[pa.Array, pa.Array]:
    """Common entries get small indices, unless the column moves steadily through its entries."""
    present = present_in(coded.indices)
    indices = values_of(coded.indices)
    used = indices if present is None else indices[present]
    steps = np.diff(used)
    if np.count_nonzero((steps == 0) | (steps == 1)) > _STEADY * len(steps):
        return coded.dictionary, coded.indices
    order = np.argsort(-np.bincount(used), kind="stable")
    ranks = np.empty(len(order), INDEX)
    ranks[order] = np.arange(len(order))
    return coded.dictionary.take(from_values(order)), from_values(ranks).take(coded.indices)


def _spell_out(array: pa.Array, options: Options) -> bytes:
    lengths = np.diff(offsets_of(array)[0])
    start, lengths = _without_nulls(Tag.TEXT, present_in(array), lengths, options)
    text = blob_bytes(offsets_of(array.drop_null())[1], options.level)
    return start + sized(encode_chunk(lengths, _exact(options))) + text


def _encode_dictionary(
    entries: pa.Array, indices: pa.Array, options: Options, base: Base | None = None
) -> bytes:
    kind = entries.type
    lone = not base and len(entries) <= MAX_CHUNK_VALUES and not is_nest(kind)
    tag = Tag.DICTIONARY if lone else Tag.CATEGORIES
    start, used = _without_nulls(tag, present_in(indices), values_of(indices), options)
    if used.size and not 0 <= used.min() <= used.max() < len(entries):
        raise InputError("an index lies outside its dictionary; rebuild the column")
    coded = encode_chunk(used.astype(INDEX, copy=False), _exact(options))
    if not lone:
        added = entries[base.entries :] if base else entries
        start += varint(base.row + 1 if base else 0) + varint(len(added))
        return start + _encode_run(added, _exact(options)) + coded
    if is_text(kind):
        _validate(entries)
        listed = _spell_out(entries.cast(pa.large_binary()), options)
    else:
        listed = encode_column(entries, _exact(options))
    return start + varint(len(entries)) + sized(listed) + coded


def _encode_arrow(array: pa.Array, options: Options) -> bytes:
    _validate(array)
    return bytes([Tag.ARROW]) + blob_bytes(ipc.stream_bytes(array.type, array), options.level)


def _validate(array: pa.Array) -> None:
    """What decoding would refuse must not be written."""
    try:
        array.validate(full=True)
    except pa.ArrowException as error:
        raise InputError(f"it is not valid Arrow data ({error}); rebuild the column") from None
