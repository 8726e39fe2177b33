"""The format's limits, and the one that a caller sets."""

import operator

from memcodec._errors import InputError, LimitError

MAX_BYTES = 8 * 2**30
MAX_CHUNK_VALUES = 2**20
MAX_COLUMNS = 2**16
MAX_DIMENSIONS = 32


def check_max_bytes(max_bytes: int) -> int:
    try:
        if operator.index(max_bytes) >= 0:
            return operator.index(max_bytes)
    except TypeError:
        pass
    raise InputError(f"max_bytes must be a whole number of bytes, not {max_bytes!r}")


def check_size(size: int, max_bytes: int) -> None:
    """Refuse a result of `size` bytes before memory is taken for it."""
    if size > check_max_bytes(max_bytes):
        raise LimitError(
            f"the data decodes to {size:,} bytes, over max_bytes={max_bytes:,}; "
            "raise max_bytes, or read it in slices with memcodec.open"
        )
