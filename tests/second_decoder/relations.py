"""Relations: their fields, and the order and the terms that they take from their references."""

import math
from dataclasses import dataclass

from .centres import row_centres
from .chunk import read_chunk
from .dtypes import FLOAT64
from .errors import require
from .wire import wrap


@dataclass
class Term:
    column: int
    lag: int
    weight: float


@dataclass
class Relation:
    keys: list
    terms: list
    constant: float = 0.0
    unit: float = 0.0

    @property
    def references(self):
        return self.keys + [term.column for term in self.terms]

    def guide(self, cells, rows):
        """`cells` has the Cells of each reference, by its column."""
        ranks = [key_ranks(cells[key]) for key in self.keys]
        order = sorted(range(rows), key=lambda row: [rank[row] for rank in ranks])
        values = [term_values(cells[term.column], term.lag) for term in self.terms]
        return Guide(order, self, list(zip(*values, strict=True)))


@dataclass
class Guide:
    order: list
    relation: Relation | None = None
    values: list = ()  # for each row, the value of each term

    def read_last_chunk(self, reader, dtype, mask, step=None):
        """The bits for each row, in the rows' own order, and None where it is masked."""
        rows = [row for row in self.order if not mask[row]]
        centres = None
        if self.values:
            by_row = row_centres(reader, self.relation, dtype, self.values)
            centres = [by_row[row] for row in rows]
        bits = dict(zip(rows, read_chunk(reader, dtype, len(rows), step, centres), strict=True))
        return [bits.get(row) for row in range(len(mask))]


def read_relation(reader):
    T, K = divmod(reader.byte(), 4)
    require(K <= 2 and T <= 8 and K + T > 0, "there are 0 to 2 keys and 0 to 8 terms, not none")
    keys = [reader.varint() for _ in range(K)]
    terms = [Term(*divmod(reader.varint(), 2), read_float(reader)) for _ in range(T)]
    reader.meet(("relation with no key", "relation with one key", "relation with two keys")[K])
    reader.meet("relation with terms" if T else "relation with no terms")
    reader.meet("term with a lag", any(term.lag for term in terms))
    if not terms:
        return Relation(keys, terms)
    return Relation(keys, terms, read_float(reader), read_float(reader))


def read_float(reader):
    x = FLOAT64.to_float(reader.u64())
    require(math.isfinite(x), "a `float` is finite")
    return x


def key_ranks(cells):
    dtype = cells.dtype

    def rank(bits):
        if bits is None:
            return -math.inf
        if dtype.kind == "f" and bits >> (dtype.bits - 1):
            bits ^= 2 ** (dtype.bits - 1) - 1
        return wrap(dtype.bits, bits) if dtype.kind in "if" else bits

    return [rank(bits) for bits in cells.numbers]


def term_values(cells, lag):
    """Python floats for a column of floats, and ints for any other."""
    dtype = cells.dtype
    last, v = 0.0 if dtype.kind == "f" else 0, []
    for bits in cells.numbers:
        if bits is not None and dtype.kind != "f":
            last = wrap(dtype.bits, bits) if dtype.kind == "i" else bits
        elif bits is not None and math.isfinite(dtype.to_float(bits)):
            last = dtype.to_float(bits)
        v.append(last)
    return [v[max(i - lag, 0)] for i in range(len(v))]
