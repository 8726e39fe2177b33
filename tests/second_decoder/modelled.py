"""Modelled code: tokens under tANS, and raw digits."""

from bisect import bisect_right

from .errors import require
from .wire import Bits, unzigzag

LANES = 8
ROUND = 2048


def read_modelled(reader, n, W):
    centre = reader.signed_varint()
    T, kept = divmod(reader.byte(), 16)
    require(kept <= 8 and 4 <= T <= 12, "kept is 0 to 8, and T is 4 to 12")
    next_context, C = read_contexts(reader, T)
    bits = Bits(reader)
    tables = [build_table(read_weights(bits, kept, W), T) for _ in range(C)]
    tokens = read_tokens(Lanes(reader.sized(), T), n, tables, next_context)
    reader.meet("modelled in several rounds", n > ROUND)

    raw = Bits(reader)
    return [centre + read_distance(t, kept, raw) for t in tokens]


def read_distance(t, kept, raw):
    """The distance from the centre that a token and its raw digits stand for."""
    M = t >> 1
    r = max((M >> kept) - 1, 0)
    g = ((M - (r << kept)) << r) + raw.field(r)
    return -g - 1 if t & 1 else g


def read_contexts(reader, T):
    """A function from a context and a token to the next context, and the number of contexts."""
    byte = reader.byte()
    by_sign, C = byte & 16, byte % 16 + 1
    require(byte < 32 and C * 2**T <= 2**14, "the contexts' byte is under 32, and C × L ≤ 2^14")
    if C == 1:
        return (lambda context, t: 0), C
    reader.meet("contexts by sign" if by_sign else "contexts not by sign")

    count = reader.byte()
    require(count <= 15, "there are at most 15 cuts")
    cut, cuts = 0, []
    for _ in range(count):
        rise = reader.varint()
        cut += rise
        require(rise >= 1 and cut <= 1023, "cuts rise, to at most 1023")
        cuts.append(cut)

    classes = (count + 1) * (2 if by_sign else 1)
    bits = Bits(reader)
    following = [[bits.field((C - 1).bit_length()) for _ in range(classes)] for _ in range(C)]
    require(max(map(max, following)) < C, "each next context is under C")

    def next_context(context, t):
        c = bisect_right(cuts, t)
        return following[context][2 * c + (t & 1) if by_sign else c]

    return next_context, C


def golomb(bits, k):
    z = 0
    while bits.field(1) == 0:
        z += 1
        require(z <= 10, "a golomb number has at most 10 zeros")
    a, b = bits.field(z), bits.field(k)
    return (2**z + a - 1) * 2**k + b


def read_weights(bits, kept, W):
    """One context's weights that are above 0, by token, in rising order."""
    weight = {}
    for sign in (0, 1):
        marks = golomb(bits, 3)
        require(marks <= min(512, (W - kept) * 2**kept), "marks are within their two bounds")
        last = weight.get(0, 0) if sign else 8
        M = 0
        while marks > M:
            k = 0 if last < 4 else 1 if last < 12 else 2 if last < 32 else 3
            last += unzigzag(golomb(bits, k))
            require(0 <= last <= 255, "a weight is from 0 to 255")
            weight[2 * M + sign] = last
            if last == 0:
                M += golomb(bits, 0)
                require(marks > M, "a run of zero weights stays under marks")
                last = 1
            M += 1
    if not weight:
        return {0: 1}
    return {t: weight[t] for t in sorted(weight) if weight[t] > 0}


def share_states(weight, L):
    """How many states each token owns. A token of weight 0 has no excess, and so owns none."""
    U = len(weight)
    require(1 <= U <= L, "at least one weight, and at most L, is above 0")
    total = sum(w * w for w in weight.values())
    excess = {t: max(w * w * L - total, 0) for t, w in weight.items()}
    all_excess = sum(excess.values())
    rate = -(-(L - U) * 2**48 // all_excess) if all_excess else 0
    share, so_far, last_due = {}, 0, 0
    for t in weight:
        so_far += excess[t]
        due = (so_far * rate + 2**47) >> 48
        share[t] = due - last_due + 1
        last_due = due
    return share


def build_table(weight, T):
    """For each state: its token, how many bits it reads, and its base."""
    L = 2**T
    share = share_states(weight, L)
    stride = (40503 >> (16 - T)) | 1
    owner = [None] * L
    listed = [t for t in share for _ in range(share[t])]
    for j, t in enumerate(listed):
        owner[(j + 1) * stride % L] = t
    table, owned = [], dict.fromkeys(share, 0)
    for t in owner:
        v = share[t] + owned[t]
        owned[t] += 1
        b = T + 1 - v.bit_length()
        table.append((t, b, v * 2**b - L))
    return table


class Lanes:
    """The tANS bits, and the eight states."""

    def __init__(self, reader, T):
        self.bits = bits = Bits(reader)
        require(any(bits.field(1) for _ in range(8)), "the first byte of the tANS bits is not 0")
        self.states = [bits.field(T) for _ in range(LANES)]

    def token(self, lane, table):
        t, b, base = table[self.states[lane]]
        self.states[lane] = base + self.bits.field(b)
        return t

    def end(self):
        require(self.bits.left() == 0, "exactly all the tANS bits are read")


def read_tokens(lanes, n, tables, next_context):
    contexts = [0] * LANES
    tokens = []
    for start in range(0, n, ROUND):
        m = min(ROUND, n - start)
        pieces = [[] for _ in range(LANES)]
        # Dealing m turns in order gives the first m mod 8 lanes their extra value.
        for turn in range(m):
            lane = turn % LANES
            t = lanes.token(lane, tables[contexts[lane]])
            contexts[lane] = next_context(contexts[lane], t)
            pieces[lane].append(t)
        for piece in pieces:
            tokens += piece
    lanes.end()
    return tokens
