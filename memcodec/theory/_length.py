"""The real length of the paper's code about many centres at once, and a floor between two.

A distance of n binary digits takes n bits (a sign, and the digits after the leading one) and a
mark. So the length follows from how many integers lie within 0, 1, 3, 7, ... of the centre, which
binary searches tell. Distances wrap round at 64 bits, as they do in the code.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from memcodec.theory._sample import Floats, run_starts

Integers = NDArray[np.int64]
Counts = NDArray[np.int32]  # or wider; the first axis is the number of digits

# The table of marks: the least and the greatest number of digits, then the size of each mark.
LENGTH_BITS = 7
SIZE_BITS = 5

_REACHES = np.array([2**digits - 1 for digits in range(64)], np.int64)
_VARINT_ENDS = 2 ** np.arange(6, 63, 7, dtype=np.int64)  # a zigzag varint has 7 bits a byte


class Ranks(NamedTuple):
    """The sorted integers from `first[n]` to `stop[n]` are up to n digits from each centre."""

    centres: Integers
    first: Counts
    stop: Counts

    def part(self, which: slice) -> "Ranks":
        return Ranks(self.centres[..., which], self.first[..., which], self.stop[..., which])


class Tally:
    """Some integers, each with its number of copies."""

    def __init__(self, ordered: Integers, copies: NDArray[np.intp]) -> None:
        starts = run_starts(ordered)
        self.distinct, self.copies = ordered[starts], np.add.reduceat(copies, starts)
        self.before = np.append(0, self.copies.cumsum())
        self.size = int(self.before[-1])
        if self.size < 2**29:  # a rank that wraps is up to twice the size
            self.before = self.before.astype(np.int32)

    @classmethod
    def of(cls, integers: Integers) -> "Tally":
        return cls(*np.unique(integers, return_counts=True))

    def ranks(self, centres: Integers) -> Ranks:
        least, greatest = int(self.distinct[0]), int(self.distinct[-1])
        farthest = max(greatest - int(centres.min()), int(centres.max()) - least)
        reaches = _REACHES[: farthest.bit_length()].reshape(-1, *[1] * centres.ndim)
        low, high = centres - reaches, centres + reaches
        first = self.before[self.distinct.searchsorted(low)]
        stop = self.before[self.distinct.searchsorted(high, "right")]
        first[low > centres] -= self.size
        stop[high < centres] += self.size
        return Ranks(centres, first, stop)

    def bits(self, ranks: Ranks) -> Integers:
        """Return the length of the code about each centre, short of its padding."""
        within = self._framed(ranks.stop - ranks.first)
        uses = within[1:] - within[:-1]
        digits = (self.size - within[1:]).sum(axis=0)
        return digits + _mark_bits(uses) + _table_bits(uses) + _varint_bits(ranks.centres)

    def floor(self, low: Ranks, high: Ranks) -> Floats:
        """Return a length that no centre between each two goes below. They have one sign.

        It is infinite where none can be shorter than both of the two.
        """
        most = self._framed(np.minimum(high.stop - low.first, self.size))
        fewest = self._framed(np.maximum(low.stop - high.first, 0))
        sure, possible = np.maximum(fewest[1:] - most[:-1], 0), most[1:] - fewest[:-1]
        # Marks take at least their entropy, each term of which is concave, and so least at an end.
        marks = np.minimum(self._entropy(sure), self._entropy(possible)).sum(axis=0)
        table = _table_bits(sure)
        marks = np.maximum(marks, self.size * (table > 2 * LENGTH_BITS))  # and a bit, if any
        centre = np.minimum(_varint_bits(low.centres), _varint_bits(high.centres))
        floor = (self.size - most[1:]).sum(axis=0) + marks + table + centre
        settled = (most == fewest).all(axis=0) | (high.centres <= low.centres + 1)
        return np.where(settled | (high.centres == low.centres), np.inf, floor)

    def _framed(self, within: Counts) -> Counts:
        """Add a row for none of the integers, and one for all."""
        framed = np.empty((len(within) + 2, *within.shape[1:]), within.dtype)
        framed[0], framed[1:-1], framed[-1] = 0, within, self.size
        return framed

    def _entropy(self, uses: Counts) -> Floats:
        return np.log2(self.size / np.maximum(uses, 1), dtype=np.float64) * uses


def _mark_bits(uses: Counts) -> Integers:
    """Huffman's total is the sum of his merged weights. Each merge keeps the rows in order."""
    rows = np.sort(uses, axis=0)[-np.count_nonzero(uses, axis=0).max() :]
    total = np.zeros(uses.shape[1:], np.int64)
    while len(rows) > 1:
        merged = rows[0] + rows[1]
        total += merged * (rows[0] > 0)
        rest, rows = rows[2:], np.maximum(rows[1:], merged)
        np.minimum(rows[:-1], rest, out=rows[:-1])
    return total


def _table_bits(uses: Counts) -> Integers:
    used = uses > 0
    marks = (len(used) - used[::-1].argmax(axis=0) - used.argmax(axis=0)) * used.any(axis=0)
    return 2 * LENGTH_BITS + SIZE_BITS * marks * (marks > 1)


def _varint_bits(centres: Integers) -> Integers:
    return 8 * (1 + _VARINT_ENDS.searchsorted(centres ^ centres >> 63, "right"))
