"""Arrays: the description, and the values from their chunks."""

import math
from dataclasses import dataclass

from .boxes import in_c_order, places_of_rows, read_sides
from .chunk import read_chunk
from .container import ARRAY, read_groups, read_header
from .dtypes import BOOL, DTYPES
from .errors import known, limit, require
from .promise import read_promise, step_of
from .wire import Reader

LEVELS = ("plain", "fast", "default", "best")
UNITS = ("", "Y", "M", "W", "D", "h", "m", "s", "ms", "us", "ns", "ps", "fs", "as")


@dataclass
class Array:
    dtype: str  # as NumPy spells it, such as "<f8" or ">M8[5ms]"
    shape: tuple
    data: bytes  # in C order, and the dtype's byte order
    mask: bytes | None  # 1 where a value is masked
    fill: bytes | None


def decode(data, features=None):
    """The array in a file. The names of the features that it uses are added to `features`."""
    file = Reader(data, features)
    header = read_header(file)
    require(header.kind == ARRAY, "the file holds an array")

    with header.description as description:
        number = description.byte()
        known(number < len(DTYPES), "dtype")
        dtype = DTYPES[number]
        flags = description.byte()
        known(flags < 64, "flag")
        big_endian, masked, grown, boxed = flags & 4, flags & 8, flags & 16, flags & 32
        unit = read_unit(description) if dtype.kind in "Mm" else ""
        require(unit or dtype.kind not in "Mm" or not big_endian, "big-endian times have a unit")
        step = step_of(read_promise(description), dtype)
        dimensions = description.varint()
        limit(dimensions, 32, "dimensions")
        shape = [description.varint() for _ in range(dimensions)]
        sides = read_sides(description, shape, grown) if boxed else None
        fill = description.take(dtype.size) if masked else None
    require(header.columns == (2 if masked else 1), "a column of values, and one for a mask")
    limit(dtype.size * math.prod(side or 1 for side in shape), 2**63 - 1, "bytes in an array")
    if masked and dtype == BOOL:
        fill = bytes([fill != b"\0"])

    file.meet(f"dtype {dtype.name}")
    file.meet(f"level {LEVELS[flags & 3]}")
    file.meet("big-endian", big_endian)
    file.meet("masked", masked)
    file.meet("grown", grown)
    file.meet("boxed and grown" if grown else "boxed", boxed)
    file.meet("boxed and masked", boxed and masked)

    groups = read_groups(file, header)
    rows = sum(group.rows for group in groups)
    if grown:
        require(shape[:1] == [0] and 0 not in shape[1:], "only a grown array's first side is 0")
        shape[0] = rows // math.prod(shape[1:])
    require(math.prod(shape) == rows, "the shape's product is the sum of the groups' rows")

    values, mask = [], []
    for group in groups:
        values += read_chunk(group.payloads[0], dtype, group.rows, step)
        if masked:
            mask += read_chunk(group.payloads[1], BOOL, group.rows)
    if boxed:
        places = places_of_rows(shape, sides, groups)
        values, mask = in_c_order(values, places), mask and in_c_order(mask, places)
    return Array(
        dtype=f"{'>' if big_endian else '<'}{dtype.kind}{dtype.size}{unit}",
        shape=tuple(shape),
        data=dtype.to_bytes(values, "big" if big_endian else "little"),
        mask=bytes(mask) if masked else None,
        fill=fill,
    )


def read_unit(description):
    unit = description.byte()
    known(unit < len(UNITS), "unit")
    multiple = description.varint()
    require(1 <= multiple < 2**31, "a unit's multiple is from 1 to 2^31 − 1")
    return f"[{multiple}{UNITS[unit]}]" if unit else ""
