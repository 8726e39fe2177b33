"""Plain code: the paper's, with the high bit first."""

from fractions import Fraction

from .errors import require
from .wire import wrap


class HighBitsFirst:
    def __init__(self, data):
        self.digits = "".join(f"{byte:08b}" for byte in data)
        self.at = 0

    def field(self, size):
        self.at += size
        require(self.at <= len(self.digits), "a field ends within the plain code")
        return int("0" + self.digits[self.at - size : self.at], 2)

    def end(self):
        left = len(self.digits) - self.at
        require(left < 8 and self.field(left) == 0, "the plain code ends with 0 to 7 zeros")


def read_plain(reader, count):
    if count == 0:
        require(reader.left() == 0, "a plain code of no integers has no bytes")
        return []
    centre = reader.signed_varint()
    bits = HighBitsFirst(reader.rest())
    least, greatest = bits.field(7), bits.field(7)
    require(least <= greatest <= 64, "least ≤ greatest ≤ 64")
    if least == greatest:
        lengths = [least] * count
    else:
        reader.meet("plain with marks")
        marks = canonical_marks({length: bits.field(5) for length in range(least, greatest + 1)})
        lengths = [read_mark(bits, marks) for _ in range(count)]
    signs = [-1 if length and bits.field(1) else 1 for length in lengths]
    magnitudes = [2 ** (length - 1) + bits.field(length - 1) if length else 0 for length in lengths]
    bits.end()
    return [wrap(64, centre + s * m) for s, m in zip(signs, magnitudes, strict=True)]


def canonical_marks(sizes):
    """{(size, word): length}, from the size of each length's mark."""
    in_order = sorted((size, length) for length, size in sizes.items() if size)
    require(sum(Fraction(1, 2**size) for size, _ in in_order) == 1, "Σ 2^−size is exactly 1")
    marks, word, last_size = {}, 0, 0
    for size, length in in_order:
        word <<= size - last_size
        marks[size, word] = length
        word, last_size = word + 1, size
    return marks


def read_mark(bits, marks):
    size = word = 0
    while (size, word) not in marks:
        size, word = size + 1, 2 * word + bits.field(1)
    return marks[size, word]
