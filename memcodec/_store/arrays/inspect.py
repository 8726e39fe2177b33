"""What coding does to an array, and how the result spends its bits."""

import io

import numpy as np

from memcodec._base.types import Array
from memcodec._base.wire import Bytes
from memcodec._chunk import plain
from memcodec._chunk.plain_level import is_plain, split_plain
from memcodec._chunk.words import describe_chunk
from memcodec._container import FileReader, Source
from memcodec._promise import Options
from memcodec._store.arrays import ArrayReader, decode, write_array


def encoded(array: Array, options: Options) -> bytes:
    """`encode`, for checked arguments."""
    write_array(sink := io.BytesIO(), array, options)
    return sink.getvalue()


def rounded(array: Array, options: Options) -> Array:
    """The values as they come back, which is the same at every level."""
    data = encoded(array, Options(options.promise, "fast", keep=options.keep))
    return decode(data, max_bytes=2 * array.nbytes + 1)  # a mask takes a byte a value


def models(data: Bytes) -> list[str]:
    """Each chunk's model in words."""
    file = FileReader(Source(data))
    about = ArrayReader(file).description
    dtype = about.dtype.newbyteorder("=")
    return [
        describe_chunk(file.payload(number, 0), np.empty(group.rows, dtype), about.promise)
        for number, group in enumerate(file.groups)
    ]


def plain_parts(data: Bytes) -> tuple[int, int, int]:
    """The bits that the plain level spent on digits, on signs and on marks."""
    file = FileReader(Source(data))
    digits = signs = marks = 0
    for number, group in enumerate(file.groups):
        if is_plain(payload := file.payload(number, 0)):
            count, code, _ = split_plain(payload, group.rows)
            more = plain.parts(code, count)
            digits, signs, marks = digits + more[0], signs + more[1], marks + more[2]
    return digits, signs, marks
