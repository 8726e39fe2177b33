"""`taps`: the linear predictor of the taps stage and of the mixed code."""

from dataclasses import dataclass

from .errors import require
from .wire import wrap


@dataclass
class Taps:
    shift: int = 0
    segmented: bool = False
    origin: int = 0
    taps: tuple = ()  # of (lag, weight)

    def sum(self, y):
        """sum(y, i), for the i that comes after the numbers in y."""
        i = len(y)
        total = sum(weight * y[i - lag] for lag, weight in self.taps if lag <= i)
        return wrap(32, (2**self.shift >> 1) + total)


def read_taps(reader):
    count = reader.byte()
    require(1 <= count <= 32, "there are 1 to 32 taps")
    segmented, shift = divmod(reader.byte(), 128)
    require(shift <= 16, "the shift is from 0 to 16")
    origin = wrap(32, reader.signed_varint())
    lag, taps = 0, []
    for _ in range(count):
        rise = reader.varint()
        lag += rise
        require(rise >= 1 and lag <= 2**20, "lags rise, to at most 2^20")
        taps.append((lag, wrap(32, reader.signed_varint())))
    return Taps(shift, bool(segmented), origin, tuple(taps))
