"""The promise made about decoded values, and the grid that keeps it for one dtype."""

from functools import lru_cache
from typing import NamedTuple

from memcodec import _native
from memcodec._base.types import DType
from memcodec._base.wire import Cursor

KINDS = _native.PROMISES[:-1]
_UNSNAPPED_TAG = len(KINDS)  # of a max_error that is not snapped
UNSNAPPED = ", unsnapped"


class Promise(NamedTuple):
    """Its kind is the name of the argument that asks for it, or "lossless"."""

    kind: str = "lossless"
    amount: float = 0.0
    snap: bool = True

    def __str__(self) -> str:
        amount = repr(self.amount).removesuffix(".0")
        words = self.kind if self.kind == "lossless" else f"{self.kind} {amount}"
        return words if self.snap else words + UNSNAPPED

    def keywords(self) -> dict[str, float]:
        """As the arguments that ask for it."""
        amount = int(self.amount) if self.kind == "significant_digits" else self.amount
        return ({self.kind: amount} if amount else {}) | ({} if self.snap else {"snap": False})

    def tagged(self) -> tuple[int, float]:
        """As the C library takes it."""
        return KINDS.index(self.kind) if self.snap else _UNSNAPPED_TAG, self.amount

    @classmethod
    def from_tagged(cls, tag: int, amount: float) -> "Promise":
        return cls(_native.PROMISES[tag], amount, tag != _UNSNAPPED_TAG)

    def to_bytes(self) -> bytes:
        return _native.write_promise(self.tagged())

    @classmethod
    def read(cls, cursor: Cursor) -> "Promise":
        tagged, size = _native.read_promise(memoryview(cursor.data)[cursor.at :])
        cursor.take(size)
        return cls.from_tagged(*tagged)


LOSSLESS = Promise()


class Grid(NamedTuple):
    """The values that a promise allows for one dtype: the fields of the C library's mc_grid."""

    type: int
    whole_step: int  # for integers
    step: float  # for floats
    step_rest: float
    bound: float
    digits: int  # significant ones, in place of a step
    unsnapped: int

    @property
    def rounds(self) -> bool:
        return bool(self.whole_step or self.step or self.digits)


def dtype_tag(dtype: DType) -> int:
    return _native.DTYPES.index(dtype.name.partition("[")[0])


@lru_cache(maxsize=256)
def grid_for(dtype: DType, promise: Promise) -> Grid:
    return Grid(*_native.grid_for(dtype_tag(dtype), promise.tagged()))
