"""Mixed code: the prediction and contexts of each value, and its distance as decisions."""

from .decisions import Decisions, scramble
from .errors import require
from .taps import Taps, read_taps
from .wire import wrap


def context(j, x):
    return scramble(8 * x + j + 1) >> 32


def half(x):
    length = x.bit_length()
    return length if x < 2 else 2 * length - 2 + (x >> (length - 2) & 1)


def octave(d):
    return 2 * abs(d).bit_length() + (d < 0)


def read_mixed(reader, n, W):
    has_taps, pivot = divmod(reader.byte(), 128)
    require(pivot < W, "the pivot is under W")
    B = reader.byte()
    require(8 <= B <= 18, "B is from 8 to 18")
    require(B == 8 or n.bit_length() + 2 >= B, "a B over 8 is at most len(n) + 2")
    lag, season = reader.varint(), reader.varint()
    require(lag <= n and season <= n, "the lag and the season are from 0 to n")
    centre = reader.signed_varint()
    taps = read_taps(reader) if has_taps else Taps()
    require(not taps.segmented, "a mixed code's taps are not segmented")
    code = reader.sized().rest()
    require(code, "the arithmetic code is at least one byte")
    reader.meet("mixed with taps" if has_taps else "mixed without taps")
    reader.meet("mixed with a lag", lag)
    reader.meet("mixed with a season", season)
    reader.meet(f"mixed at {W} bits")

    decisions = Decisions(code, B)
    x, y = [], []
    x1 = x2 = x3 = d1 = d2 = fast = slow = trust = match = 0
    pairs, fours = {}, {}
    F = min(n.bit_length(), 18)
    for i in range(n):
        base = 0 if lag == 0 or i == 0 else x[i - 1] if i < lag else x[i - lag]
        s = taps.sum(y)
        p = wrap(W, base + centre + taps.origin + (s >> taps.shift))
        q = ((4 * s) >> taps.shift) & 3
        both = scramble(scramble(p + 1) + x1)
        if season == 0:
            seasonal = d1
        else:
            a = wrap(W, x[i - season] - p) if i >= season else 0
            seasonal = 2 * half(abs(a)) + (a < 0)
        h = [
            context(0, p),
            context(1, 0 if lag == 1 and not has_taps else both),
            context(2, both + x2),
            context(3, seasonal),
            context(4, 4 * half(slow) + q),
            context(5, 256 * half(slow) + fast.bit_length()),
            context(6, 4 * (256 * octave(d1) + octave(d2)) + q),
        ]
        mood = min((fast >> 4).bit_length(), 15)
        guess = wrap(W, x[match] - p) if trust > 0 else 0

        decisions.start(h, mood, trust)
        d = wrap(W, read_distance(decisions.decide, guess, pivot, W))
        x.append(wrap(W, p + d))
        y.append(wrap(32, x[i] - base - taps.origin))

        size = 256 * min(abs(d), 2**48)
        fast = (2 * fast + size) // 3
        slow = slow + (size >> 4) - (slow >> 4)
        pair = scramble(scramble(x[i] + 1) + x1)
        four = scramble(scramble(pair + x2) + x3)
        P, Q = pair >> (64 - F), four >> (64 - F)
        if trust > 0 and x[match] == x[i]:
            match, trust = match + 1, min(trust + 1, 31)
        elif Q in fours and x[fours[Q] - 1] == x[i]:
            match, trust = fours[Q], 3
        elif P in pairs and x[pairs[P] - 1] == x[i]:
            match, trust = pairs[P], 1
        else:
            trust = 0
        pairs[P] = fours[Q] = i + 1
        x1, x2, x3, d1, d2 = x[i], x1, x2, d, d1
    return x


def read_distance(decide, guess, pivot, W):
    G = abs(guess).bit_length()
    above = decide(0, pivot < G)
    length = pivot + above
    count = 0
    while length != (W if above else 0):
        if decide(1 + 3 * above + min(count, 2), length != G) == 0:
            break
        length += 1 if above else -1
        count += 1
    if length == 0:
        return 0
    negative = decide(7, guess < 0)
    magnitude = 1
    for place in range(length - 1):
        left = length - 2 - place
        step = 8 + place if place < 3 else 11 + min(left, 4)
        magnitude = 2 * magnitude + decide(step, (abs(guess) >> left) & 1)
    return -magnitude if negative else magnitude
