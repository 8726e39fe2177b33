"""Pyramid: its fields, which are the passes, their models and the tables."""

from dataclasses import dataclass, replace
from itertools import cycle, product

from .errors import known, require
from .mask import read_shape
from .modelled import LANES, Lanes, build_table, golomb, read_distance, read_weights
from .passes import Box, Pass, decode_pass
from .wire import Bits, unzigzag, wrap

ORDERS = ((0, 1, 2), (1, 0, 2), (0, 2, 1), (2, 0, 1), (1, 2, 0), (2, 1, 0))
KEPT = 2


@dataclass
class Model:
    shift: int = 3
    weights: tuple = (0, 0, 0, 0, 1)  # here and in the trusts, those left out are 0
    coarseness: int = 0
    trusts: tuple = ()


def read_pyramid(reader, n, holes):
    """`holes` is as in Streams."""
    flags = reader.byte()
    known(flags < 4, "flag of a pyramid")
    unsnapped, holed = flags & 1, flags & 2
    if holed:
        require(holes is not None and len(holes) == n, "a holed pyramid has its chunk's holes")
    shape = read_shape(reader, n)
    places = list(product(*map(range, shape)))
    box = Box(
        values={(0, 0, 0): wrap(32, reader.signed_varint())},
        holes={place for place, hole in zip(places, holes, strict=True) if hole} if holed else (),
        unsnapped=unsnapped,
    )
    reader.meet("pyramid unsnapped", unsnapped)
    reader.meet("pyramid holed", holed)

    bits = Bits(reader)
    passes = read_passes(bits, shape)[::-1]
    models = [Model()]
    for pass_ in passes:
        models.append(read_model(bits, models[-1], pass_.flat))
    T, tables = read_tables(reader)
    lanes, turns, raw = Lanes(reader.sized(), T), cycle(range(LANES)), Bits(reader)

    def next_value(context):
        return read_distance(lanes.token(next(turns), tables[context]), KEPT, raw)

    for pass_, model in zip(passes, models[1:], strict=True):
        decode_pass(box, pass_, model, next_value)
    lanes.end()
    return [box.values[place] for place in places]


def read_passes(bits, shape):
    """The finest first."""
    mesh, passes = [range(length) for length in shape], []
    while any(len(along) > 1 for along in mesh):
        split, order = bits.field(2), bits.field(3)
        require(split <= 2 and len(mesh[split]) > 1, "the split axis has more than one place")
        require(order <= 5, "the order of the axes is 0 to 5")
        axes = ORDERS[order]
        o, m, i = (len(mesh[axis]) for axis in axes)
        require(i >= min(max(o, m), 8) and (m > 1 or o == 1), "the order suits the mesh")
        passes.append(Pass(axes, [mesh[axis] for axis in axes], axes.index(split)))
        bits.reader.meet("pass flat" if o == 1 else "pass not flat")
        bits.reader.meet(f"pass split along the {('outer', 'middle', 'inner')[axes.index(split)]}")
        bits.reader.meet(f"pass in order {order}")
        mesh[split] = mesh[split][::2]
    return passes


def read_model(bits, model, flat):
    follow = bits.field(2)
    bits.reader.meet("model with weights" if follow & 1 else "model keeps its weights")
    bits.reader.meet("model with trusts" if follow & 2 else "model keeps its trusts")
    if follow & 1:
        shift = 3 + bits.field(4)
        count = 22 if flat else 33
        weights = [unzigzag(golomb(bits, 3) + 1) if bits.field(1) else 0 for _ in range(count)]
        model = replace(model, shift=shift, weights=weights)
    if follow & 2:
        coarseness = bits.field(5)
        trusts = [bits.field(5) for _ in range(7 if flat else 9)]
        trusts = [(2 + t % 2) * 2 ** (t // 2) // 2 if t else 0 for t in trusts]
        model = replace(model, coarseness=coarseness, trusts=trusts)
    return model


def read_tables(reader):
    """T, and the table of each context."""
    T, least, most = reader.take(3)
    require(4 <= T <= 12 and 1 <= least <= most <= 63, "T is 4 to 12, and 1 ≤ least ≤ most ≤ 63")
    bits = Bits(reader)
    tables = [build_table({0: 1}, T)] * 256
    for context in range(4 * least, 4 * most + 4):
        if context % 4 and bits.field(1):
            reader.meet("table of the last quarter")
            tables[context] = tables[context - 1]
        elif bits.field(1):
            reader.meet("table of the last level")
            tables[context] = tables[context - 4]
        else:
            tables[context] = build_table(read_weights(bits, KEPT, 32), T)
    return T, tables
