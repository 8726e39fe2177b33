"""The two decoders agree on files that no encoder wrote."""

import itertools
import math
import random
import struct

import numpy as np
import pytest
import samples
from agreement.compare import array_bits, first, outcome, second, verdict
from agreement.forging import damage, exceptions, fixed, seal, sized, unseal
from agreement.inputs import (
    FIELD,
    in_batches,
    promises_for,
    random_values,
    related_table,
    table_of_every_type,
    with_mask,
)
from agreement.made_fields import BOXED, GROWN, int32_array, made_boxes, made_field
from agreement.made_tables import made_nests, made_relations
from forge import GOLDEN
from promises import DTYPES

import memcodec


def one_chunk(dtype, n, chunk):
    """A lossless array of n values, with these bytes as its chunk."""
    body, _ = unseal(memcodec.encode(np.zeros(n, dtype)))
    return seal(body, [(n, [chunk])])


@pytest.mark.parametrize("dtype", ["f2", "f4", "f8", "i4"])
def test_the_decoders_agree_on_scaled_chunks_at_the_edges(dtype):
    edges = [0.0, 5e-324, 2.0**-150, 2.0**-25, 0.1, 65520.0, 1.7e308, math.inf, math.nan]
    integers = bytes([0, 4, 15]) + bytes.fromhex("1032547698badcfe")  # fixed: −8 to 7
    for S, R in itertools.product(edges + [-edge for edge in edges], repeat=2):
        data = one_chunk(dtype, 16, b"\3" + struct.pack("<2d", S, R) + integers)
        result = outcome(second, data, False)
        assert outcome(first, data, False) == result, (S, R)
        valid = dtype != "i4" and 0 < S < math.inf and math.isfinite(R)
        assert (result != "CorruptError") == valid, (S, R)


@pytest.mark.parametrize(("n", "most"), [(1, 8), (63, 8), (64, 9), (300, 11)])
def test_the_decoders_agree_on_mixed_streams_with_any_number_of_counters(n, most):
    code = sized(random.Random(n).randbytes(n))
    for B in range(20):
        data = one_chunk("i4", n, bytes([0, 3, 2, B, 0, 0, 0]) + code)
        result = outcome(second, data, False)
        assert outcome(first, data, False) == result, B
        assert (result != "CorruptError") == (8 <= B <= most), B


def parted(*streams):
    return b"\x0c" + b"".join(streams)


# Chunks of five values with the exact mapping and z = 0, so that an integer is its value's bits.
HOLES, NO_HOLES, HOLES_ALONE, CORRECTED = b"\x18\0", b"\x08\0", b"\x10\0", b"\x38\0"
PLAIN_TENS = b"\x80\5" + sized(bytes([20, 0, 0]))
AT_1_AND_3 = exceptions([1, 1], [1, 1], [91, 93])
PARTED = parted(fixed(1, 2, 3), fixed(7, 8))
DIFFERENCE = bytes([5, 1, 0])  # a lag of 1, from 0
PARTED_CHUNKS = {
    "outermost": (HOLES + AT_1_AND_3 + PARTED, [1, 91, 2, 93, 3]),
    "shorter": (
        HOLES + AT_1_AND_3 + DIFFERENCE + parted(fixed(1, 2), fixed(10, 20)),
        [0, 91, 11, 93, 33],
    ),
    "in itself": (
        HOLES + AT_1_AND_3 + parted(parted(fixed(1, 2), fixed(3)), fixed(7, 8)),
        [1, 91, 3, 93, 2],
    ),
    "no ordinary values": (
        HOLES + exceptions([0], [5], range(5)) + parted(fixed(7, 7, 7, 7, 7)),
        [0, 1, 2, 3, 4],
    ),
    "runs of length 0": (
        HOLES + exceptions([0, 1, 1, 0], [0, 1, 0, 1], [91, 93]) + PARTED,
        [1, 91, 2, 93, 3],
    ),
    "no exceptions": (HOLES_ALONE + parted(fixed(1, 2, 3, 4, 5)), [1, 2, 3, 4, 5]),
    "corrections": (CORRECTED + AT_1_AND_3 + PARTED + PARTED, [2, 91, 4, 93, 6]),
    "a plain chunk's corrections": (
        PLAIN_TENS + CORRECTED + AT_1_AND_3 + PARTED,
        [11, 91, 12, 93, 13],
    ),
    "no holes": (NO_HOLES + AT_1_AND_3 + parted(fixed(1, 2, 3)), None),
    "gaps": (HOLES + b"\2" + parted(fixed(1, 1)) + fixed(1, 1) + fixed(91, 93) + PARTED, None),
    "lengths": (HOLES + b"\2" + fixed(1, 1) + parted(fixed(1, 1)) + fixed(91, 93) + PARTED, None),
    "bits": (HOLES + b"\2" + 2 * fixed(1, 1) + parted(fixed(91), fixed(93)) + PARTED, None),
}


