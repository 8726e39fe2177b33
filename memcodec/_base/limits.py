"""The format's limits, and the one that a caller sets."""

import operator
from contextlib import suppress
from typing import Any

from memcodec import _native
from memcodec._base.errors import InputError, LimitError

MAX_BYTES = 8 * 2**30
MAX_CHUNK_VALUES = _native.MAX_VALUES
MAX_COLUMNS = _native.MAX_COLUMNS


def check_whole(name: str, given: Any, least: int) -> int:
    if type(given) is int and given >= least:  # the test of a protocol is slow
        return given
    with suppress(TypeError):
        if (whole := operator.index(given)) >= least:
            return whole
    raise InputError(f"{name} must be a whole number, {least} or more, not {given!r}")


def check_max_bytes(max_bytes: int) -> int:
    return check_whole("max_bytes", max_bytes, 0)


def check_size(size: int, max_bytes: int) -> None:
    """Refuse a result of `size` bytes before memory is taken for it."""
    if size > check_max_bytes(max_bytes):
        raise LimitError(
            f"the data decodes to {size:,} bytes, over max_bytes={max_bytes:,}; "
            "raise max_bytes, or read it in slices with memcodec.open"
        )
