"""Chunk: from integers to values."""

from fractions import Fraction

from .dtypes import FLOAT32, FLOAT64
from .errors import known, require
from .plain import read_plain
from .promise import Grid
from .streams import Streams

MAPPINGS = ("exact", "grid", "decimal")
FLAGS = {"wide": 4, "exceptions": 8, "holes": 16, "corrections": 32, "widened": 64, "rounded": 128}
MANTISSA_BITS = {16: 10, 32: 23, 64: 52}


def read_chunk(reader, dtype, n, step=None):
    """The bits of n values, from all the bytes that the reader has left."""
    with reader:
        return read_values(reader, dtype, n, step) if n else []


def read_values(reader, dtype, n, step):
    first = reader.byte()
    plain = first == 0x80
    if plain:
        reader.meet("plain chunk")
        count, code = reader.varint(), reader.sized()
        first = reader.byte()
    mapping, flags = read_form(reader, first, dtype, step)
    working = FLOAT32 if "widened" in flags else dtype

    digits = 0  # z or D
    if dtype.kind == "f" and mapping != "grid":
        digits = reader.byte()
        most = MANTISSA_BITS[working.bits] if mapping == "exact" else 21
        require(digits <= most, "z is at most the mantissa's bits, and D at most 21")

    streams = Streams(reader)
    runs = read_runs(streams, n) if "exceptions" in flags else []
    e = sum(length for _, length in runs)
    exceptions = streams.read(e, dtype.stream_width)
    m = n if "holes" in flags else n - e
    if plain:
        require(count == m, "a plain chunk's count is m")
        integers = read_plain(code, count)
    else:
        integers = streams.read(m, 64 if "wide" in flags else 32)

    values = map_integers(integers, mapping, working, digits, step)
    if "corrections" in flags:
        corrections = streams.read(m, working.stream_width)
        values = [(v + c) % 2**working.bits for v, c in zip(values, corrections, strict=True)]
    if "widened" in flags:
        floats = map(FLOAT32.to_float, values)
        if "rounded" in flags:
            floats = map(Grid(step).nearest, floats)
        values = [FLOAT64.from_float(x) for x in floats]

    exceptions = [bits % 2**dtype.bits for bits in exceptions]
    if dtype.kind == "b":
        exceptions = [int(bits != 0) for bits in exceptions]
    return place(values, runs, exceptions, "holes" in flags)


def read_form(reader, byte, dtype, step):
    """The mapping's name, and the set of the flags' names."""
    flags = {name for name, bit in FLAGS.items() if byte & bit}
    known(byte & 3 < len(MAPPINGS), "mapping")
    known("widened" in flags or "rounded" not in flags, "flag: rounded without widened")
    mapping = MAPPINGS[byte & 3]
    if "widened" in flags:
        require(dtype == FLOAT64, "only float64 may be widened")
    if "corrections" in flags or mapping == "decimal":
        require(dtype.kind == "f", "corrections and the decimal mapping are for floats")
    if "rounded" in flags or mapping == "grid":
        require(step is not None, "grid and rounded need a step")
    reader.meet(f"mapping {mapping}")
    for flag in flags:
        reader.meet(f"chunk {flag}")
    return mapping, flags


def read_runs(streams, n):
    count = streams.reader.varint()
    require(1 <= count <= n, "the number of runs is from 1 to n")
    gaps, lengths = streams.unsigned(count), streams.unsigned(count)
    require(sum(gaps) + sum(lengths) <= n, "gaps and lengths add up to at most n")
    return list(zip(gaps, lengths, strict=True))


def map_integers(integers, mapping, working, digits, step):
    modulus = 2**working.bits
    if working.kind == "b":
        return [int(k != 0) for k in integers]
    if working.kind != "f":
        return [(k * step if mapping == "grid" else k) % modulus for k in integers]
    if mapping == "exact":
        sign = modulus // 2
        return [
            (k << digits) % modulus if k >= 0 else ((-k - 1) << digits) % modulus | sign
            for k in integers
        ]
    grid = Grid(step if mapping == "grid" else Fraction(1, 10**digits))
    bits = {k: working.from_float(grid.multiple(k)) for k in set(integers)}
    return [bits[k] for k in integers]


def place(ordinary, runs, exceptions, holes):
    values, used, placed = [], 0, 0
    for gap, length in runs:
        values += ordinary[used : used + gap] + exceptions[placed : placed + length]
        used += gap + length if holes else gap
        placed += length
    return values + ordinary[used:]
