"""The dtypes. A value is held as its bits, an unsigned int, so that every NaN survives."""

import math
import struct
from dataclasses import dataclass

FLOAT_FORMATS = {2: "<e", 4: "<f", 8: "<d"}


@dataclass(frozen=True)
class Dtype:
    name: str
    kind: str  # NumPy's letter
    size: int  # in bytes

    @property
    def bits(self):
        return 8 * self.size

    @property
    def stream_width(self):
        return 64 if self.size == 8 else 32

    def to_float(self, bits):
        return struct.unpack(FLOAT_FORMATS[self.size], bits.to_bytes(self.size, "little"))[0]

    def from_float(self, x):
        """The bits of x rounded to this dtype."""
        try:
            return int.from_bytes(struct.pack(FLOAT_FORMATS[self.size], x), "little")
        except OverflowError:  # where IEEE 754 rounds to an infinity, struct raises
            return self.from_float(math.copysign(math.inf, x))

    def to_bytes(self, values, order="little"):
        return b"".join(bits.to_bytes(self.size, order) for bits in values)


DTYPES = [
    Dtype("bool", "b", 1),
    *(Dtype(f"int{8 * size}", "i", size) for size in (1, 2, 4, 8)),
    *(Dtype(f"uint{8 * size}", "u", size) for size in (1, 2, 4, 8)),
    *(Dtype(f"float{8 * size}", "f", size) for size in (2, 4, 8)),
    Dtype("datetime64", "M", 8),
    Dtype("timedelta64", "m", 8),
]
BOOL, INT32, INT64, FLOAT32, FLOAT64 = (DTYPES[number] for number in (0, 3, 4, 10, 11))
