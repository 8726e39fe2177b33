"""A Zarr chunk to one memcodec file and back: the core of both codecs."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from memcodec._arrays import ArrayReader, decode, encode
from memcodec._container import ARRAY, FileReader, Source
from memcodec._container.source import as_bytes
from memcodec._errors import CorruptError, InputError
from memcodec._limits import MAX_BYTES
from memcodec.zarr._settings import Settings


def can_code(dtype: np.dtype[Any]) -> bool:
    return dtype.kind in "biufmM" and dtype.itemsize <= 8


def check_array(dtype: np.dtype[Any], dimensions: int, settings: Settings) -> None:
    """Raises whatever the first write to such an array would."""
    write_chunk(np.empty((0,) * dimensions, dtype), settings)


def write_chunk(values: NDArray[Any], settings: Settings, *also_keep: Any) -> bytes:
    if not can_code(values.dtype):
        raise InputError(
            f"the memcodec codec takes integers, floats, bools and times, not {values.dtype}; "
            "give this array another codec"
        )
    return encode(
        values,
        settings.accuracy,
        max_error=settings.max_error,
        level=settings.level,
        keep=_off_grid((*settings.keep, *also_keep), values.dtype, settings),
    )


def open_chunk(data: Any, max_bytes: int = MAX_BYTES) -> ArrayReader:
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


def rounded(values: NDArray[Any], settings: Settings) -> NDArray[Any]:
    """What the grid makes of these values, were none of them kept."""
    return decode(encode(values, settings.accuracy, max_error=settings.max_error, level="fast"))


def _off_grid(keep: tuple[Any, ...], dtype: np.dtype[Any], settings: Settings) -> list[Any]:
    """The kept values that rounding would change.

    The others need no exception, and would pay dearly for one: Zarr's usual fill value is 0,
    which may also be every other value of the data.
    """
    if not keep or dtype.kind not in "iuf" or not (settings.accuracy or settings.max_error):
        return []
    if dtype.kind == "f":
        with np.errstate(over="ignore"):
            kept = np.array(keep, np.float64).astype(dtype)
    else:
        span = np.iinfo(dtype)
        kept = np.array([int(k) for k in keep if span.min <= k <= span.max and k == int(k)], dtype)
    bits = f"u{dtype.itemsize}"
    return kept[kept.view(bits) != rounded(kept, settings).view(bits)].tolist()
