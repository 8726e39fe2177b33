"""What columns and variables take once they are coded."""

from typing import NamedTuple

from memcodec._promise import LOSSLESS, Promise
from memcodec._promise.promise import KINDS


class Column(NamedTuple):
    name: str
    kind: str
    promise: Promise
    size: int
    values: int

    @property
    def bits_per_value(self) -> float | None:
        return 8 * self.size / self.values if self.values else None

    def cost(self) -> dict[str, object]:
        bounds = {kind: None for kind in KINDS if kind != LOSSLESS.kind}
        own = self.promise.keywords()
        return {"bytes": self.size, **bounds, **own, "bits_per_value": self.bits_per_value}


class Coded(NamedTuple):
    """What one column came to."""

    name: str
    kind: str
    promise: Promise
    raw: int  # its bytes in memory
    size: int
    values: int


class Encoded(NamedTuple):
    columns: list[Coded]
    length: int
    unit: str  # of the length
    given: int  # the bytes of the inputs
    size: int
