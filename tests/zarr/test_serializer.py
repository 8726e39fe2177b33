"""What is particular to format 3."""

import json

import numpy as np
import pytest
import zarr
from zarr.codecs import TransposeCodec

import memcodec
from memcodec.zarr import Serializer

FIELD = np.random.default_rng(0).normal(size=(16, 24)).cumsum(0)


@pytest.fixture
def zarr_format():
    return 3


@pytest.mark.parametrize("shards", [None, (8,)])
@pytest.mark.parametrize(
    ("dtype", "cause"),
    [
        ("i4", "not whole"),
        ("c8", "another codec"),
        ("c16", "another codec"),
        (str, "another codec"),
    ],
)
def test_an_array_that_cannot_be_written_is_not_created(create, store, shards, dtype, cause):
    with pytest.raises(memcodec.InputError, match=cause):
        create((8,), dtype, {"accuracy": 2.5}, chunks=(4,), shards=shards)
    assert not (store / "zarr.json").exists()


def test_shards_keep_the_bound_and_the_fill_value(create, store):
    options = {"accuracy": 0.01}
    array = create((20, 24), "f8", options, chunks=(5, 8), shards=(10, 24), fill_value=-9999.123)
    array[:16] = FIELD
    array[3, 3] = FIELD[3, 3]
    back = zarr.open_array(store)
    assert np.array_equal(back[:16], FIELD.round(2))
    assert (back[16:] == -9999.123).all()


def test_a_damaged_chunk_in_a_shard_raises(create, chunk_files):
    array = create(FIELD.shape, chunks=(4, 8), shards=FIELD.shape)
    array[:] = FIELD
    (path,) = chunk_files()
    path.write_bytes(bytes(100) + path.read_bytes()[100:])
    for part in (np.s_[:], np.s_[0, 0]):
        with pytest.raises(memcodec.CorruptError):
            array[part]


def test_a_negative_zero_fill_value_keeps_its_sign(create):
    array = create(2, options={"accuracy": 0.1}, fill_value=-0.0)
    array[0] = 1
    assert np.signbit(array[1])


@pytest.mark.parametrize(
    ("compressors", "names"), [("auto", ["memcodec", "zstd"]), (None, ["memcodec"])]
)
def test_zstd_is_appended_unless_compressors_is_none(create, store, compressors, names):
    array = create(FIELD.shape, options={"accuracy": 0.01}, compressors=compressors)
    array[:] = FIELD
    codecs = json.loads((store / "zarr.json").read_text())["codecs"]
    assert [codec["name"] for codec in codecs] == names
    assert codecs[0]["configuration"] == {"accuracy": 0.01, "level": "default"}
    assert np.array_equal(array[:], FIELD.round(2))


def test_a_transpose_filter_does_no_harm(create):
    filters = [TransposeCodec(order=(1, 0))]
    array = create(FIELD.shape, options={"accuracy": 0.01}, chunks=(5, 8), filters=filters)
    array[:] = FIELD
    assert np.array_equal(array[:], FIELD.round(2))


@pytest.mark.parametrize(
    "stranger",
    [
        lambda: memcodec.encode(np.ones((4, 6), "i8")),
        lambda: memcodec.encode(np.ones((4, 6), "f4")),
        lambda: memcodec.encode(np.ones((6, 4))),
        lambda: memcodec.encode(np.ones(24)),
        lambda: memcodec.encode(np.ones((4000, 600))),
        lambda: memcodec.encode(np.ma.masked_all((4, 6))),
        lambda: memcodec.encode_table({"x": np.ones(24)}),
    ],
)
def test_another_arrays_chunk_is_refused_undecoded(create, chunk_files, monkeypatch, stranger):
    array = create((4, 6), chunks=(4, 6))
    array[:] = 1
    chunk_files()[0].write_bytes(stranger())
    monkeypatch.delattr("memcodec._store.arrays.ArrayReader.read")
    with pytest.raises(memcodec.CorruptError, match="where Zarr expects"):
        array[:]


def test_a_chunk_in_the_other_byte_order_is_read(create, chunk_files):
    array = create(2, chunks=2)
    array[:] = 1
    chunk_files()[0].write_bytes(memcodec.encode(np.array([1.5, 2.5], ">f8")))
    assert array[:].tolist() == [1.5, 2.5]


def test_the_codec_may_be_given_as_its_metadata(create):
    array = create(1, serializer={"name": "memcodec", "configuration": {"accuracy": 0.5}})
    assert array.serializer == Serializer(0.5)
    assert create(1, serializer={"name": "memcodec"}).serializer == Serializer()
    with pytest.raises(memcodec.InputError, match="accuracy under 'configuration'"):
        create(1, serializer={"name": "memcodec", "accuracy": 0.5})
