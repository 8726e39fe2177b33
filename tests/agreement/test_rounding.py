"""The two decoders agree on significant digits, and on chunks that are to be rounded."""

import itertools
import random
from decimal import Decimal

import numpy as np
import pytest
from agreement.compare import agree, first, outcome, second, verdict
from agreement.forging import damage, exceptions, fixed, signed, sized, varint
from agreement.inputs import random_values
from forge import Parts
from promises import DTYPES, LEVELS
from second_decoder import dtypes

import memcodec

# From the specification: a dtype has digits if N is under this.
FULL = {"i1": 3, "u1": 3, "i2": 5, "u2": 5, "i4": 10, "u4": 10, "i8": 19, "u8": 20}
FULL |= {"f2": 5, "f4": 9, "f8": 17}
FLOATS = ["f2", "f4", "f8"]
TO_BE_ROUNDED, WIDE_GRID = b"\x81", b"\5"
LOSSLESS, ACCURACY, MAX_ERROR = b"\0", b"\1", b"\2"


def digits(N):
    return bytes([3, N])


def amount(number):
    _, figures, p = Decimal(repr(number)).as_tuple()
    return varint(int("".join(map(str, figures)))) + signed(p)


def forged(dtype, promise, n, chunk):
    dtype = np.dtype(dtype)
    number = [(d.kind, d.size) for d in dtypes.DTYPES].index((dtype.kind, dtype.itemsize))
    unit = b"\7\1" if dtype.kind in "mM" else b""
    description = bytes([number, 2]) + unit + promise + b"\1" + varint(n)
    return bytes(Parts(description, [(n, [chunk])], indexed=False))


