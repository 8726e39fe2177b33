"""The shortest centre: the one about which the paper's code really takes the fewest bits.

The integers' range is cut into spans, and those are cut again, until each is either known to hold
nothing shorter than the best centre seen or has no centre left to try. That proves the result.
Where too many spans stay open, as on smooth data at a fine accuracy, only the most promising go on.
"""

from collections.abc import Sequence
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from memcodec._base.types import Array
from memcodec.theory._length import Integers, Tally
from memcodec.theory._sample import LARGEST, Floats
from memcodec.theory._search import as_decimal

_LEAST, _GREATEST = -(2**63), 2**63 - 1
_QUANTILES = 128
_FREQUENT = 32  # a value's copies take no digits about it, so the commonest are always tried
_FEWEST_CUTS, _FEWEST_FENCES = 8, 256  # a round costs much the same for any fewer fences
# Spans that may stay open. A short column is quick to search, and keeps as many more.
_MOST_SPANS, _SPANS_BY_VALUES = 128, 2**18
_FEWEST_SPANS = 16  # with the proof lost, half as many go on each round, down to these
_LAST_CENTRES = 2**11  # when no more are open, all are tried
_LARGEST_MULTIPLE = 2.0**50  # the encoder sets aside a float that is more steps from 0


class Shortest(NamedTuple):
    centre: int
    proven: bool  # that no centre at all is shorter


def shortest_integer(tally: Tally) -> Shortest:
    fences, proven = _first_fences(tally)[None], True
    least, centre = _GREATEST, 0
    most_spans = max(_MOST_SPANS, _SPANS_BY_VALUES // tally.size)
    while True:
        ranks = tally.ranks(fences)
        bits = tally.bits(ranks)
        if bits.min() < least:
            least, centre = int(bits.min()), int(fences.flat[bits.argmin()])
        low, high = ranks.part(slice(None, -1)), ranks.part(slice(1, None))
        open_ = tally.floor(low, high) < least - 0.5  # lengths are whole, and floors inexact
        starts, widths = low.centres[open_], (high.centres - low.centres)[open_].view(np.uint64)
        if widths.sum(dtype=np.float64) <= _LAST_CENTRES:
            return Shortest(shortest_of(tally, [centre, *_inside(starts, widths)]), proven)
        if starts.size > most_spans:
            ends = np.minimum(bits[:, :-1], bits[:, 1:])[open_]
            kept, proven = np.sort(ends.argsort(kind="stable")[:most_spans]), False
            starts, widths = starts[kept], widths[kept]
            most_spans = max(most_spans // 2, _FEWEST_SPANS)
        fences = _cut(tally, starts, widths)


def shortest_of(tally: Tally, centres: Sequence[int]) -> int:
    """Return the first of `centres` about which the code is shortest."""
    return centres[int(tally.bits(tally.ranks(np.array(centres, np.int64))).argmin())]


def _first_fences(tally: Tally) -> Integers:
    """The best centre may lie outside the integers, where all of them have one length, or
    towards 0, where it is itself shorter to write. Further out than twice their range none can."""
    least, greatest = int(tally.distinct[0]), int(tally.distinct[-1])
    margins = [1 << digits for digits in range((greatest - least).bit_length() + 2)][-4:]
    outside = [max(least - margin, _LEAST) for margin in margins]
    outside += [min(greatest + margin, _GREATEST) for margin in margins]
    if least - margins[-1] < _LEAST or greatest + margins[-1] > _GREATEST:  # distances wrap
        outside += [_LEAST, _GREATEST]
    places = np.linspace(0, tally.size - 1, _QUANTILES).astype(tally.before.dtype)
    quantiles = tally.distinct[tally.before.searchsorted(places, "right") - 1]
    repeated = np.flatnonzero(tally.copies > 1)
    frequent = repeated[tally.copies[repeated].argsort(kind="stable")[-_FREQUENT:]]
    return np.unique(np.concatenate([[0, *outside], quantiles, tally.distinct[frequent]]))


def _cut(tally: Tally, starts: Integers, widths: Array) -> Integers:
    """A row of fences for each span. Each moves up to an integer of the data if one is near."""
    cuts = max(_FEWEST_CUTS, _FEWEST_FENCES // starts.size)
    steps = (widths - np.uint64(1)) // np.uint64(cuts) + np.uint64(1)
    offsets = np.minimum(steps[:, None] * np.arange(cuts + 1, dtype=np.uint64), widths[:, None])
    fences = starts[:, None] + offsets.view(np.int64)
    inner = fences[:, 1:-1]
    nearest = tally.distinct.take(tally.distinct.searchsorted(inner), mode="clip")
    np.copyto(inner, nearest, where=(inner <= nearest) & (nearest < fences[:, 2:]))
    return fences


def _inside(starts: Integers, widths: Array) -> list[int]:
    spans = zip(starts.tolist(), widths.tolist(), strict=True)
    return [centre for start, width in spans for centre in range(start + 1, start + width)]


def shortest_centre(finite: Array, accuracy: float) -> float:
    """Return the multiple of `accuracy` about which the values' plain code is shortest."""
    if finite.dtype.kind != "f" and accuracy <= 1:
        centre = shortest_integer(Tally.of(finite.astype(np.int64))).centre
        return float(centre % 2**64 if finite.max().astype(np.float64) >= 2**63 else centre)
    values, copies = np.unique(finite.astype(np.float64, copy=False), return_counts=True)
    held = np.abs(values) <= _LARGEST_MULTIPLE * accuracy
    if not held.any():
        return 0.0
    centre = shortest_integer(Tally(_multiples(values[held], accuracy), copies[held])).centre
    return as_decimal(min(max(centre * accuracy, -LARGEST), LARGEST), accuracy)


def _multiples(points: Floats, accuracy: float) -> Integers:
    """Round as the encoder does: to the decimal that `accuracy` prints as, by exact values."""
    steps = points / accuracy
    multiples = np.rint(steps)
    above, below = Fraction(repr(accuracy)).as_integer_ratio()
    if max(above, below) < 2**53:
        close = np.flatnonzero(0.5 - np.abs(steps - multiples) <= np.abs(steps) * 2.0**-51)
        halves = np.floor(steps[close]) + 0.5
        product, error = _exact_product(points[close], float(below))
        multiples[close] = np.rint(halves + np.sign(product - halves * above + error) / 2)
    return multiples.astype(np.int64)


def _exact_product(x: Floats, y: float) -> tuple[Floats, Floats]:
    """Dekker's: the rounded product and what it misses, from halves whose products are exact."""
    x_high, y_high = (one * (2**27 + 1) - (one * (2**27 + 1) - one) for one in (x, y))
    x_low, y_low = x - x_high, y - y_high
    return x * y, x_high * y_high - x * y + x_high * y_low + x_low * y_high + x_low * y_low
