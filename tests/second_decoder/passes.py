"""Pyramid: decoding a pass. A place is along the box's axes, and a position along the pass's."""

from dataclasses import dataclass
from itertools import product

from .mixed import half
from .wire import wrap

STEPS = ((1, 0, 0), (0, 1, 0), (0, 0, 1))

# Features 4 to 32: a sheet, and its three arguments.
FEATURES = [
    *(("B", 0, m, i) for m, i in [(0, 0), (0, -1), (0, 1), (-1, 0), (1, 0), (-2, 0), (2, 0)]),
    *(("B", 0, m, i) for m, i in [(-1, -1), (-1, 1)]),
    *(("D", 0, m, i) for m, i in [(-1, 0), (-1, -1), (-1, 1), (-2, 0), (-1, -2), (-1, 2)]),
    *(("D", 0, m, i) for m, i in [(-2, -1), (-2, 1), (-3, 0)]),
    *(("B", o, m, 0) for o, m in [(-1, 0), (1, 0), (-2, 0), (-1, -1), (-1, 1)]),
    *(("D", -1, m, i) for m, i in [(0, 0), (0, -1), (0, 1), (-1, 0), (1, 0)]),
    ("D", -2, 0, 0),
]
# Clues 4 to 8: the arguments of each M in the sum.
CLUES = [
    [(0, -1, 0)],
    [(0, -1, -1), (0, -1, 1)],
    [(0, -1, -2), (0, -1, 2), (0, -2, 0)],
    [(-1, 0, 0)],
    [(-1, 0, -1), (-1, 0, 1), (-1, -1, 0), (-1, 1, 0)],
]


@dataclass
class Box:
    values: dict  # by place
    holes: set
    unsnapped: bool


@dataclass
class Pass:
    axes: tuple  # the box's axes that are outer, middle and inner
    mesh: list  # the range of places along each of those
    split: int  # which of those is split

    @property
    def flat(self):
        return len(self.mesh[0]) == 1

    def places(self, fresh):
        """{position: place} of the fresh places or the known ones, in C order of the positions."""
        mesh = list(self.mesh)
        mesh[self.split] = mesh[self.split][fresh::2]
        z, y, x = map(self.axes.index, range(3))
        positions = product(*(range(len(along)) for along in mesh))
        pairs = zip(positions, product(*mesh), strict=True)
        return {p: (at[z], at[y], at[x]) for p, at in pairs}


def move(p, step, times=1):
    return p[0] + times * step[0], p[1] + times * step[1], p[2] + times * step[2]


def mend(box, known):
    for p, place in known.items():
        if place in box.holes:
            near = [known.get(move(p, step, times)) for step in STEPS for times in (-1, 1)]
            values = [box.values[other] for other in near if other and other not in box.holes]
            if values:
                box.values[place] = sum(values) // len(values)


def known_values(box, known, split):
    """K by position, with all that lies beyond the ends."""
    K = {p: box.values[place] for p, place in known.items()}
    last = max(known)
    for axis in (split, *(other for other in range(3) if other != split)):
        step, c = STEPS[axis], last[axis] + 1
        for start in [p for p in K if p[axis] == 0]:
            end = move(start, step, c - 1)
            second, last_but_one = (move(start, step), move(end, step, -1)) if c > 1 else (end, end)
            K[move(start, step, -1)] = 2 * K[start] - K[second]
            if axis == split:
                K[move(end, step)] = K[move(end, step, 2)] = K[end]
            else:
                K[move(end, step)] = 2 * K[end] - K[last_but_one]
    return K


def cross_and_twist(K, p, a, w):
    before, after = move(p, w, -1), move(p, w)
    one, other = K[before] + K[move(after, a)], K[after] + K[move(before, a)]
    return [one + other - 2 * (K[p] + K[move(p, a)]), one - other]


def decode_pass(box, pass_, model, next_value):
    """Sums and products are wrapped only where something other than a sum or product takes them.

    What a flat pass has as 0 comes out as 0 by itself, since its outer axis has one place.
    """
    known, fresh = pass_.places(fresh=False), pass_.places(fresh=True)
    mend(box, known)
    K = known_values(box, known, pass_.split)
    a = STEPS[pass_.split]
    v, u = (step for step in STEPS if step != a)
    B = {p: K[p] + K[move(p, a)] - K[move(p, a, -1)] - K[move(p, a, 2)] for p in fresh}
    D, M = {}, {}
    sheets = [({"B": B, "D": D}[name], step) for name, *step in FEATURES]

    def size(x):
        x = wrap(32, x)
        return min((x if x >= 0 else -x - 1) >> model.coarseness, 2**18)

    for p, place in fresh.items():
        both, slope = K[p] + K[move(p, a)], wrap(32, K[move(p, a)] - K[p])
        if place in box.holes:
            next_value(0)
            box.values[place] = wrap(32, K[p] + (slope >> 1))
            continue
        features = cross_and_twist(K, p, a, u) + cross_and_twist(K, p, a, v)
        features += [sheet.get(move(p, step), 0) for sheet, step in sheets]
        clues = [16, size(B[p]), size(slope), size(features[0]) + size(features[2])]
        clues += [sum(M.get(move(p, step), 0) for step in steps) for steps in CLUES]

        S = wrap(32, 2**model.shift * (1 + slope % 2) + dot(model.weights, features))
        expected = K[p] + (slope >> 1) + (S >> (model.shift + 1))
        fraction = 0 if box.unsnapped else (S >> (model.shift - 3)) % 16 - 8
        spread = max(wrap(32, dot(model.trusts, clues)), 2)
        level = min(max(half(spread) + 2 * model.coarseness - 10, 1), 63)
        quarter = (fraction if fraction >= 0 else -fraction - 1) >> 1
        miss = next_value(4 * level + quarter) * (-1 if fraction < 0 else 1)
        box.values[place] = value = wrap(32, expected + miss * (15 if box.unsnapped else 1))
        D[p], M[p] = 2 * value - both, size(16 * miss - fraction)


def dot(factors, numbers):
    return sum(factor * number for factor, number in zip(factors, numbers, strict=False))
