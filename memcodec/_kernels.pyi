"""The binding of the C kernels. Buffers are contiguous, aligned and in the machine's byte order."""

from typing import Any

from memcodec._grid import Grid

_Buffer = Any

VECTOR: bool  # whether the AVX2 kernels are in use

def crc32c(data: _Buffer, start: int, /) -> int: ...
def scratch_size(count: int, /) -> int: ...
def encode(
    values: _Buffer,
    grid: Grid,
    keep: _Buffer,
    level: int,
    row: int,
    plane: int,
    scratch: _Buffer,
    /,
) -> bytes: ...
def split(
    values: _Buffer,
    grid: Grid,
    keep: _Buffer,
    centre: float,
    integers: _Buffer,
    scratch: _Buffer,
    /,
) -> tuple[bytes, int, int]: ...
def decode(
    payload: _Buffer,
    out: _Buffer,
    grid: Grid,
    integers: _Buffer | None,
    scratch: _Buffer,
    /,
) -> int: ...
def describe(
    payload: _Buffer,
    out: _Buffer,
    grid: Grid,
    integers: _Buffer | None,
    scratch: _Buffer,
    /,
) -> list[int]: ...
