"""The plain code, on integers alone."""

import heapq
from collections import Counter

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from memcodec import CorruptError, LimitError
from memcodec._chunk import plain

LOW, HIGH = -(2**63), 2**63 - 1
seeded = settings(derandomize=True, deadline=None, max_examples=150, database=None)
int64s = st.integers(LOW, HIGH) | st.integers(-40, 40) | st.sampled_from([LOW, HIGH])


def code(integers, centre):
    return plain.encode(np.array(integers, np.int64), centre)


def from_bits(text):
    bits = text.replace(" ", "")
    bits += "0" * (-len(bits) % 8)
    return int(bits, 2).to_bytes(len(bits) // 8, "big")


def huffman_total(symbols):
    """The length of any Huffman coding is the sum of the weights of its merged nodes."""
    heap, total = sorted(Counter(symbols).values()), 0
    while len(heap) > 1:
        merged = heapq.heappop(heap) + heapq.heappop(heap)
        total += merged
        heapq.heappush(heap, merged)
    return total


def test_the_bytes_are_those_worked_out_from_the_layout():
    # Distances 0, 5, -1, 0, -6, 0, 0 have lengths 0, 3, 1, 0, 3, 0, 0; marks 0: 0, 1: 10, 3: 11.
    table = "0000000 0000011 00001 00010 00000 00010"
    marks, signs, digits = "0 11 10 0 11 0 0", "0 1 1", "01 10"
    expected = b"\xc8\x01" + from_bits(table + marks + signs + digits)
    integers = [100, 105, 99, 100, 94, 100, 100]
    assert code(integers, 100) == expected
    assert plain.decode(expected, 7).tolist() == integers
    assert plain.parts(expected, 7) == (4, 3, 10)


@seeded
@given(st.lists(int64s, max_size=60), int64s)
def test_any_integers_come_back_about_any_centre(integers, centre):
    decoded = plain.decode(memoryview(code(integers, centre)), len(integers))
    assert decoded.dtype == np.int64
    assert decoded.tolist() == integers


@seeded
@given(st.lists(int64s, max_size=60), int64s)
def test_the_parts_are_the_papers_digits_and_signs_and_optimal_marks(integers, centre):
    lengths = [((x - centre - LOW) % 2**64 + LOW).bit_length() for x in integers]
    digits, signs, marks = plain.parts(code(integers, centre), len(integers))
    assert digits == sum(n - 1 for n in lengths if n)
    assert signs == sum(n > 0 for n in lengths)
    assert marks == huffman_total(lengths)


def test_lengths_are_exact_on_both_sides_of_every_power_of_two():
    integers = [sign * (2**n + off) for n in range(63) for off in (-1, 0, 1) for sign in (1, -1)]
    data = code(integers, 0)
    assert plain.decode(data, len(integers)).tolist() == integers
    assert plain.parts(data, len(integers)).digits == sum(x.bit_length() - 1 for x in integers if x)


@pytest.mark.parametrize("count", [2**13 - 1, 2**13, 2**13 + 1, 2**20])
def test_long_arrays_of_mixed_lengths_come_back(count):
    rng = np.random.default_rng(count)
    integers = rng.integers(LOW, HIGH, count) >> rng.integers(0, 64, count)
    integers.flags.writeable = False
    assert np.array_equal(plain.decode(plain.encode(integers, -7), count), integers)


def test_the_deepest_huffman_tree_of_a_chunk_comes_back():
    uses = [1, 1]
    while sum(uses) + uses[-1] + uses[-2] <= 2**20:
        uses.append(uses[-1] + uses[-2])
    integers = np.repeat(2 ** np.arange(len(uses), dtype=np.int64), uses)
    assert np.array_equal(plain.decode(plain.encode(integers, 0), integers.size), integers)


def test_equal_values_take_three_bytes_and_none_take_none():
    assert code([9] * 100_000, 9) == b"\x12\x00\x00"
    assert code([], 9) == b""


def test_more_values_than_the_table_can_serve_are_refused():
    with pytest.raises(LimitError, match="at most"):
        plain.encode(np.broadcast_to(np.int64(0), plain.MAX_COUNT + 1), 0)


def test_every_truncation_and_any_extra_byte_is_refused():
    data = code(range(-300, 900, 37), 1000)
    for damaged in [*(data[:size] for size in range(len(data))), data + b"\0"]:
        with pytest.raises(CorruptError):
            plain.decode(damaged, 33)


@pytest.mark.parametrize(
    ("data", "count", "cause"),
    [
        (b"\0", 0, "cannot hold"),
        (b"\0\0\0", -1, "cannot hold"),
        (b"\xff" * 12, 1, "too long"),
        (b"\0" + from_bits("0000010 0000001"), 1, "2 to 1 digits"),
        (b"\0" + from_bits("1000001 1000001" + "0" * 65), 1, "65 to 65 digits"),
        (b"\0" + from_bits("0000000 0000001 00001 00010 0"), 1, "prefix code"),
        (b"\0" + from_bits("0000000 0000010 00001 00001 00001 0"), 1, "prefix code"),
        (b"\0" + from_bits("0000000 0000001 00001 00001 0"), 2**20, "too few marks"),
        (b"\0" + from_bits("0000000 0000000 01"), 1, "size does not match"),
    ],
)
def test_damage_is_named(data, count, cause):
    with pytest.raises(CorruptError, match=cause):
        plain.decode(data, count)


def test_a_flipped_bit_gives_a_corrupt_error_or_the_right_count_of_integers():
    data = code([0, 3, -77, 2**40, 5, 5, LOW, 1, 0], 2)
    refused = 0
    for bit in range(8 * len(data)):
        damaged = bytearray(data)
        damaged[bit // 8] ^= 1 << bit % 8
        try:
            assert plain.decode(damaged, 9).shape == (9,)
        except CorruptError:
            refused += 1
    assert refused >= 65 * 5  # no change to one size leaves the code complete
