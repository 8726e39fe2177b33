"""A short way through for the commonest file: one chunk of an ordinary array, in memory.

A few thousand values are coded in less time than the general writer and reader take to set
themselves up. So all that precedes the payload is worked out once for each kind of array, and one
call to the kernels does the rest. This way gives the same bytes and values, and leaves all else,
damage too, to the general one.
"""

import math
from functools import lru_cache
from typing import Any, NamedTuple

from memcodec import _native
from memcodec._base.errors import Error
from memcodec._base.types import DType
from memcodec._chunk.coding import CHUNK_VALUES
from memcodec._container import ARRAY, layout
from memcodec._promise import LEVELS, check_options, grid_for
from memcodec._store.arrays.description import Description, read_description
from memcodec._store.arrays.values import grid_strides


class Single(NamedTuple):
    plan: bytes  # for the kernels
    shape: tuple[int, ...]
    dtype: DType
    size: int  # in bytes, decoded


@lru_cache(maxsize=256, typed=True)
def plan_encoding(dtype: DType, shape: tuple[int, ...], *options: Any) -> bytes | None:
    """`options` are those of `check_options`, with nothing to keep."""
    checked = check_options(
        options[0],
        **dict(zip(("max_error", "level", "centre", "threads"), options[1:], strict=True)),
    )
    about = Description(dtype, shape, checked.promise, checked.level)
    if not _suits(about):
        return None
    return _plan(layout.header_bytes(ARRAY, False, 1, about.to_bytes()), about)


@lru_cache(maxsize=256)
def plan_decoding(header: bytes) -> Single | None:
    try:
        if layout.header_size(header) != len(header):
            return None
        fields = layout.read_header(header)
        if (fields.kind, fields.indexed, fields.columns) != (ARRAY, False, 1):
            return None
        about = read_description(fields.description)
        if not _suits(about):
            return None
        size = math.prod(about.shape) * about.dtype.itemsize
        return Single(_plan(header, about), about.shape, about.dtype, size)
    except Error:
        return None


def _suits(about: Description) -> bool:
    dtype, ordinary = about.dtype, about.fill is None and not about.grown and about.level != "plain"
    lent = dtype.kind in "biuf" and dtype.itemsize <= 8 and dtype.isnative
    return ordinary and lent and 0 < math.prod(about.shape) <= CHUNK_VALUES


def _plan(header: bytes, about: Description) -> bytes:
    row, plane = (*grid_strides(about.shape), 0, 0)[:2]
    frame = layout.frame_start(0, 0, math.prod(about.shape), 0)[:-1]
    grid = grid_for(about.dtype, about.promise)
    return _native.plan(header, frame, grid, LEVELS.index(about.level), row, plane)
