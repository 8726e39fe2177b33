"""A Zarr chunk to one memcodec file and back: the core of both codecs."""

import math

import numpy as np

from memcodec._base.errors import CorruptError, InputError
from memcodec._base.floats import with_standard_floats
from memcodec._base.limits import MAX_BYTES
from memcodec._base.types import Array, DType
from memcodec._container import ARRAY, FileReader, Source
from memcodec._container.source import as_bytes
from memcodec._store.arrays import ArrayReader, encode
from memcodec.zarr._settings import Settings


def can_code(dtype: object) -> bool:
    """xarray may also hold pandas' own dtypes, whose stored form is for it to choose."""
    return isinstance(dtype, np.dtype) and dtype.kind in "biufmM" and dtype.itemsize <= 8


def check_array(dtype: DType, dimensions: int, settings: Settings) -> None:
    """Raises whatever the first write to such an array would."""
    write_chunk(np.empty((0,) * dimensions, dtype), settings)


@with_standard_floats
def write_chunk(values: Array, settings: Settings, *also_keep: float, exact: bool = False) -> bytes:
    """`exact` is for a filter's output, where rounding would move the values by any amount."""
    if not can_code(values.dtype):
        raise InputError(
            f"the memcodec codec takes integers, floats, bools and times, not {values.dtype}; "
            "give this array another codec"
        )
    if exact:
        return encode(values, level=settings.level)
    keywords = settings._configuration()
    keywords["keep"] = tuple(filter(_can_move, (*settings.keep, *also_keep)))
    return encode(values, **keywords)


def open_chunk(data: object, max_bytes: int = MAX_BYTES) -> ArrayReader:
    """Reads the header alone, so that the caller can refuse the chunk before memory is taken."""
    file = FileReader(Source(as_bytes(data)))
    if file.header.kind != ARRAY:
        raise misplaced("a table", "an array")
    chunk = ArrayReader(file, max_bytes=max_bytes)
    if chunk.description.fill is not None:
        raise misplaced("a masked array", "one with no mask")
    return chunk


def misplaced(found: str, expected: str) -> CorruptError:
    return CorruptError(
        f"a chunk holds {found} where Zarr expects {expected}: it belongs to another array, "
        "or the metadata was changed; restore the one or the other"
    )


def _can_move(value: float) -> bool:
    """The usual fill values, 0 and NaN, survive every grid, and looking for one costs a pass."""
    return math.isfinite(value) and (value != 0 or math.copysign(1, value) < 0)
