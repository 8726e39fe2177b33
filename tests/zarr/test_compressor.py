"""What is particular to format 2 and to numcodecs."""

import numcodecs
import numpy as np
import pytest

import memcodec
from memcodec.zarr import Compressor

FIELD = np.random.default_rng(0).normal(size=(16, 24)).cumsum(0)


@pytest.fixture
def zarr_format():
    return 2


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("dtype", ["<f8", ">f8", "<i4", "M8[s]"])
def test_decode_gives_back_the_memory_that_came_in(order, dtype):
    values = (FIELD * 100).astype("i8").astype(dtype, order=order)
    memory, codec = values.tobytes("A"), Compressor(0.01)
    data = codec.encode(values)
    assert codec.decode(data).tobytes("A") == memory
    for out in (np.empty_like(values), np.empty(values.size, dtype)):
        assert codec.decode(data, out=out) is out
        assert out.tobytes("A") == memory
    assert codec.decode(bytearray(data), out=bytearray(values.nbytes)) == memory


def test_arrays_with_gaps_are_read_and_filled():
    out = np.zeros_like(FIELD)
    Compressor().decode(Compressor().encode(FIELD[:, ::2]), out=out[:, ::2])
    assert np.array_equal(out[:, ::2], FIELD[:, ::2])
    assert not out[:, 1::2].any()


@pytest.mark.parametrize(
    "out",
    [
        np.zeros((16, 24), "i8"),
        np.zeros((16, 24), ">f8"),
        np.zeros((24, 16)),
        np.zeros((16, 24), order="F"),
        np.zeros(383),
        np.zeros(768)[::2],
        bytearray(10),
        bytes(FIELD.nbytes),
        [0.0],
    ],
    ids=range(9),
)
def test_an_out_that_does_not_fit_is_refused_untouched(out):
    with pytest.raises(memcodec.InputError):
        Compressor().decode(Compressor().encode(FIELD), out=out)
    assert not np.array(list(out)).any()


@pytest.mark.parametrize("kind", [bytes, bytearray, lambda data: np.frombuffer(data, "u1")])
def test_bytes_are_never_rounded(kind):
    codec = Compressor(accuracy=10)
    data = codec.encode(kind(FIELD.tobytes()))
    assert codec.decode(data).tobytes() == FIELD.tobytes()
    assert np.array_equal(codec.decode(data, out=np.empty_like(FIELD)), FIELD)


def test_after_shuffle_nothing_is_rounded(create):
    array = create(FIELD.shape, options={"accuracy": 10}, filters=[numcodecs.Shuffle(8)])
    array[:] = FIELD
    assert np.array_equal(array[:], FIELD)


def test_after_delta_errors_add_up_as_the_manual_warns(create):
    ramp = np.arange(1000) * 0.04
    array = create(1000, options={"accuracy": 0.1}, filters=[numcodecs.Delta("f8")])
    array[:] = ramp
    assert np.abs(array[:] - ramp).max() > 1


def test_as_the_first_filter_it_keeps_the_bound(create):
    array = create(FIELD.shape, filters=[Compressor(0.01)], compressors=numcodecs.Zlib())
    array[:] = FIELD
    assert np.array_equal(array[:], FIELD.round(2))


def test_a_chunk_of_another_size_raises(create, chunk_files):
    array = create(4)
    array[:] = 1
    chunk_files()[0].write_bytes(memcodec.encode(np.ones(5)))
    with pytest.raises(ValueError, match="reshape"):
        array[:]


@pytest.mark.parametrize(("dtype", "cause"), [("i4", "not whole"), ("c8", "another codec")])
def test_a_dtype_that_does_not_suit_fails_at_the_first_write(create, dtype, cause):
    array = create(4, dtype, {"accuracy": 2.5})
    with pytest.raises(memcodec.InputError, match=cause):
        array[:] = 1
