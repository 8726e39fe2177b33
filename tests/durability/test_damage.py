"""Damage is found, and never decoded into wrong numbers."""

import itertools

import numpy as np
import pytest
from forge import GOLDEN, Parts, constant, int32_description

import memcodec
from memcodec._container import FileReader, Source

SAMPLES = [
    *(f"arrays/{level}-gappy" for level in ("plain", "fast", "default")),
    *(f"arrays/{name}" for name in ("best-walk", "masked", "grown", "shape-empty", "two-chunks")),
    *(f"tables/{name}" for name in ("groups-default", "rounded", "no-rows", "no-columns")),
]


def assert_all_refused(name, files):
    decode = memcodec.decode_table if name.startswith("tables") else memcodec.decode
    for data in files:
        with pytest.raises(memcodec.Error):
            decode(data)
        with pytest.raises(memcodec.Error):
            memcodec.open(data).read()


def sample(name):
    return (GOLDEN / f"{name}.memc").read_bytes()


def cut_up(data):
    """The header, the frames and the index."""
    places = [place for group in FileReader(Source(data)).groups for place in group.places]
    frames = [data[place.offset : place.offset + place.size] for place in places]
    return data[: places[0].offset], frames, data[places[-1].offset + places[-1].size :]


def rearrangements(frames):
    for i, j in itertools.permutations(range(len(frames)), 2):
        swapped, overwritten = list(frames), list(frames)
        swapped[i], swapped[j] = frames[j], frames[i]
        overwritten[i] = frames[j]
        yield from (swapped, overwritten)
    for i in range(len(frames)):
        yield frames[:i] + frames[i + 1 :]
        yield frames[: i + 1] + frames[i:]


@pytest.mark.parametrize("name", SAMPLES)
def test_every_truncation_is_refused(name):
    data = sample(name)
    assert_all_refused(name, (data[:size] for size in range(len(data))))
    assert_all_refused(name, (data[size:] for size in range(1, len(data))))
    assert_all_refused(name, (data + b"\0", data + data))


@pytest.mark.parametrize("name", SAMPLES)
def test_every_flipped_bit_is_refused(name):
    data = sample(name)
    flips = itertools.product(range(len(data)), range(8))
    assert_all_refused(
        name, (data[:at] + bytes([data[at] ^ 1 << bit]) + data[at + 1 :] for at, bit in flips)
    )


@pytest.mark.parametrize("name", ["arrays/masked", "arrays/grown", "tables/groups-default"])
def test_chunks_that_are_swapped_repeated_or_dropped_are_refused(name):
    header, frames, index = cut_up(sample(name))
    assert len(frames) > 1
    assert_all_refused(name, (b"".join([header, *some, index]) for some in rearrangements(frames)))


def test_a_chunk_from_a_file_with_the_same_header_is_refused():
    def file(*values):
        groups = [(3, [b"\0" + constant(value)]) for value in values]
        return bytes(Parts(int32_description(6), groups))

    header, (first, _), index = cut_up(file(1, 2))
    assert np.array_equal(memcodec.decode(file(1, 3)), [1, 1, 1, 3, 3, 3])
    assert_all_refused("array", [header + first + cut_up(file(1, 3))[1][1] + index])