@pytest.mark.parametrize("size", [4, 8])
@pytest.mark.parametrize("where", PARTED_CHUNKS)
def test_the_decoders_agree_on_parted_streams_wherever_they_are(where, size):
    chunk, bits = PARTED_CHUNKS[where]
    expected = array_bits(np.array(bits, f"u{size}").view(f"f{size}")) if bits else "CorruptError"
    data = one_chunk(f"f{size}", 5, chunk)
    assert outcome(second, data, False) == expected
    assert outcome(first, data, False) == expected


def small_arrays(seed):
    rng = np.random.default_rng(seed)
    for level, n in (("plain", 20), ("fast", 100), ("default", 300)):
        for values, accuracy, _ in samples.columns(n, seed).values():
            yield memcodec.encode(values, accuracy, level=level)
    for dtype in DTYPES:
        for promise in promises_for(dtype):
            yield memcodec.encode(with_mask(rng, random_values(rng, dtype, 12)), **promise)
    yield in_batches([random_values(rng, "f4", 12).reshape(4, 3)] * 2, 0.1)


def small_tables(seed):
    table = table_of_every_type(20, seed)
    for column in range(table.num_columns):
        yield memcodec.encode_table(table.select([column]))


def small_fields(seed):
    for values, options, _ in samples.fields(FIELD, seed).values():
        yield memcodec.encode(values, **options)


def related_tables(seed):
    yield memcodec.encode_table(related_table(300, seed))
    for name in ("related-rounded", "related-revised", "revised", "growing-dictionary"):
        yield (GOLDEN / "tables" / f"{name}.memc").read_bytes()


def is_refused_by_both(data, table):
    """Fails unless both refuse it, or both give the same."""
    result = verdict(second, data, table)
    assert verdict(first, data, table) == result, data.hex()
    return result == "refused"


@pytest.mark.parametrize(
    ("files", "table", "times"),
    [
        (small_arrays, False, 12),
        (small_fields, False, 3),
        (small_tables, True, 12),
        (related_tables, True, 12),
    ],
)
def test_the_decoders_agree_on_damage_behind_the_checksums(files, table, times):
    rng = random.Random(4)
    refused = []
    for data in files(4):
        assert seal(*unseal(data)) == data
        refused += [is_refused_by_both(damage(rng, data), table) for _ in range(times)]
    assert 0.1 < np.mean(refused) < 0.9


@pytest.mark.parametrize(
    ("make", "table", "count"),
    [
        (made_field, False, 30),
        (made_boxes, False, 200),
        (made_relations, True, 200),
        (made_nests, True, 120),
    ],
)
def test_the_decoders_agree_on_files_of_random_choices_whole_and_damaged(make, table, count):
    rng = random.Random(5)
    files = [make(rng) for _ in range(count)]
    assert np.mean([is_refused_by_both(data, table) for data in files]) < 0.6
    assert 0.1 < np.mean([is_refused_by_both(damage(rng, data), table) for data in files]) < 0.95


@pytest.mark.parametrize("groups", range(3))
def test_the_decoders_agree_on_the_groups_of_a_boxed_array_with_no_values(groups):
    data = int32_array(BOXED + GROWN, [2, 0, 3, 1, 2], [(0, [b""])] * groups)
    assert is_refused_by_both(data, False) == (groups > 1)
