"""The binding of the C kernels. Buffers are contiguous, aligned and in the machine's byte order."""

from typing import Any

from memcodec._promise import Grid

VECTOR: bool  # whether the AVX2 kernels are in use

def crc32c(data: Any, start: int, /) -> int: ...
def large_pages(data: bytes, /) -> bytes: ...  # asks for them, and returns its argument
def encode(values: Any, grid: Grid, keep: Any, level: int, row: int, plane: int, /) -> bytes: ...

# For the plain level: the payload less its integers, those as int64, their count and the centre.
def split(
    values: Any, grid: Grid, keep: Any, centre: float, /
) -> tuple[bytes, bytearray, int, int]: ...

# These return a status, and `describe` a note on each stream too.
def decode(payload: Any, out: Any, grid: Grid, integers: Any = ..., /) -> int: ...
def describe(payload: Any, out: Any, grid: Grid, integers: Any = ..., /) -> tuple[int, bytes]: ...

# A file of one chunk in one call. A plan holds all that comes before its payload's length.
def plan(header: bytes, frame: bytes, grid: Grid, level: int, row: int, plane: int, /) -> bytes: ...

# None, and False, unless the buffer is contiguous and aligned and the file is sound.
def encode_file(plan: bytes, values: Any, /) -> bytes | None: ...
def decode_file(plan: bytes, data: bytes, out: Any, /) -> bool: ...
