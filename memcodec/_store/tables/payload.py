"""What encoding and decoding share of a payload. docs/format-tables.md has the bytes."""

import numpy as np
import pyarrow as pa

from memcodec._base.types import DType
from memcodec._store.tables.buffers import storage_dtype
from memcodec._store.tables.types import inner_types, is_extension, is_list


class Tag:
    """The kinds of payload. An enum would add to the time of every chunk."""

    NULLS = 0
    NUMBERS = 1
    TEXT = 2
    DICTIONARY = 3
    ARROW = 4
    NEST = 5
    CATEGORIES = 6
    REVISION = 7
    RELATED = 8
    LETTERS = 9


MASKED = 0x80  # beside the tag, in the first byte
# The first bytes of the payloads that hold a number for each row.
FLAT = {
    tag | mask
    for tag in (Tag.NUMBERS, Tag.DICTIONARY, Tag.CATEGORIES, Tag.LETTERS)
    for mask in (0, MASKED)
}
INDEX = np.dtype(np.int32)
MAX_BASES = 32  # in the chain behind one dictionary


def decimal_words(kind: pa.DataType) -> tuple[DType, int]:
    """The words of one decimal, and how many it has. The first is the lowest."""
    return np.dtype(f"i{min(kind.byte_width, 8)}"), max(kind.byte_width // 8, 1)


def row_bytes(kind: pa.DataType) -> int:
    """The memory that each row takes whatever it holds. Decoding spends the rest as it goes."""
    if (dtype := storage_dtype(kind)) is not None:
        return dtype.itemsize
    if pa.types.is_dictionary(kind):
        return row_bytes(kind.index_type)
    if pa.types.is_decimal(kind) or pa.types.is_fixed_size_binary(kind):
        return max(kind.byte_width, 1)
    if is_list(kind) or not (kind.num_fields or is_extension(kind)):
        return 8
    each = kind.list_size if pa.types.is_fixed_size_list(kind) else 1
    return max(each * sum(map(row_bytes, inner_types(kind))), 1)
