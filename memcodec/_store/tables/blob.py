"""Plain bytes, through zstd where that helps, and the budget that decoding them draws on."""

import threading

import pyarrow as pa

from memcodec._base.errors import LimitError
from memcodec._base.limits import check_max_bytes
from memcodec._base.wire import Bytes, Cursor, unknown, varint

_STORED, _ZSTD = 0, 1
_ZSTD_LEVELS = {"plain": 3, "fast": 1, "default": 5, "best": 15}
_SMALL, _SMALL_LEVEL = 2**16, 15  # a dictionary or a header is worth zstd's slower search
_ZSTD_RATIO = 2**15  # zstd's densest block takes 4 bytes for 128 KiB


class Budget:
    """The bytes that one read may still take. Threads share it."""

    def __init__(self, max_bytes: int) -> None:
        self._limit = check_max_bytes(max_bytes)
        self._spent = 0
        self._lock = threading.Lock()

    def spend(self, size: int) -> None:
        with self._lock:
            self._spent += size
            if self._spent > self._limit:
                raise LimitError(
                    f"the data decodes to at least {self._spent:,} bytes, over max_bytes="
                    f"{self._limit:,}; raise max_bytes, or read it in slices with memcodec.open"
                )


def blob_bytes(data: Bytes | pa.Buffer, level: str) -> bytes:
    effort = _SMALL_LEVEL if len(data) < _SMALL and level != "fast" else _ZSTD_LEVELS[level]
    packed = varint(len(data)) + pa.Codec("zstd", effort).compress(data, asbytes=True)
    return bytes([_ZSTD]) + packed if len(packed) < len(data) else bytes([_STORED]) + bytes(data)


def read_blob(cursor: Cursor, budget: Budget) -> pa.Buffer:
    """The rest of the cursor's bytes, in memory of their own."""
    method = cursor.byte()
    if method == _STORED:
        budget.spend(len(data := cursor.rest()))
        return pa.py_buffer(bytes(data))
    if method != _ZSTD:
        raise unknown("compression", method)
    size, packed = cursor.varint(), cursor.rest()
    if not 0 < size <= len(packed) * _ZSTD_RATIO:
        raise cursor.damaged(f"{len(packed):,} bytes of zstd cannot hold {size:,}")
    budget.spend(size)
    try:
        return pa.Codec("zstd").decompress(packed, size)
    except MemoryError:
        raise LimitError(f"there is no memory for the {size:,} bytes that it claims") from None
    except (OSError, pa.ArrowException):
        raise cursor.damaged("its zstd data does not decompress") from None
