"""The binding of the C library. Values are contiguous, aligned and in the machine's byte order.

A fault is raised as one of memcodec's errors. Tags are places in the tuples of names.
"""

from collections.abc import Callable

from memcodec._base.types import Array, DType

_Bytes = bytes | bytearray | memoryview
_Promise = tuple[int, float]
_Grid = tuple[int, int, float, float, float, int]
_DTypeFields = tuple[int, bool, int, int]  # the tag, big-endian, a time's unit and its multiple
_Shape = tuple[int, ...]

KERNELS: str  # the build in use: "AVX2", "NEON" or "plain"
LEVELS: tuple[str, ...]
PROMISES: tuple[str, ...]
DTYPES: tuple[str, ...]
TIME_UNITS: tuple[str, ...]
VERSION: int
ARRAY: int
TABLE: int
PLAIN_CHUNK: int
MARKER: bytes
HEADER_START: int
FRAME_START: int
INDEX_END: int
MAX_COLUMNS: int
MAX_VALUES: int
CHUNK_VALUES: int

def standard_floats() -> bytes: ...  # the environment that it replaced
def restore_floats(found: bytes, /) -> None: ...
def large_pages(data: bytes, /) -> bytes: ...  # asks for them, and returns its argument

# python/container.c. The seed is the header's checksum.
def write_header(kind: int, indexed: bool, columns: int, description: _Bytes, /) -> bytes: ...
def header_size(start: _Bytes, /) -> int: ...
def read_header(whole: _Bytes, /) -> tuple[int, bool, int, bytes, int, int]: ...
def write_group(
    seed: int, start: int, rows: int, payloads: tuple[_Bytes, ...], /
) -> tuple[bytes, bytes]: ...  # the frames, and their entry in the index
def peek_frame(start: _Bytes, /) -> tuple[int, int, int]: ...  # its column, rows and size
def read_frame(
    whole: _Bytes, seed: int, /
) -> tuple[int, int, int, int, int, int]: ...  # column, start, rows, checksum, the payload's span
def write_index(entries: _Bytes, seed: int, /) -> bytes: ...
def index_size(end: _Bytes, after_header: int, /) -> int: ...
def read_index(
    whole: _Bytes, seed: int, columns: int, offset: int, /
) -> tuple[bytes, bytes, int]: ...  # as uint64, each group's rows and each place; then their end
def crc32c(data: _Bytes, start: int, /) -> int: ...

# python/chunks.c. The integers are those of a plain chunk, which Python codes.
def write_promise(promise: _Promise, /) -> bytes: ...
def read_promise(start: _Bytes, /) -> tuple[_Promise, int]: ...  # and its size
def grid_for(dtype: int, promise: _Promise, /) -> _Grid: ...
def encode(
    values: Array,
    grid: _Grid,
    keep: Array | bytes,
    level: int,
    strides: tuple[int, int],
    centres: Array = ...,
    /,
) -> bytes: ...
def split(
    values: Array, grid: _Grid, keep: Array | bytes, centre: float, /
) -> tuple[bytes, bytearray, int, int]: ...  # the rest of the payload, integers, count and centre
def decode(
    payload: _Bytes, out: Array, grid: _Grid, integers: Array | None = ..., centres: Array = ..., /
) -> None: ...
def describe(
    payload: _Bytes, out: Array, grid: _Grid, integers: Array = ..., /
) -> list[tuple[str, int, int, int]]: ...  # the main stream, and those after it

# python/arrays.c
def write_description(
    dtype: _DTypeFields, level: int, promise: _Promise, shape: _Shape, grown: bool, fill: bytes, /
) -> bytes: ...
def read_description(
    whole: bytes, /
) -> tuple[_DTypeFields, int, _Promise, _Shape, bool, bytes]: ...
def cut(
    dtype: _DTypeFields, level: int, promise: _Promise, shape: _Shape, grown: bool, fill: bytes, /
) -> tuple[list[int], int, tuple[int, int]]: ...  # the chunks' bounds, their most, the strides

# These give None for whatever they leave to Python.
def encode_array(values: Array, how: tuple[int, _Promise, int], /) -> bytes | None: ...
def decode_array(
    data: bytes, max_bytes: int, empty: Callable[..., Array], dtypes: tuple[DType, ...], /
) -> Array | None: ...
