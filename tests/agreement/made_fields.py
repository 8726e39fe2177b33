"""Arrays with boxes, masks and pyramids of random fields, such as no encoder would choose."""

import math
from itertools import product

from agreement.forging import fixed, seal, signed, sized, varint
from second_decoder.mask import read_mask
from second_decoder.pyramid import ORDERS
from second_decoder.wire import Reader

INT32, DEFAULT_LEVEL, LOSSLESS = 3, 2, 0
GROWN, BOXED = 16, 32


def field(number, size):
    """Its bits as a string, the low one first."""
    return "".join(str(number >> place & 1) for place in range(size))


def golomb(number, k):
    z = ((number >> k) + 1).bit_length() - 1
    return "0" * z + "1" + field((number >> k) + 1, z) + field(number, k)


def packed(bits):
    return int("0" + bits[::-1], 2).to_bytes((len(bits) + 7) // 8, "little")


def passes_and_models(rng, shape):
    mesh, passes, models = list(shape), "", ""
    while max(mesh) > 1:
        split = rng.choice([axis for axis in range(3) if mesh[axis] > 1])
        turned = [[mesh[axis] for axis in axes] for axes in ORDERS]
        suited = [i >= min(max(o, m), 8) and (m > 1 or o == 1) for o, m, i in turned]
        (order,) = rng.choices(range(6), suited)
        passes += field(split, 2) + field(order, 3)
        models = model(rng, flat=turned[order][0] == 1) + models
        mesh[split] = (mesh[split] + 1) // 2
    return packed(passes + models)


def model(rng, flat):
    follow = rng.randrange(4)
    bits = field(follow, 2)
    if follow & 1:
        bits += field(rng.randrange(16), 4)
        most = rng.choice([4, 200, 16376])
        for _ in range(22 if flat else 33):
            bits += rng.choice(["0", "1" + golomb(rng.randrange(most), 3)])
    if follow & 2:
        bits += field(rng.randrange(rng.choice([4, 32])), 5)
        most = rng.choice([6, 32])
        bits += "".join(field(rng.randrange(most), 5) for _ in range(7 if flat else 9))
    return bits


def weights_of_one_token(mark, sign):
    """For a mark above 0: a weight of 0, a run of more of them, and a weight of 1."""
    zero = golomb(0, 0) if sign else golomb(15, 1)
    own, none = golomb(mark + 1, 3) + zero + golomb(mark - 1, 0) + golomb(0, 0), golomb(0, 3)
    return none + own if sign else own + none


def pyramid(rng, shape, holes=None):
    """Each table has one token, so no tANS bits are read, and all take equally many raw digits."""
    T, r = rng.choice([4, 4, 5]), rng.choice([0, 0, 1, 5, 17, 28])
    least = 1 if r else rng.randint(1, 20)
    most = 63 if r else rng.randint(least, 63)
    tables = ""
    for context in range(4 * least, 4 * most + 4):
        way = rng.choice(["own", "quarter", "level"]) if context >= 4 * least + 4 else "own"
        if context % 4 and way == "quarter":
            tables += "1"
            continue
        own = "0" + weights_of_one_token(4 * r + rng.randint(4, 7), rng.randrange(2))
        tables += "0" * (context % 4 > 0) + ("1" if way == "level" else own)
    values = math.prod(shape) - 1 - sum((holes or [])[1:])
    flags = rng.randrange(2) + 2 * (holes is not None)
    stream = bytes([13, flags]) + varint(shape[2]) + varint(shape[1])
    stream += signed(rng.choice([0, 999, -(2**31), 2**40 + 5])) + passes_and_models(rng, shape)
    stream += bytes([T, least, most]) + packed(tables)
    return stream + sized(b"\x80" + rng.randbytes(T)) + rng.randbytes((r * values + 7) // 8)


def int32_array(flags, numbers, groups):
    """`numbers` are the shape and any sides, after the number of dimensions."""
    description = bytes([INT32, DEFAULT_LEVEL + flags, LOSSLESS]) + b"".join(map(varint, numbers))
    return seal(b"\1\1" + description, groups)


def made_field(rng):
    shape = rng.sample([rng.choice([1, 1, 2, 3, 5]), rng.randint(1, 9), rng.randint(1, 20)], 3)
    n = math.prod(shape)
    if rng.random() < 0.3:
        return int32_array(0, [1, n], [(n, [b"\0" + pyramid(rng, shape)])])
    X = rng.choice([shape[2], shape[1] * shape[2]])
    mask = varint(X) + varint(rng.choice([1, n // X, n // X // shape[0]]))
    mask += sized(rng.randbytes(rng.choice([1, 4, 40])))
    holes = read_mask(Reader(mask), n)
    chunk = b"\x82\x18" + mask + (fixed(*rng.randbytes(sum(holes))) if any(holes) else b"")
    # A hole's value shows only through a stage, which here adds it to all the later ones.
    keyed = rng.choice([b"", bytes([11, 0, 0, 0])])
    chunk += keyed + pyramid(rng, shape, rng.choice([holes, holes, None]))
    return int32_array(0, [1, n], [(n, [chunk])])


def made_boxes(rng):
    shape = [rng.randint(0 if rng.random() < 0.2 else 1, 6) for _ in range(rng.randint(0, 4))]
    grown = bool(shape) and rng.random() < 0.4
    sides = [rng.randint(1, max(length, 1) + (rng.random() < 0.1)) for length in shape]
    cuts = [
        [min(side, length - start) for start in range(0, length, side)]
        for length, side in zip(shape, sides, strict=True)
    ]
    groups = [(n, [b"\0" + fixed(*rng.randbytes(n))]) for n in map(math.prod, product(*cuts))]
    if rng.random() < 0.1:
        groups.insert(rng.randint(0, len(groups)), (0, [b""]))
    stored = [0, *shape[1:]] if grown else shape
    return int32_array(BOXED + GROWN * grown, [len(shape), *stored, *sides], groups)
