"""Arrays to files: all at once, or batch by batch."""

import io
from collections.abc import Iterable
from functools import lru_cache
from typing import Any, BinaryIO

import numpy as np
from numpy.typing import ArrayLike

from memcodec import _native
from memcodec._base.errors import InputError
from memcodec._base.floats import with_standard_floats
from memcodec._base.threads import map_chunks
from memcodec._base.types import Array, DType
from memcodec._chunk.coding import encode_chunk
from memcodec._chunk.plain_level import with_centre
from memcodec._container import ARRAY, FileWriter
from memcodec._promise import LEVELS, Options, check_options, dtype_tag, grid_for
from memcodec._store.arrays.description import Description
from memcodec._store.arrays.values import check_values, flat_slice, is_masked


def encode(
    values: ArrayLike,
    accuracy: float | None = None,
    *,
    max_error: float | None = None,
    significant_digits: int | None = None,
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
        level: "plain", "fast", "default" or "best". All decode to the same values.
        centre: The origin of the plain level: a number, or a method of `find_centre`.
        keep: Values that come back exactly whatever the bound, such as a fill value.
        threads: How many chunks are coded at once. It never changes the bytes.

    >>> decode(encode([20.5953, -9999.123], 0.001, keep=[-9999.123])).tolist()
    [20.595, -9999.123]
    """
    given = accuracy, max_error, significant_digits, level, centre, threads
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
    accuracy, max_error, significant_digits, level, centre, threads, keep = given
    return check_options(
        accuracy,
        max_error=max_error,
        significant_digits=significant_digits,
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
    file = ArrayFile(sink, array, array.shape, options)
    file.write(array, file.cut.bounds)
    file.finish()


class ArrayWriter:
    """Appends batches along the first axis. The first one sets the dtype and the other axes."""

    def __init__(self, sink: BinaryIO, options: Options) -> None:
        self._sink = sink
        self._options = options
        self._file: ArrayFile | None = None
        self._waiting: list[Array] = []
        self._waiting_values = 0

    def write(self, values: ArrayLike) -> None:
        batch = check_values(values)
        if batch.ndim == 0 or 0 in batch.shape[1:]:
            raise InputError(f"a batch of shape {batch.shape} has no rows to append; use encode")
        if self._file is None:
            shape = (0, *batch.shape[1:])
            self._file = ArrayFile(self._sink, batch, shape, self._options, grown=True)
        self._file.check_fits(batch)
        step = self._file.cut.most_values
        if self._waiting_values + batch.size < step:
            self._waiting.append(batch.flatten())  # a copy: the caller may reuse its buffer
            self._waiting_values += batch.size
            return
        flat = self._joined(batch.reshape(-1))
        bounds = range(0, flat.size + 1, step)
        self._file.write(flat, list(bounds))
        self._waiting = [flat[bounds[-1] :].copy()]
        self._waiting_values = self._waiting[0].size

    def finish(self) -> None:
        """With nothing written, the file holds an empty float64 array."""
        if self._file is None:
            write_array(self._sink, np.empty(0), self._options)
            return
        if self._waiting_values:
            self._file.write(self._joined(), [0, self._waiting_values])
        self._file.finish()

    def _joined(self, *more: Array) -> Array:
        parts = [part for part in (*self._waiting, *more) if part.size]
        join: Any = np.ma.concatenate if any(map(is_masked, parts)) else np.concatenate
        return parts[0] if len(parts) == 1 else join(parts)


class ArrayFile:
    """A file under way, for arrays like `sample`."""

    @with_standard_floats
    def __init__(
        self,
        sink: BinaryIO,
        sample: Any,
        shape: tuple[int, ...],
        options: Options,
        grown: bool = False,
    ) -> None:
        grid_for(sample.dtype, options.promise)  # refuses a bad accuracy before a byte is written
        fill = None
        if is_masked(sample):
            value = np.asarray(sample.view().fill_value)
            if value.dtype.kind == "U":  # NumPy's default for the rarer time units is "?"
                value = np.asarray("NaT")
            with np.errstate(over="ignore"):
                value = value.astype(sample.dtype)
            fill = value.tobytes()
            if sample.dtype.kind in "iuf":  # it often lies under the mask
                options = options._replace(keep=(*options.keep, value.item()))
        self.description = Description(
            sample.dtype, shape, options.promise, options.level, fill, grown
        )
        self._options = options
        self.cut = self.description.cut()
        indexed = grown or len(self.cut.bounds) > 2
        self._file = FileWriter(
            sink, ARRAY, self.description.columns, self.description.to_bytes(), indexed
        )
        self.finish = self._file.finish

    def check_fits(self, batch: Array) -> None:
        dtype, rows = self.description.dtype, self.description.shape[1:]
        if not np.can_cast(batch.dtype, dtype, "equiv") or batch.shape[1:] != rows:
            raise InputError(
                f"this batch is {batch.dtype} with rows of shape {batch.shape[1:]}, and the first "
                f"was {dtype} with rows of shape {rows}; convert it to match"
            )
        if self.description.fill is None and is_masked(batch) and np.ma.is_masked(batch):
            raise InputError("this batch has a mask and the first had none; mask the first too")

    @with_standard_floats
    def write(self, array: Array, bounds: list[int]) -> None:
        """A chunk between each two bounds, which count values in C order."""
        options = self._options
        if options.level == "plain":
            visible = np.ma.compressed(array) if is_masked(array) else array
            options = with_centre(visible, options)
        columns = [(np.asarray(array), options)]
        if self.description.fill is not None:
            level = "fast" if options.level == "plain" else options.level
            columns.append((np.ma.getmaskarray(array), Options(level=level)))

        def encode_group(chunk: int) -> tuple[int, list[bytes]]:
            start, stop = bounds[chunk : chunk + 2]
            return stop - start, [
                encode_chunk(flat_slice(values, start, stop), its_options, self.cut.strides)
                for values, its_options in columns
            ]

        chunks = range(len(bounds) - 1)
        for rows, payloads in map_chunks(encode_group, chunks, options.threads, most=2):
            self._file.write_group(rows, payloads)