def raw(integers, width=64):
    """A fixed stream of any integers."""
    fields = b"".join((k % 2**width).to_bytes(width // 8, "little") for k in integers)
    return bytes([0, width, 0]) + fields


def exact(values):
    """A wide chunk with the exact mapping."""
    if values.dtype.kind != "f":
        return b"\4" + raw(values.tolist())
    sign = 2 ** (8 * values.itemsize - 1)
    bits = values.view(f"u{values.itemsize}").tolist()
    return b"\4\0" + raw(k if k < sign else sign - k - 1 for k in bits)


def with_neighbours(numbers, dtype):
    """Those numbers, the dtype's extremes, the values next to each, and both signs of all."""
    dtype = np.dtype(dtype)
    if dtype.kind != "f":
        info = np.iinfo(dtype)
        centres = [0, info.max, info.min, *map(int, numbers)]
        near = [sign * k + by for k in centres for by in (-1, 0, 1) for sign in (1, -1)]
        return np.array([k for k in near if info.min <= k <= info.max], dtype)
    with np.errstate(over="ignore"):
        centres = np.array([0, np.inf, np.finfo(dtype).tiny, *map(float, numbers)]).astype(dtype)
    bits = centres.view(f"u{dtype.itemsize}")
    values = np.concatenate([bits - 1, bits, bits + 1]).view(dtype)
    return np.concatenate([values, -values])


def any_bits(rng, dtype, n):
    return np.frombuffer(rng.randbytes(n * np.dtype(dtype).itemsize), dtype)


def is_to_be_rounded(data):
    return Parts.of(data).groups[0][1][0].startswith(TO_BE_ROUNDED)


@pytest.mark.parametrize("dtype", DTYPES)
def test_the_decoders_agree_on_every_dtype_with_any_number_of_digits(dtype):
    rng = np.random.default_rng(DTYPES.index(dtype))
    for N, level in zip(range(1, FULL.get(dtype, 2) + 1), itertools.cycle(LEVELS)):
        values = random_values(rng, dtype, 10 if level == "best" else 60)
        agree(memcodec.encode(values, significant_digits=N, level=level))


@pytest.mark.parametrize("dtype", ["f4", "f8"])
@pytest.mark.parametrize("promise", [{"significant_digits": 6}, {"max_error": 3e-5}], ids=str)
def test_the_decoders_agree_on_bounds_finer_than_the_data(dtype, promise):
    walk = 60 + np.cumsum(np.random.default_rng(2).integers(-9, 10, 600)) / 64
    columns = [walk, walk.round(1), walk.round(1).astype("f4"), walk * 0.732421]
    files = [memcodec.encode(values.astype(dtype), **promise) for values in columns]
    for data in files:
        agree(data)
    assert any(map(is_to_be_rounded, files))


@pytest.mark.parametrize("dtype", FULL)
def test_the_decoders_agree_on_rounding_any_value_to_its_digits(dtype):
    rng = random.Random(dtype)
    for N in range(1, FULL[dtype]):
        most = {"f2": 4, "f4": 38, "f8": 308}.get(dtype, FULL[dtype] - 1)
        powers = [N, N + 1, *(rng.randint(-most if dtype in FLOATS else 0, most) for _ in range(2))]
        ties = [(10 * rng.randrange(10 ** (N - 1), 10**N) + 5), 10 ** (N + 1) - 5, 10**N]
        numbers = [Decimal(tie).scaleb(power - N) for tie in ties for power in powers]
        values = np.concatenate([with_neighbours(numbers, dtype), any_bits(rng, dtype, 20)])
        agree(forged(dtype, digits(N), len(values), TO_BE_ROUNDED + exact(values)))


@pytest.mark.parametrize("dtype", FLOATS)
@pytest.mark.parametrize("kind", [ACCURACY, MAX_ERROR], ids=["accuracy", "max_error"])
def test_the_decoders_agree_on_rounding_any_value_to_the_step(dtype, kind):
    rng = random.Random(dtype)
    j = {"f2": 8, "f4": 20, "f8": 32}[dtype]
    for number in (1e-270, 1e-40, 1e-7, 0.003, 0.1, 0.25, 1, 7, 1000, 1e38, 4e307):
        step = number if kind == ACCURACY else 2 * number * (1 - 2**-j)
        halves = [
            1,
            2,
            3,
            5,
            2**51,
            2**51 + 1,
            2**52,
            *(rng.getrandbits(b) | 1 for b in (9, 21, 45)),
        ]
        near = with_neighbours([half / 2 * step for half in halves], dtype)
        values = np.concatenate([near, any_bits(rng, dtype, 10)])
        agree(forged(dtype, kind + amount(number), len(values), TO_BE_ROUNDED + exact(values)))


@pytest.mark.parametrize("dtype", FULL)
def test_the_decoders_agree_on_the_numbering_of_any_integer(dtype):
    rng = random.Random(dtype)
    for N, width in itertools.product(range(1, FULL[dtype]), (32, 64)):
        L, P = 10 ** (N - 1), 9 * 10 ** (N - 1)
        ks = [0, 1, L, L + P - 1, L + P, L + 19 * P, L + 20 * P, 2**31, 2**63]
        ks += [rng.randrange(decades * P) for decades in (3, 20, 90, 655) for _ in range(3)]
        ks += [-k for k in ks]
        fields = b""
        if dtype in FLOATS:
            decade = {"f2": 337, "f4": 298, "f8": 18}[dtype] - N
            least = rng.choice([0, decade * P, rng.randrange(655 * P)])
            most = rng.choice([655 * P - least, rng.randrange(655 * P - least)])
            fields = varint(least) + varint(most)
        chunk = (WIDE_GRID if width == 64 else b"\1") + fields + raw(ks, width)
        agree(forged(dtype, digits(N), len(ks), chunk))


@pytest.mark.parametrize("dtype", FLOATS)
def test_the_decoders_agree_on_the_ends_of_the_numbering(dtype):
    end = 655 * 90
    edges = [0, 1, end - 1, end, end + 1, 2**63, 2**64 - 1]
    for least, most in itertools.product(edges, repeat=2):
        chunk = WIDE_GRID + varint(least) + varint(most) + raw([0, 1, -1, -2, end, -(2**63)])
        data = forged(dtype, digits(2), 6, chunk)
        result = outcome(second, data, False)
        assert outcome(first, data, False) == result, (least, most)
        assert (result != "CorruptError") == (least < end and least + most <= end), (least, most)


def chunk_of_form(form, floats, numbered, plain, prefix):
    """Three values, with the fields that this byte of mapping and flags calls for."""
    fields = [b"\2", varint(345 * 90) + b"\x7f" if numbered else b"", b"\1", b""][form & 3]
    if form & 3 == 3:
        fields = np.array([0.37, 0], "<f8").tobytes()
    m = 2 if form & 24 == 8 else 3
    return (
        (b"\x80" + varint(m) + sized(varint(250) + b"\0\0") if plain else b"")
        + prefix
        + bytes([form])
        + (fields if floats else b"")
        + (exceptions([1], [1], [123]) if form & 8 else b"")
        + (b"" if plain else fixed(*[115, 127, 255][:m]))
        + (fixed(*[1, 0, 9][:m]) if form & 32 else b"")
    )


@pytest.mark.parametrize("dtype", ["?", "i1", "u8", "f4", "f8", "m8[s]"])
def test_the_decoders_agree_on_which_forms_each_promise_allows(dtype):
    promises = [LOSSLESS, ACCURACY + amount(10), *map(digits, (0, 2, FULL.get(dtype, 1), 255))]
    rng = random.Random(dtype)
    for promise, mapping, flags, prefix in itertools.product(
        promises, range(4), (0, 32, 64, 192), (b"", TO_BE_ROUNDED)
    ):
        form = mapping + flags + rng.choice([0, 4, 8, 24])
        chunk = chunk_of_form(
            form, dtype in FLOATS, promise == digits(2), rng.random() < 0.3, prefix
        )
        data = forged(dtype, promise, 3, chunk)
        assert outcome(first, data, False) == outcome(second, data, False), (promise, chunk.hex())


@pytest.mark.parametrize("start", [b"\x81\x81", b"\x81\x80"])
def test_a_prefix_that_is_repeated_or_out_of_order_is_unknown(start):
    data = forged("i4", digits(2), 1, start + b"\0" + fixed(1))
    assert outcome(first, data, False) == outcome(second, data, False) == "VersionError"


@pytest.mark.parametrize("dtype", FULL)
def test_the_decoders_agree_on_damage_to_files_with_digits(dtype):
    rng = random.Random(dtype)
    values = random_values(np.random.default_rng(3), dtype, 8)
    rounded_later = forged(dtype, digits(2), 8, TO_BE_ROUNDED + exact(values))
    for data in [memcodec.encode(values, significant_digits=2), rounded_later] * 12:
        damaged = damage(rng, data)
        assert verdict(first, damaged, False) == verdict(second, damaged, False), damaged.hex()
