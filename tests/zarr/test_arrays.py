"""What both codecs promise, through Zarr itself."""

import threading

import numpy as np
import pytest
import zarr

import memcodec
from memcodec import _native

FIELD = np.random.default_rng(0).normal(size=(20, 30)).cumsum(0).cumsum(1)
LEVELS = ["plain", "fast", "default", "best"]


@pytest.mark.parametrize("level", LEVELS)
def test_values_come_back_at_the_accuracy(create, store, level):
    create(FIELD.shape, options={"accuracy": 0.01, "level": level}, chunks=(8, 16))[:] = FIELD
    assert np.array_equal(zarr.open_array(store)[:], FIELD.round(2))


@pytest.mark.parametrize("level", LEVELS)
def test_max_error_holds_on_ties(create, level):
    values = np.array([0.25, 0.35, 1.15, 1013.25])
    array = create(4, options={"max_error": 0.05, "level": level})
    array[:] = values
    assert 0 < np.abs(array[:] - values).max() <= 0.05


def test_a_chunk_is_an_ordinary_file_coded_with_its_shape(create, chunk_files):
    create(FIELD.shape, options={"accuracy": 0.01}, chunks=FIELD.shape)[:] = FIELD
    assert [path.read_bytes() for path in chunk_files()] == [memcodec.encode(FIELD, 0.01)]


def test_a_chunk_may_be_larger_than_memcodecs_own(create):
    values = np.arange(600_000.0).reshape(600, 1000)
    array = create(values.shape, options={"accuracy": 0.5}, chunks=values.shape)
    array[:] = values + 0.1
    assert np.array_equal(array[:], values)


@pytest.mark.parametrize("dtype", ["?", "i1", "u1", "i4", "u8", "f2", "f4", ">f8", ">i2"])
def test_with_no_bound_nothing_is_lost(create, store, dtype):
    values = np.abs(FIELD).astype(dtype)
    create(values.shape, dtype, chunks=(8, 16))[:] = values
    assert np.array_equal(zarr.open_array(store)[:], values)


@pytest.mark.parametrize("order", "CF")
@pytest.mark.parametrize("dtype", ["<f8", ">f8"])
@pytest.mark.parametrize("chunks", [(8, 16), (10, 10), (20, 1)])
def test_no_layout_or_byte_order_scrambles_values(create, store, zarr_format, order, dtype, chunks):
    layout = {"order": order} if zarr_format == 2 else {"config": {"order": order}}
    array = create(FIELD.shape, dtype, {"accuracy": 0.01}, chunks=chunks, **layout)
    array[:] = np.asfortranarray(FIELD)
    array[3:5] = FIELD[3:5]
    assert np.array_equal(array[:], FIELD.round(2))
    assert np.array_equal(zarr.open_array(store)[:], FIELD.round(2))


@pytest.mark.parametrize("options", [{"accuracy": 0.1}, {"max_error": 0.05}])
def test_200_single_writes_and_an_append_move_no_other_value(create, options):
    array = create(400, options=options, chunks=512)
    array[:] = FIELD.ravel()[:400]
    first = array[:]
    for index in range(200):
        array[index] = -1000.123 - index
    array.append(FIELD[0])
    assert np.array_equal(array[200:400], first[200:])
    assert np.abs(array[:200] + 1000.123 + np.arange(200)).max() <= 0.05


@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize(
    ("dtype", "accuracy", "fill"),
    [("f8", 0.1, -9999.123), ("f4", 0.1, -9999.123), ("f4", 0.1, np.nan), ("i2", 10, -32767)],
)
def test_the_fill_value_is_kept_exactly(create, zarr_format, level, dtype, accuracy, fill):
    options = {"accuracy": accuracy, "level": level, "keep": [fill] if zarr_format == 2 else []}
    array = create(10, dtype, options, chunks=8, fill_value=fill)
    array[:3] = array[8:] = 20
    array.resize(12)
    expected = np.array([20] * 3 + [fill] * 5 + [20] * 2 + [fill] * 2, dtype)
    assert np.array_equal(array[:], expected, equal_nan=True)


def test_padding_costs_little(create, chunk_files):
    values = FIELD.ravel()
    options = {"accuracy": 0.01, "keep": [-9999.123]}
    create(values.size, options=options, chunks=100_000, fill_value=-9999.123)[:] = values
    assert chunk_files()[0].stat().st_size < len(memcodec.encode(values, 0.01)) + 64


def test_a_kept_value_on_the_grid_costs_nothing(create, chunk_files):
    rain = np.random.default_rng(1).normal(size=5000).clip(0)
    create(5000, options={"accuracy": 0.1, "keep": [0]}, chunks=5000, fill_value=0)[:] = rain
    assert chunk_files()[0].read_bytes() == memcodec.encode(rain, 0.1)


def test_an_array_may_have_no_dimensions(create, store):
    create((), options={"accuracy": 0.01})[()] = 39.0213
    assert zarr.open_array(store)[()] == 39.02


@pytest.mark.parametrize("dtype", ["M8[s]", "M8[ns]", "m8[ms]"])
def test_times_are_never_rounded(create, store, dtype):
    values = np.array([1, 1_700_000_001, "NaT", 7, 13], dtype)
    create(5, dtype, {"accuracy": 1000}, chunks=3)[:] = values
    assert zarr.open_array(store)[:].tobytes() == values.tobytes()


@pytest.mark.parametrize(("accuracy", "expected"), [(0.01, [14, -26]), (10, [10, -30])])
def test_integers_are_rounded_only_by_an_accuracy_over_one(create, accuracy, expected):
    array = create(2, "i4", {"accuracy": accuracy})
    array[:] = [14, -26]
    assert array[:].tolist() == expected


def test_damage_raises_and_is_never_read_as_fill(create, chunk_files):
    array = create(12, options={"accuracy": 0.01})
    array[:] = FIELD[0, :12]
    (path,) = chunk_files()
    data = path.read_bytes()
    flipped = [data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :] for at in range(len(data))]
    for damaged in (*flipped, b"", data[:10], data[:-1], data + b"\0", bytes(len(data))):
        path.write_bytes(damaged)
        with pytest.raises(memcodec.Error):
            array[:]
    with pytest.raises(memcodec.CorruptError):
        array[0] = 1


def test_chunks_are_coded_off_zarrs_event_loop(create, monkeypatch):
    threads = {}

    def watch(name):
        kernel, way = getattr(_native, name), name.removesuffix("_array")

        def watched(*arguments):
            threads.setdefault(way, set()).add(threading.current_thread().name)
            return kernel(*arguments)

        monkeypatch.setattr(_native, name, watched)

    array = create(FIELD.shape, chunks=(8, 16))
    for name in ("encode", "decode", "encode_array", "decode_array"):
        watch(name)
    array[:] = FIELD
    array[:]
    assert threads.keys() == {"encode", "decode"}
    assert zarr.core.sync.iothread[0].name not in threads["encode"] | threads["decode"]
