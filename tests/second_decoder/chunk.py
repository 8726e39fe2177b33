"""Chunk: from integers to values."""

import math
from fractions import Fraction

from .centres import exact_offset, grid_offset
from .digits import MANTISSA_BITS, Digits
from .dtypes import FLOAT32, FLOAT64
from .errors import known, require
from .mask import read_mask
from .plain import read_plain
from .promise import Grid, Step
from .streams import Streams
from .wire import wrap

MAPPINGS = ("exact", "grid", "decimal", "scaled")
FLAGS = {"wide": 4, "exceptions": 8, "holes": 16, "corrections": 32, "widened": 64, "rounded": 128}


def read_chunk(reader, dtype, n, step=None, centres=None):
    """The bits of n values, from all the bytes that the reader has left."""
    with reader:
        return read_values(reader, dtype, n, step, centres) if n else []


def read_values(reader, dtype, n, step, centres):
    first = reader.byte()
    plain = first == 0x80
    if plain:
        reader.meet("plain chunk")
        count, code = reader.varint(), reader.sized()
        first = reader.byte()
    to_be_rounded = first == 0x81
    if to_be_rounded:
        first = reader.byte()
    masked = first == 0x82
    if masked:
        first = reader.byte()
    mapping, flags = read_form(reader, first, dtype, step)
    if to_be_rounded:
        possible = isinstance(step, Digits) or (dtype.kind == "f" and step is not None)
        require(possible, "to be rounded needs digits, or floats and a step")
        require("rounded" not in flags, "to be rounded excludes rounded")
        reader.meet(f"to be rounded to {'digits' if isinstance(step, Digits) else 'the step'}")
    require("exceptions" in flags or not masked, "a mask needs the exceptions flag")
    working = FLOAT32 if "widened" in flags else dtype
    to_bits, to_offset = read_mapping(reader, mapping, working, step)

    streams = Streams(reader)
    if masked:
        places = read_mask(reader, n)
    else:
        places = read_runs(streams, n) if "exceptions" in flags else [0] * n
    e = sum(places)
    exceptions = streams.read(e, dtype.stream_width)
    if "holes" in flags:
        streams.holes = places
    m = n if "holes" in flags else n - e
    W = 64 if "wide" in flags else 32
    if plain:
        require(count == m, "a plain chunk's count is m")
        integers = read_plain(code, count)
    else:
        integers = streams.read(m, W)
    if centres:
        require(not plain, "a chunk with centres is not plain")
        require(to_offset or m == 0, "integers with centres are not in the numbering")
        reader.meet(f"centres under mapping {mapping}", dtype.kind == "f")
        centres = centres if "holes" in flags else without_exceptions(centres, places)
        integers = [wrap(W, x + to_offset(c)) for x, c in zip(integers, centres, strict=True)]

    bits_of = {k: to_bits(k) for k in set(integers)}
    values = [bits_of[k] for k in integers]
    if "corrections" in flags:
        corrections = streams.read(m, working.stream_width)
        values = [(v + c) % 2**working.bits for v, c in zip(values, corrections, strict=True)]
    if "widened" in flags:
        floats = map(FLOAT32.to_float, values)
        if "rounded" in flags:
            floats = map(Grid.of(step.size).nearest, floats)
        values = [FLOAT64.from_float(x) for x in floats]
    if to_be_rounded:
        rounded = {bits: step.round(bits, dtype) for bits in set(values)}
        values = [rounded[bits] for bits in values]

    exceptions = [bits % 2**dtype.bits for bits in exceptions]
    if dtype.kind == "b":
        exceptions = [int(bits != 0) for bits in exceptions]
    if "holes" in flags:
        values = without_exceptions(values, places)
    values, exceptions = iter(values), iter(exceptions)
    return [next(exceptions if exception else values) for exception in places]


def read_form(reader, byte, dtype, step):
    """The mapping's name, and the set of the flags' names."""
    flags = {name for name, bit in FLAGS.items() if byte & bit}
    known("widened" in flags or "rounded" not in flags, "flag: rounded without widened")
    mapping = MAPPINGS[byte & 3]
    if "widened" in flags:
        require(dtype == FLOAT64, "only float64 may be widened")
    if "corrections" in flags or mapping in ("decimal", "scaled"):
        require(dtype.kind == "f", "corrections, decimal and scaled are for floats")
    if mapping == "grid":
        require(step is not None, "grid needs a step or digits")
        if isinstance(step, Digits):
            require("widened" not in flags, "grid with digits cannot be widened")
    if "rounded" in flags:
        require(isinstance(step, Step), "rounded needs a step")
    reader.meet(f"mapping {mapping}")
    for flag in flags:
        reader.meet(f"chunk {flag}")
    return mapping, flags


def read_mapping(reader, mapping, working, step):
    """Read the mapping's own fields.

    Give its function from an integer to a value's bits, and the one from a centre to its m.
    """
    if mapping == "grid" and isinstance(step, Digits):
        return step.read_numbering(reader, working), None
    modulus = 2**working.bits
    if working.kind == "b":
        return (lambda k: int(k != 0)), int
    if working.kind != "f":
        return (lambda k: (k * step.size if mapping == "grid" else k) % modulus), int
    if mapping == "exact":
        z, sign = reader.byte(), modulus // 2
        require(z <= MANTISSA_BITS[working.bits], "z is at most the mantissa's bits")
        return (
            lambda k: (k << z) % modulus if k >= 0 else ((-k - 1) << z) % modulus | sign,
            lambda c: exact_offset(c, working, z),
        )

    if mapping == "grid":
        grid = Grid.of(step.size)
    elif mapping == "decimal":
        D = reader.byte()
        require(D <= 21, "D is at most 21")
        grid = Grid.of(Fraction(1, 10**D))
    else:
        S, R = FLOAT64.to_float(reader.u64()), FLOAT64.to_float(reader.u64())
        require(0 < S < math.inf and math.isfinite(R), "S and R are finite, and S is above 0")
        grid = Grid(S, R)
    return (lambda k: working.from_float(grid.multiple(k))), (lambda c: grid_offset(c, grid.S))


def read_runs(streams, n):
    """For each place, 1 if it holds an exception."""
    count = streams.reader.varint()
    require(1 <= count <= n, "the number of runs is from 1 to n")
    gaps, lengths = streams.unsigned(count), streams.unsigned(count)
    require(sum(gaps) + sum(lengths) <= n, "gaps and lengths add up to at most n")
    places = []
    for gap, length in zip(gaps, lengths, strict=True):
        places += [0] * gap + [1] * length
    return places + [0] * (n - len(places))


def without_exceptions(values, places):
    return [value for value, exception in zip(values, places, strict=True) if not exception]
