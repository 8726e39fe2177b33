"""Streams: the two simple codes, and the stages. Each tag's function gives x before wrap_W."""

from .errors import known, limit, require
from .mixed import read_mixed
from .modelled import read_modelled
from .pyramid import read_pyramid
from .taps import read_taps
from .wire import Bits, unzigzag, wrap


class Streams:
    """The streams of one chunk, counted against the limits.

    `holes` says of each of the chunk's places whether it holds an exception. It is None wherever a
    stream may be neither parted nor holed.
    """

    def __init__(self, reader):
        self.reader = reader
        self.depth = 0
        self.count = 0
        self.holes = None

    def read(self, n, W):
        if n == 0:
            return []
        self.depth += 1
        self.count += 1
        limit(self.depth, 16, "streams inside one another")
        limit(self.count, 256, "streams in a chunk")
        tag = self.reader.byte()
        known(tag < len(TAGS), "stream tag")
        self.reader.meet(f"stream {TAGS[tag].__name__}")
        x = TAGS[tag](self.reader, self, n, W)
        self.depth -= 1
        return [wrap(W, value) for value in x]

    def unsigned(self, n):
        return [value % 2**32 for value in self.read(n, 32)]

    def within(self, n, most, what):
        values = self.read(n, 32)
        require(all(0 <= value <= most for value in values), f"{what} are from 0 to {most}")
        return values


def fixed(reader, streams, n, W):
    b = reader.byte()
    require(b <= W, "a fixed stream has at most W bits a value")
    origin = reader.signed_varint()
    bits = Bits(reader)
    return [origin + bits.field(b) for _ in range(n)]


def blocks(reader, streams, n, W):
    centre = reader.signed_varint()
    lengths = streams.within((n + 31) // 32, W, "the blocks' lengths")
    bits = Bits(reader)
    return [centre + unzigzag(bits.field(lengths[i // 32])) for i in range(n)]


def modelled(reader, streams, n, W):
    return read_modelled(reader, n, W)


def mixed(reader, streams, n, W):
    return read_mixed(reader, n, W)


def narrow(reader, streams, n, W):
    require(W == 64, "narrow is only for W = 64")
    offset = reader.signed_varint()
    return [offset + y for y in streams.read(n, 32)]


def difference(reader, streams, n, W):
    lag = reader.varint()
    require(1 <= lag <= n, "a difference's lag is from 1 to n")
    x = [reader.signed_varint()]
    for i, d in enumerate(streams.read(n - 1, W), 1):
        x.append(d + x[i - lag if i >= lag else i - 1])
    return x


def taps(reader, streams, n, W):
    require(W == 32, "taps are only for W = 32")
    predictor = read_taps(reader)
    reader.meet("taps segmented" if predictor.segmented else "taps whole")
    d = streams.read(n, W)
    size = 8 * (n // 64) if predictor.segmented else 0
    segments = [d[j * size : (j + 1) * size] for j in range(7)] + [d[7 * size :]]
    x = []
    for segment in segments:
        y = []
        for distance in segment:
            y.append(wrap(32, distance + (predictor.sum(y) >> predictor.shift)))
        x += [value + predictor.origin for value in y]
    return x


def ranks(reader, streams, n, W):
    K = reader.varint()
    require(1 <= K <= n, "there are 1 to n letters")
    letters = streams.read(K, W)
    return [letters[rank] for rank in streams.within(n, K - 1, "ranks")]


def lattice(reader, streams, n, W):
    divisor = reader.varint()
    quotients, remainders = streams.read(n, W), streams.read(n, W)
    return [q * divisor + r for q, r in zip(quotients, remainders, strict=True)]


def sparse(reader, streams, n, W):
    usual, K = reader.signed_varint(), reader.varint()
    require(n >= K, "there are at most n others")
    gaps, others = streams.unsigned(K), streams.read(K, W)
    require(sum(gaps) + K <= n, "gaps and others are at most n values")
    x = []
    for gap, other in zip(gaps, others, strict=True):
        x += [usual] * gap + [other]
    return x + [usual] * (n - len(x))


def repeats(reader, streams, n, W):
    K = reader.varint()
    require(n >= K, "there are at most n repeats")
    gaps, lengths, offsets = (streams.unsigned(K) for _ in range(3))
    require(sum(gaps) + sum(lengths) <= n, "gaps and copies are at most n values")
    literals = streams.read(n - sum(lengths), W)
    x, used = [], 0
    for gap, length, offset in zip(gaps, lengths, offsets, strict=True):
        x += literals[used : used + gap]
        used += gap
        require(1 <= offset <= len(x), "an offset is from 1 to the number of values before it")
        for _ in range(length):
            x.append(x[-offset])
    return x + literals[used:]


def keyed(reader, streams, n, W):
    keys = streams.within(n, 255, "keys")
    latest, x = [0] * 256, []
    for key, d in zip(keys, streams.read(n, W), strict=True):
        latest[key] += d
        x.append(latest[key])
    return x


def parted(reader, streams, n, W):
    require(streams.holes is not None, "parted is only in a chunk with holes, after its exceptions")
    holes = streams.holes[len(streams.holes) - n :]
    h = sum(holes)
    ordinary, others = iter(streams.read(n - h, W)), iter(streams.read(h, W))
    return [next(others if hole else ordinary) for hole in holes]


def pyramid(reader, streams, n, W):
    require(W == 32, "a pyramid is only for W = 32")
    limit(streams.depth, 8, "streams inside one another, down to a pyramid")
    return read_pyramid(reader, n, streams.holes)


TAGS = (fixed, blocks, modelled, mixed, narrow, difference, taps, ranks, lattice, sparse, repeats)
TAGS += (keyed, parted, pyramid)
