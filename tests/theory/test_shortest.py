"""The shortest centre, against exhaustive search and against the other centres' real files."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from test_plain import HIGH, LOW, huffman_total, int64s

from memcodec import decode, encode, encode_table, find_centre
from memcodec._chunk import plain
from memcodec.theory import _shortest
from memcodec.theory._length import Tally

OTHERS = ["memory", "irls", "kernel", "barycentre", "median", "zero"]
seeded = settings(derandomize=True, deadline=None, max_examples=60, database=None)
pytestmark = pytest.mark.filterwarnings("error::RuntimeWarning")


def code_bits(integers, centre):
    """From the format's text, in Python's integers."""
    lengths = [((x - centre - LOW) % 2**64 + LOW).bit_length() for x in integers]
    table = 14 + (5 * (max(lengths) - min(lengths) + 1) if len(set(lengths)) > 1 else 0)
    varint = max(1, -(-(2 * centre if centre >= 0 else -2 * centre - 1).bit_length() // 7))
    return 8 * varint + table + huffman_total(lengths) + sum(lengths)


def shortest(integers):
    return _shortest.shortest_integer(Tally.of(np.array(integers, np.int64)))


@seeded
@given(st.lists(int64s, min_size=1, max_size=40), int64s)
def test_the_counted_length_is_that_of_the_code(integers, centre):
    tally = Tally.of(np.array(integers, np.int64))
    (bits,) = tally.bits(tally.ranks(np.array([centre])))
    assert bits == code_bits(integers, centre)
    assert len(plain.encode(np.array(integers, np.int64), centre)) == -(-bits // 8)


@seeded
@given(st.lists(st.integers(-40, 40), min_size=1, max_size=40), st.integers(-150, 150))
def test_no_centre_at_all_is_shorter_for_a_small_input(integers, offset):
    integers = [x + offset for x in integers]
    least = min(code_bits(integers, centre) for centre in range(-450, 451))
    assert code_bits(integers, int(find_centre(integers, method="shortest"))) == least


@seeded
@given(st.lists(int64s, min_size=1, max_size=5))
def test_nor_over_the_whole_range_of_int64(integers):
    """The length changes only where a distance, or the centre, gains a digit."""
    reaches = [sign * (2**n - less) for n in range(64) for less in (0, 1) for sign in (1, -1)]
    edges = {(x + reach - LOW) % 2**64 + LOW for x in (0, *integers) for reach in reaches}
    centre, proven = shortest(integers)
    assert proven
    assert code_bits(integers, centre) == min(code_bits(integers, edge) for edge in edges)


def test_the_centre_may_lie_outside_the_values():
    values = np.repeat([1000, 1002], 500)  # about 1001 they take a sign each, and no mark
    assert find_centre(values, method="shortest") == 1001
    assert find_centre([64, 64], method="shortest") == 63  # 64 itself takes a second byte


def test_near_ties_are_rounded_as_the_encoder_rounds_them():
    for value in 0.125, 0.135, 0.145, 0.155, -0.285, 1.005:
        values = [value] * 50
        assert find_centre(values, 0.01, method="shortest") == decode(encode(values, 0.01))[0]


def columns():
    rng = np.random.default_rng(0)
    smooth = rng.normal(1000, 30, 5000)
    holed = np.where(rng.random(5000) < 0.3, np.nan, smooth)
    filled = np.where(rng.random(5000) < 0.6, -9999.123, smooth)
    return {
        "fine": (smooth, {"accuracy": 1e-6}),
        "bounded": (smooth.astype("f4"), {"max_error": 0.3}),
        "digits": (np.exp(smooth / 9) * np.sign(smooth - 970), {"significant_digits": 6}),
        "lossless": (holed, {}),
        "kept": (filled, {"accuracy": 0.1, "keep": [-9999.123]}),
        "masked": (np.ma.masked_less(filled, 0), {"accuracy": 0.1}),
        "rain": (np.where(rng.random(5000) < 0.9, 0, rng.exponential(1, 5000)), {"accuracy": 0.01}),
        "keys": (rng.integers(0, 2**64, 5000, np.uint64), {}),
        "ends": (np.array([LOW, LOW + 1, HIGH, HIGH - 3] * 9), {}),
        "steps": (smooth.astype("i2"), {"accuracy": 10}),
        "times": (smooth.astype("M8[s]"), {}),
        "bools": (smooth > 990, {}),
        "no number": (np.full(9, np.nan), {"accuracy": 1}),
        "chunks": (np.append(rng.normal(0, 9, 2**17 + 1), np.full(2**17, 900)), {"accuracy": 0.01}),
    }


@pytest.mark.parametrize(("values", "options"), columns().values(), ids=columns())
def test_no_other_centre_gives_a_shorter_file(values, options):
    data = encode(values, level="plain", centre="shortest", **options)
    assert decode(data).tobytes() == decode(encode(values, **options)).tobytes()
    assert len(data) <= min(len(encode(values, level="plain", centre=c, **options)) for c in OTHERS)


def test_nor_a_shorter_table():
    table = {name: columns()[name][0] for name in ("fine", "lossless", "rain", "steps")}
    sizes = [len(encode_table(table, 0.01, level="plain", centre=c)) for c in ["shortest", *OTHERS]]
    assert sizes[0] < min(sizes[1:])


def test_a_search_that_proves_nothing_still_loses_to_no_other_centre(monkeypatch):
    values = columns()["chunks"][0]
    least = min(len(encode(values, 0.01, level="plain", centre=c)) for c in OTHERS)
    unproven = _shortest.Shortest(2**40, proven=False)
    monkeypatch.setattr("memcodec._chunk.plain_level.shortest_integer", lambda tally: unproven)
    assert len(encode(values, 0.01, level="plain", centre="shortest")) <= least
