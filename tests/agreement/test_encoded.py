"""The second decoder agrees with the real one on what the encoder writes."""

import numpy as np
import pyarrow as pa
import pytest
import samples
import second_decoder
from agreement.compare import agree
from agreement.inputs import (
    FIELD,
    FLAT_FIELD,
    counts_times_a_gain,
    field_with_patches,
    in_batches,
    promises_for,
    random_values,
    related_table,
    table_of_every_type,
    with_mask,
)
from promises import DTYPES, LEVELS
from second_decoder import wire

import memcodec


def test_the_example_in_the_specification_decodes_as_it_says():
    data = bytes.fromhex("4d454d43 01 09 00010b020101010104 63bc9ce7")
    data += bytes.fromhex("c79e 000004 07 0100039a035008 f0275105")
    assert np.frombuffer(second_decoder.decode(data).data).tolist() == [20.5, 20.7, 20.6, 20.9]
    assert wire.crc(b"123456789", 0) == 0xE3069283


@pytest.mark.parametrize(
    ("level", "n"), [("plain", 500), ("fast", 2200), ("default", 4200), ("best", 150)]
)
def test_the_decoders_agree_on_columns_made_for_each_stage(level, n):
    for values, accuracy, _ in samples.columns(n, seed=1).values():
        agree(memcodec.encode(values, accuracy, level=level))


@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize("dtype", DTYPES)
def test_the_decoders_agree_on_every_dtype_under_every_promise(dtype, level):
    rng = np.random.default_rng([DTYPES.index(dtype), LEVELS.index(level)])
    for promise in promises_for(dtype):
        values = random_values(rng, dtype, rng.integers(1, 90 if level == "best" else 400))
        agree(memcodec.encode(values, level=level, **promise))


@pytest.mark.parametrize("level", ["default", "best"])
def test_the_decoders_agree_on_counts_times_a_gain(level):
    assert "mapping scaled" in agree(memcodec.encode(counts_times_a_gain(5), level=level))


@pytest.mark.parametrize("ends", [(), ("first",), ("last",), ("first", "last")], ids="-".join)
@pytest.mark.parametrize(
    ("shape", "dtype", "promise"),
    [
        ((40, 60), "f8", {"accuracy": 0.1}),
        ((200, 9), "f4", {"accuracy": 0.01}),
        ((6, 20, 25), "f4", {"max_error": 0.03}),
        ((10, 14, 17), "f8", {"accuracy": 0.01}),
    ],
)
def test_the_decoders_agree_on_fields_with_patches_of_nan(shape, dtype, promise, ends):
    field = field_with_patches(6, shape, dtype, ends)
    assert "stream parted" in agree(memcodec.encode(field, **promise))


@pytest.mark.parametrize(
    ("name", "shape"),
    [(name, FIELD) for name in samples.fields(FIELD)]
    + [(name, FLAT_FIELD) for name in ("masked", "lossless", "unsnapped")],
    ids=str,
)
def test_the_decoders_agree_on_fields_made_for_the_pyramid(name, shape):
    values, options, _ = samples.fields(shape)[name]
    assert "stream pyramid" in agree(memcodec.encode(values, **options))


def test_the_decoders_agree_on_a_field_in_boxes():
    values = (np.arange(3 * 601 * 607) // 1009).astype("u1").reshape(3, 601, 607)
    assert {"boxed", "several groups"} <= agree(memcodec.encode(values, level="fast"))


@pytest.mark.parametrize("shape", [(), (0,), (3, 0, 2), (1,), (4, 5, 3)])
@pytest.mark.parametrize("dtype", ["<f4", ">f8", ">u2", "?", ">M8[5ms]", "m8"])
def test_the_decoders_agree_on_shapes_byte_orders_and_masks(dtype, shape):
    rng = np.random.default_rng(2)
    values = random_values(rng, dtype, int(np.prod(shape))).reshape(shape)
    assert "masked" not in agree(memcodec.encode(values))
    assert "masked" in agree(memcodec.encode(with_mask(rng, values)))


def test_the_decoders_agree_on_an_array_written_in_batches():
    values = np.repeat(np.arange(3) / 7, 90_000).reshape(-1, 3)
    assert {"indexed", "grown", "several groups"} <= agree(in_batches(np.split(values, 3), 0.1))


@pytest.mark.parametrize(
    ("level", "rows"),
    [("plain", 70), ("fast", 1), ("default", 0), ("default", 60), ("default", 300), ("best", 40)],
)
def test_the_decoders_agree_on_tables_of_every_type(level, rows):
    features = agree(memcodec.encode_table(table_of_every_type(rows, rows), level=level), True)
    assert {f"type {tag}" for tag in range(34)} <= features


@pytest.mark.parametrize("promise", [{}, {"accuracy": {"celsius": 0.1, "fahrenheit": 0.01}}])
def test_the_decoders_agree_on_columns_coded_from_others(promise):
    features = agree(memcodec.encode_table(related_table(600, 7), **promise), True)
    assert {"relation with one key", "relation with terms"} <= features


def test_the_decoders_agree_on_a_lossy_table_written_in_batches():
    rng = np.random.default_rng(3)
    batches = [pa.table({"x": rng.normal(0, 9, 50), "tag": ["a", None] * 25}) for _ in range(3)]
    assert {"indexed", "promise accuracy"} <= agree(in_batches(batches, {"x": 0.1}), True)
