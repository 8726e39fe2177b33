"""Shapes, strides, byte orders, masks and buffers."""

import io

import numpy as np
import pytest
from promises import DTYPES, assert_same, round_trip

import memcodec

CHUNK = 2**18


def walk(*shape):
    steps = np.random.default_rng(0).integers(-9, 10, shape)
    return np.cumsum(steps).reshape(shape) / 4


@pytest.mark.parametrize("shape", [(), (0,), (1,), (2,), (3,), (0, 4), (4, 0), (9, 1), (1,) * 32])
@pytest.mark.parametrize("dtype", DTYPES)
def test_tiny_arrays_keep_their_shape_and_dtype(level, shape, dtype):
    values = np.arange(1, 1 + np.prod(shape, dtype=int)).astype(dtype).reshape(shape)
    round_trip(values, level=level)
    round_trip(values, 1, level=level)


@pytest.mark.parametrize("size", [4, 8, 16, 32, 64, 256, 512, 1024, 2048, 4096])
def test_lengths_around_lanes_and_blocks(level, size):
    for n in range(max(size - 9, 0), size + 10):
        assert_same(memcodec.decode(memcodec.encode(walk(n), 0.25, level=level)), walk(n))


@pytest.mark.parametrize("n", [CHUNK - 1, CHUNK, CHUNK + 1])
def test_lengths_around_a_chunk(level, n):
    assert_same(memcodec.decode(memcodec.encode(walk(n), 0.25, level=level)), walk(n))


LAYOUTS = {
    "Fortran": np.asfortranarray,
    "reversed": lambda x: x[::-1, :, ::-1],
    "gapped": lambda x: x[:, ::2, 1::3],
    "transposed": lambda x: x.transpose(1, 2, 0),
    "broadcast": lambda x: np.broadcast_to(x[0], x.shape),
    "big-endian": lambda x: x.astype(">f8"),
    "big-endian integers": lambda x: np.asfortranarray(x.astype(">i2")),
    "big-endian times": lambda x: x.astype("i8").astype(">M8[s]"),
    "misaligned": lambda x: np.frombuffer(b"." + x.tobytes(), x.dtype, offset=1),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_any_layout_gives_the_same_logical_values(level, layout):
    values = LAYOUTS[layout](walk(6, 7, 8))
    before = values.copy()
    values.flags.writeable = False
    round_trip(values, level=level)
    round_trip(values, 2, level=level)
    assert_same(values, before)


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("shape", [(2, 1100, 1000), (700, 31, 57)])
def test_a_layout_is_cut_into_the_same_chunks_as_its_copy(layout, shape):
    values = LAYOUTS[layout](walk(*shape))
    data = memcodec.encode(values, level="fast")
    assert data == memcodec.encode(values.copy(order="C"), level="fast")
    assert_same(memcodec.decode(data), values)


def test_a_memory_map_is_read_and_not_written(level, tmp_path):
    np.save(tmp_path / "x.npy", walk(500))
    mapped = np.load(tmp_path / "x.npy", mmap_mode="r")
    assert_same(memcodec.decode(memcodec.encode(mapped, 0.25, level=level)), walk(500))


@pytest.mark.parametrize("dtype", ["f4", "i2", ">f8", "?", "M8[s]", ">M8[5ms]", "m8[15m]", "m8"])
def test_a_masked_array_keeps_its_mask_and_what_lies_under_it(level, dtype):
    values = np.ma.MaskedArray(walk(20, 30).astype(int).astype(dtype), walk(20, 30) % 3 == 0)
    decoded = memcodec.decode(memcodec.encode(values, 1, level=level))
    assert_same(decoded.mask, values.mask)
    assert_same(decoded.data, values.data)


def test_a_masked_array_keeps_its_fill_value():
    values = np.ma.masked_equal([1.26, -9999.123], -9999.123)
    decoded = memcodec.decode(memcodec.encode(values, 0.1))
    assert decoded.filled().tolist() == decoded.data.tolist() == [1.3, -9999.123]


@pytest.mark.parametrize("n", [50, CHUNK])
@pytest.mark.parametrize("order", ["C", "F"])
def test_out_is_filled_and_returned(n, order):
    out = np.zeros((n, 3), order=order)
    assert memcodec.decode(memcodec.encode(walk(n, 3), level="fast"), out=out, threads=2) is out
    assert_same(out, walk(n, 3))


@pytest.mark.parametrize("wrap", [bytearray, memoryview, lambda b: np.frombuffer(b, "u1")])
def test_any_buffer_decodes(level, wrap):
    assert_same(memcodec.decode(wrap(memcodec.encode(walk(99), level=level))), walk(99))


@pytest.mark.parametrize("sizes", [[1], [0, 5, 0], [CHUNK // 3 - 1, 2, CHUNK, 7]])
def test_batches_come_back_as_one_array(sizes):
    values, sink = walk(sum(sizes), 3), io.BytesIO()
    with memcodec.create(sink, 0.25) as writer:
        for batch in np.split(values, np.cumsum(sizes)[:-1]):
            writer.write(batch)
    assert_same(memcodec.decode(sink.getvalue()), values)


@pytest.mark.parametrize("spread", [1, 2**40], ids=["small", "larger than first guessed"])
def test_a_large_array_gives_a_file_of_its_own_length(spread):
    values = np.resize(np.random.default_rng(0).integers(spread, size=999), 2**24)
    assert_same(memcodec.decode(memcodec.encode(values, level="fast")), values)
