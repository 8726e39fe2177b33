"""The memory centre: the multiple of h at which E(m_h) is least, by branch and bound.

E(m_h) has a dip at every value, so no descent finds its minimum, and a histogram of the grid can be
too large to build. But as a function of a, m_h(x − a) is concave except at a = x ± h. Hence:

- the minimum lies at a grid point next to some x ± h, and these are the only candidates;
- over a span of candidates, the cost of the values outside it is least at one of its two ends.

Adding a floor for the cost of the values inside gives a lower bound for the whole span. Spans are
halved until none can beat the best candidate seen.
"""

import math
from decimal import Decimal
from functools import partial

import numpy as np
from numpy.typing import NDArray

from memcodec.theory._cost import digits
from memcodec.theory._sample import LARGEST, SMALLEST, Floats, tally, weighted_sums

# N evenly spaced quantiles give E(m_h) within B / N, where B is the most digits that a distance
# has. So 512 for each digit keep the difference between two centres within 0.004 bit.
_QUANTILES_PER_DIGIT = 512
_FEWEST_QUANTILES, _MOST_QUANTILES = 2**12, 2**15
# The search is exact until it has summed this many terms. After that it drops the spans that
# cannot gain _TOLERANCE bits, which bounds the work where E(m_h) is flat, as for a sine wave.
_EXACT_TERMS = 2**20
_TOLERANCE = 0.004
_FIRST_SPANS = 16
_FINALISTS = 3
# m_h is 0 one step from the centre too, so E(m_h) may lean a step off a frequent value and gain
# next to nothing. In a real code each of its copies then needs a sign. This credit, in bits for a
# value on the centre itself, settles such near ties and keeps the result within 0.01 bit.
_SIGN_CREDIT = 0.008

Indices = NDArray[np.intp]


def memory_centre(points: Floats, accuracy: float) -> float:
    """Return the multiple of `accuracy` about which `points` take the fewest digits."""
    ordered = np.sort(points)
    if max(-ordered[0], ordered[-1], accuracy) > LARGEST / 2:  # distances would overflow
        return 2 * memory_centre(ordered / 2, max(accuracy / 2, SMALLEST))
    search = _Search(_quantiles(ordered, accuracy), accuracy)
    finalists = search.best(_FINALISTS)
    # The whole sample decides among them. A tally pays only where values often repeat.
    repeats = search.distinct.size < search.ordered.size // 2
    values, shares = (
        tally(ordered) if repeats else (ordered, np.full_like(ordered, 1 / points.size))
    )
    costs = weighted_sums(partial(digits, accuracy=accuracy), values, shares, finalists)
    first, stop = _between(ordered, finalists[:, None] + [-accuracy / 2, accuracy / 2])
    costs -= _SIGN_CREDIT * (stop - first) / ordered.size
    return as_decimal(float(finalists[costs.argmin()]), accuracy)


