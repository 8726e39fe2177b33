"""Whole arrays to files."""

import io
from collections.abc import Iterable
from functools import lru_cache
from typing import BinaryIO

import numpy as np
from numpy.typing import ArrayLike

from memcodec import _native
from memcodec._base.floats import with_standard_floats
from memcodec._base.threads import map_chunks
from memcodec._base.types import Array, DType
from memcodec._chunk.coding import encode_chunk
from memcodec._chunk.plain_level import with_centre
from memcodec._container import ARRAY, FileWriter
from memcodec._promise import LEVELS, Options, check_options, dtype_tag, grid_for
from memcodec._store.arrays.cuts import Boxes
from memcodec._store.arrays.description import Description
from memcodec._store.arrays.regions import slices
from memcodec._store.arrays.values import check_values, flattened, is_masked


def encode(
    values: ArrayLike,
    accuracy: float | None = None,
    *,
    max_error: float | None = None,
    significant_digits: int | None = None,
    snap: bool = True,
    level: str = "default",
    centre: str | float = "memory",
    keep: Iterable[float] = (),
    threads: int = 1,
) -> bytes:
    """Compress an array of numbers, bools or times. With no bound given, nothing is lost.

    Args:
        values: Anything that `np.asarray` takes. A masked array keeps its mask.
        accuracy: Each value comes back as the float nearest to its nearest multiple of this.
        max_error: Each value comes back within this of itself.
        significant_digits: Each value comes back rounded to this many decimal digits.
        snap: If false, `max_error` puts values on no fixed grid, and a smooth field shrinks more.
        level: "plain", "fast", "default" or "best". Snapped, all decode to the same values.
        centre: The origin of the plain level: a number, or a method of `find_centre`.
        keep: Values that come back exactly whatever the bound, such as a fill value.
        threads: How many chunks are coded at once. It never changes the bytes.

    >>> decode(encode([20.5953, -9999.123], 0.001, keep=[-9999.123])).tolist()
    [20.595, -9999.123]
    """
    given = accuracy, max_error, significant_digits, snap, level, centre, threads
    if type(values) is np.ndarray and type(keep) is tuple and not keep:
        try:
            how = _for_the_library(values.dtype, *given)
        except TypeError:  # an option cannot be hashed
            how = None
        if how and (data := _native.encode_array(values, how)):
            return data
    options = _checked(*given, keep)
    array = check_values(values)
    sink = io.BytesIO()
    if array.nbytes >= 2**27:  # small fresh pages would add a quarter to the time
        sink = io.BytesIO(_native.large_pages(bytes(array.nbytes // 4)))  # zeros take no memory
    write_array(sink, array, options)
    sink.truncate()
    return sink.getvalue()


def _checked(*given: object) -> Options:
    accuracy, max_error, significant_digits, snap, level, centre, threads, keep = given
    return check_options(
        accuracy,
        max_error=max_error,
        significant_digits=significant_digits,
        snap=snap,
        level=level,
        centre=centre,
        keep=keep,
        threads=threads,
    ).for_array()


@lru_cache(maxsize=256, typed=True)
def _for_the_library(dtype: DType, *given: object) -> tuple[int, tuple[int, float], int] | None:
    """The C library writes the same bytes for an ordinary array, and in less time than Python takes
    to set itself up for a few thousand values."""
    options = _checked(*given, ())
    ordinary = dtype.kind in "biuf" and dtype.itemsize <= 8 and dtype.isnative
    if not ordinary or options.level == "plain" or options.threads > 1:
        return None
    return dtype_tag(dtype), options.promise.tagged(), LEVELS.index(options.level)


def write_array(sink: BinaryIO, array: Array, options: Options) -> None:
    ArrayFile(sink, describe(array, options), options).write_all(array)


@with_standard_floats
def describe(array: Array, options: Options) -> Description:
    grid_for(array.dtype, options.promise)  # refuses a bad accuracy before a byte is written
    fill = None
    if is_masked(array):
        value = np.asarray(np.ma.asanyarray(array).view().fill_value)
        if value.dtype.kind == "U":  # NumPy's default for the rarer time units is "?"
            value = np.asarray("NaT")
        with np.errstate(over="ignore"):
            fill = value.astype(array.dtype).tobytes()
    return Description(array.dtype, array.shape, options.promise, options.level, fill)


class ArrayFile:
    """A file under way."""

    @with_standard_floats
    def __init__(self, sink: BinaryIO, about: Description, options: Options) -> None:
        if about.fill is not None and about.dtype.kind in "iuf":  # it often lies under the mask
            options = options._replace(
                keep=(*options.keep, np.frombuffer(about.fill, about.dtype).item())
            )
        self._options, self._masked = options, about.fill is not None
        self._sides, boxed = about.choose_boxes()
        description = about._replace(box=self._sides if boxed else ()).to_bytes()
        indexed = about.grown or self._sides != about.shape
        self._file = FileWriter(sink, ARRAY, about.columns, description, indexed)
        self.finish = self._file.finish

    def write_all(self, array: Array) -> None:
        self.write(array, [array[slices(box)] for box in Boxes(array.shape, self._sides).all()])
        self.finish()

    @with_standard_floats
    def write(self, values: Array, boxes: list[Array]) -> None:
        """A chunk for each of the boxes, which are parts of the values."""
        options = self._options
        if options.level == "plain":
            options = with_centre(
                np.ma.compressed(values) if is_masked(values) else values, options
            )
        for_mask = Options(level="fast" if options.level == "plain" else options.level)

        def encode_box(number: int) -> tuple[int, list[bytes]]:
            box = boxes[number]
            payloads = [encode_chunk(flattened(np.asarray(box)), options, box.shape)]
            if self._masked:
                payloads.append(
                    encode_chunk(flattened(np.ma.getmaskarray(box)), for_mask, box.shape)
                )
            return box.size, payloads

        for rows, payloads in map_chunks(encode_box, range(len(boxes)), options.threads, most=2):
            self._file.write_group(rows, payloads)
