"""Relations: each row's centre, and what it adds to an integer of a chunk."""

import math

from .errors import require


def nearest(x):
    return round(x) if abs(x) < 2**51 else 0


def whole(x):
    return x.is_integer() and abs(x) < 2**53


def row_centres(reader, relation, dtype, values):
    """c for each row, from its terms' values. Python's `*` and `+` on floats each apply fl."""
    constant, unit = relation.constant, relation.unit
    weights = [term.weight for term in relation.terms]
    floats = dtype.kind == "f"
    require(dtype.name != "float16", "a chunk with centres is not of float16")
    reader.meet(
        f"centres of {'floats' if floats else 'integers'} with {'a' if unit else 'no'} unit"
    )

    def centre(row):
        terms = list(zip(weights, row, strict=True))
        if not floats and unit == 0:
            require(all(map(whole, [constant, *weights])), "the constant and weights are whole")
            require(all(isinstance(value, int) for value in row), "no term's numbers are floats")
            return int(constant) + sum(int(weight) * value for weight, value in terms)
        s = constant
        for weight, value in terms:
            s += weight * float(value)
        if not floats:
            require(whole(unit), "the unit is whole")
            return nearest(s * (1 / unit)) * int(unit)
        c = nearest(s * (1 / unit)) * unit if unit else s
        return c if math.isfinite(c) and c != 0 else 0.0

    return [centre(row) for row in values]


def exact_offset(c, working, z):
    sign, b = divmod(working.from_float(c), 2 ** (working.bits - 1))
    return -(b >> z) - 1 if sign else b >> z


def grid_offset(c, S):
    return nearest(c * (1 / S))