def _quantiles(ordered: Floats, accuracy: float) -> Floats:
    most_digits = math.ceil(digits(ordered[-1] - ordered[0], accuracy))
    count = min(max(most_digits * _QUANTILES_PER_DIGIT, _FEWEST_QUANTILES), _MOST_QUANTILES)
    if ordered.size <= count:
        return ordered
    return ordered[(2 * np.arange(count) + 1) * ordered.size // (2 * count)]


def as_decimal(centre: float, accuracy: float) -> float:
    """Return the grid point as it would be decoded: 0.3, not 3 × 0.1 = 0.30000000000000004."""
    steps = centre / accuracy
    return float(round(steps) * Decimal(repr(accuracy))) if abs(steps) < 2**50 else centre


def _candidates(distinct: Floats, accuracy: float) -> Floats:
    """Return the grid points within two steps of a value, in order."""
    with np.errstate(over="ignore"):
        steps = distinct / accuracy
    coarse = np.abs(steps) < 2**52  # beyond this the floats are sparser than the grid
    near = np.unique(np.floor(steps[coarse])[:, None] + np.arange(-1, 3))
    # A centre beyond the data is never better, and might not be finite.
    near = near[(near >= np.floor(steps[0])) & (near <= np.ceil(steps[-1]))]
    return np.unique(np.concatenate([near * accuracy, distinct[~coarse]]))


class _Search:
    """One search over a sorted sample. A span is a pair of indices into the candidates."""

    def __init__(self, ordered: Floats, accuracy: float) -> None:
        self.ordered = ordered
        self.accuracy = accuracy
        self.distinct, self.shares = tally(ordered)
        self.candidates = _candidates(self.distinct, accuracy)
        self.costs = np.full(self.candidates.size, np.inf)
        self.terms = 0
        # widths[j, i] is the width of the 2^j + 1 values from the i-th on.
        self.reaches = 2 ** np.arange((ordered.size - 1).bit_length())
        self.widths = np.full((self.reaches.size, ordered.size + 1), LARGEST)
        for row, reach in zip(self.widths, self.reaches, strict=True):
            row[: ordered.size - reach] = ordered[reach:] - ordered[:-reach]

    def best(self, count: int) -> Floats:
        """Run the search, and return the `count` cheapest centres and the best's neighbours."""
        ends = np.unique(np.linspace(0, self.candidates.size - 1, _FIRST_SPANS + 1).astype(np.intp))
        self._evaluate(ends)
        spans = np.column_stack([ends[:-1], ends[1:]])
        while (spans := spans[spans[:, 1] - spans[:, 0] > 1]).size:
            tolerance = _TOLERANCE if self.terms > _EXACT_TERMS else 0.0
            low, high = spans[self._bounds(spans) <= self.costs.min() - tolerance].T
            middle = (low + high) // 2
            self._evaluate(middle)
            spans = np.column_stack([low, middle, middle, high]).reshape(-1, 2)
        seen = np.flatnonzero(np.isfinite(self.costs))
        cheapest = seen[np.argsort(self.costs[seen], kind="stable")[:count]]
        beside = np.clip(cheapest[0] + np.array([-1, 1]), 0, self.candidates.size - 1)
        return self.candidates[np.union1d(cheapest, beside)]

    def _evaluate(self, which: Indices) -> None:
        loss = partial(digits, accuracy=self.accuracy)
        self.costs[which] = weighted_sums(loss, self.distinct, self.shares, self.candidates[which])
        self.terms += which.size * self.distinct.size

    def _bounds(self, spans: Indices) -> Floats:
        """Return a cost that no centre in each span can go below."""
        with np.errstate(over="ignore"):
            limits = self.candidates[spans] + [-self.accuracy, self.accuracy]
        return self._outside_floor(spans, limits) + self._inside_floor(limits)

    def _outside_floor(self, spans: Indices, limits: Floats) -> Floats:
        first, stop = _between(self.distinct, limits)
        counts = stop - first
        owner = np.repeat(np.arange(counts.size), counts)
        inside = np.arange(owner.size) + (stop - np.cumsum(counts))[owner]
        at_ends = []
        for end in spans.T:
            costs = digits(self.distinct[inside] - self.candidates[end][owner], self.accuracy)
            inside_cost = np.bincount(owner, costs * self.shares[inside], counts.size)
            at_ends.append(self.costs[end] - inside_cost)
        return np.minimum(*at_ends)

    def _inside_floor(self, limits: Floats) -> Floats:
        # Wherever the centre is, its k + 1 nearest values span at least the narrowest k + 1 in a
        # row, so all but k of the values are at least half of that width away.
        first, stop = _between(self.ordered, limits)
        cuts = np.column_stack([first, stop]).ravel()
        narrowest = np.minimum.reduceat(self.widths[:, : cuts.max() + 1], cuts, axis=1)[:, ::2]
        reaches = self.reaches[:, None]
        values = np.clip(stop - first - reaches, 0, reaches)
        return (values * digits(narrowest / 2, self.accuracy)).sum(axis=0) / self.ordered.size


def _between(ordered: Floats, limits: Floats) -> tuple[Indices, Indices]:
    """Return the start and the stop of the values within each pair of limits."""
    return np.searchsorted(ordered, limits[:, 0]), np.searchsorted(ordered, limits[:, 1], "right")
