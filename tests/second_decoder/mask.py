"""Mask: the places of a chunk's exceptions, as pixels under an arithmetic code."""

from .decisions import ArithmeticDecoder
from .errors import require

STRETCH = 16


def read_shape(reader, n):
    """Z, Y and X, for a mask or a pyramid."""
    X, Y = reader.varint(), reader.varint()
    require(X >= 1 and Y >= 1 and n % (X * Y) == 0, "X and Y are at least 1, and X × Y divides n")
    return n // (X * Y), Y, X


def read_mask(reader, n):
    Z, Y, X = read_shape(reader, n)
    code = reader.sized().rest()
    require(code, "the arithmetic code is at least one byte")
    reader.meet("mask of several planes" if Z > 1 else "mask of one plane")
    mask = Mask(code, Y, X)
    for plane in range(Z):
        for row in range(Y):
            mask.plane, mask.row = plane, row
            for s in range(0, X, STRETCH):
                mask.read_stretch(s, min(s + STRETCH, X))
    return mask.pixels


class Mask:
    def __init__(self, code, Y, X):
        self.decoder = ArithmeticDecoder(code)
        self.Y, self.X = Y, X
        self.plane = self.row = 0
        self.pixels = []
        self.counters = {}  # (P, seen) by context

    def m(self, p, r, x):
        row = self.row + r
        inside = 0 <= row < self.Y and 0 <= x < self.X
        return self.pixels[((self.plane + p) * self.Y + row) * self.X + x] if inside else 0

    def decide(self, context):
        P, seen = self.counters.get(context, (32768, 0))
        bit = self.decoder.bit(P)
        pace = 131072 // (2 * seen + 3)
        P += ((65535 - P) * pace) >> 16 if bit else -(((P - 1) * pace) >> 16)
        self.counters[context] = P, min(seen + 1, 254)
        return bit

    def read_stretch(self, s, t):
        m = self.m
        near = range(max(s - 1, 0), min(t + 1, self.X))
        if self.plane == 0:
            last = m(0, 0, s - 1) if s else m(0, -1, 0)
            has_model = all(m(0, -1, x) == last for x in near)
            model, context = [m(0, -1, x) for x in range(s, t)], 2048
        else:
            alike = all(m(0, -1, x) == m(-1, -1, x) for x in near)
            has_model = alike and m(0, 0, s - 1) == m(-1, 0, s - 1)
            model, context = [m(-1, 0, x) for x in range(s, t)], 2050
        if has_model and self.decide(context + model[0]):
            self.pixels += model
        else:
            for x in range(s, t):
                self.pixels.append(self.decide(self.context(x)))

    def context(self, x):
        m = self.m
        digits = [m(0, 0, x - 1), m(0, 0, x - 2), m(0, -1, x - 1), m(0, -1, x), m(0, -1, x + 1)]
        digits.append(m(0, -2, x))
        if self.plane == 0:
            digits += [m(0, -1, x + 2), m(0, -2, x + 1), m(0, -1, x - 2)]
        else:
            digits += [m(-1, 0, x), m(-1, 0, x + 1), m(-1, 1, x), m(-1, -1, x), 1]
        return sum(digit << place for place, digit in enumerate(digits))
