"""The binding of the C library. Values are contiguous, aligned and in the machine's byte order.

A fault is raised as one of memcodec's errors. Tags are places in the tuples of names.
"""

from collections.abc import Callable

from memcodec._base.types import Array, DType

_Bytes = bytes | bytearray | memoryview
_Promise = tuple[int, float]
_Grid = tuple[int, int, float, float, float, int, int]
_DTypeFields = tuple[int, bool, int, int]  # the tag, big-endian, a time's unit and its multiple
_Shape = tuple[int, ...]
# A value for each row, and which rows are not null. Any more is ignored.
_Column = tuple[Array, Array | None] | tuple[Array, Array | None, object]
_Ranks = tuple[Array, int]  # and the number of letters
_Member = tuple[_Column, _Ranks | None, int, int, bool]  # as mc_member
# Its number, its column, its keys, its terms, the constant, the unit, and whether by letters.
_Way = tuple[int, int, list[int], list[tuple[int, int, float]], float, float, bool]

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
MAX_KEYS: int
MAX_TERMS: int
MAX_NEEDED: int
FEWEST_ROWS: int
MOST_COLUMNS: int
TEXT_SLACK: int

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
def peek_frame(start: _Bytes, /) -> tuple[int, int, int, int]: ...  # column, rows, size, payload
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
    shape: _Shape,
    centres: Array | None = ...,
    /,
) -> bytes: ...
def split(
    values: Array, grid: _Grid, keep: Array | bytes, centre: float, /
) -> tuple[bytes, bytearray, int, int]: ...  # the rest of the payload, integers, count and centre
def decode(
    payload: _Bytes,
    out: Array,
    grid: _Grid,
    integers: Array | None = ...,
    centres: Array | None = ...,
    /,
) -> None: ...
def describe(
    payload: _Bytes, out: Array, grid: _Grid, integers: Array | None = ..., /
) -> list[tuple[str, int, int, int]]: ...  # the main stream, and those after it

# python/cells.c. table/column.h says what each does. Orders, ranks and firsts are uint32.
def gather(column: _Column, order: Array | None, out: Array, /) -> None: ...
def place(out: _Column, order: Array | None, values: Array, /) -> None: ...
def are_below(indices: Array, limit: int, /) -> bool: ...
def look_up(letters: Array, indices: Array, out: Array, /) -> None: ...
def rank(column: _Column, ranks: Array, firsts: Array, /) -> int | None: ...  # None: too many
def index_texts(
    offsets: Array, text: _Bytes, present: Array | None, indices: Array, firsts: Array, /
) -> int | None: ...
def split_cells(
    text: bytes, separator: str, quotes: bool, offsets: Array, firsts: Array, /
) -> int: ...
def mark_used(indices: Array, marks: Array, /) -> None: ...
def is_ascii(text: _Bytes, /) -> bool: ...
def add_up(lengths: Array, size: int, offsets: Array, /) -> bool: ...
def spell(
    starts: Array, entries: _Bytes, indices: _Column, offsets: Array = ..., text: Array = ..., /
) -> int: ...  # with nothing to fill, the size of the text

# python/relations.c, with table/search.h
def sort_rows(key: _Ranks, rows: Array | None, out: Array, /) -> None: ...
def centres(
    terms: tuple[tuple[_Column, int, float], ...], constant: float, unit: float, out: Array, /
) -> None: ...
def open_search(members: tuple[_Member, ...], thorough: bool, /) -> object: ...
def choose(search: object, final: bool, /) -> list[_Way]: ...
def correct(search: object, way: int, saving: float, /) -> None: ...

# python/arrays.c
def write_description(
    dtype: _DTypeFields,
    level: int,
    promise: _Promise,
    shape: _Shape,
    grown: bool,
    fill: bytes,
    box: _Shape,
    /,
) -> bytes: ...
def read_description(
    whole: bytes, /
) -> tuple[_DTypeFields, int, _Promise, _Shape, bool, bytes, _Shape]: ...
def choose_boxes(
    dtype: _DTypeFields,
    level: int,
    promise: _Promise,
    shape: _Shape,
    grown: bool,
    fill: bytes,
    box: _Shape,
    /,
) -> tuple[_Shape, bool]: ...  # their sides, and whether the header needs them

# These give None for whatever they leave to Python.
def encode_array(values: Array, how: tuple[int, _Promise, int], /) -> bytes | None: ...
def decode_array(
    data: bytes, max_bytes: int, empty: Callable[..., Array], dtypes: tuple[DType, ...], /
) -> Array | None: ...
