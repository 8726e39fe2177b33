"""How an encoded array spends its bits."""

import numpy as np

from memcodec._base.wire import Bytes
from memcodec._chunk import plain
from memcodec._chunk.plain_level import is_plain, split_plain
from memcodec._chunk.words import describe_chunk
from memcodec._container import FileReader, Source
from memcodec._store.arrays.reader import ArrayReader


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
