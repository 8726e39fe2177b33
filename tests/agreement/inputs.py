"""Seeded arrays and tables for both decoders."""

import io

import numpy as np
import pyarrow as pa
from promises import DTYPES

import memcodec

# About the smallest for which the encoder tries the pyramid.
FIELD, FLAT_FIELD = (9, 21, 23), (65, 67)
NARROWEST_DECIMAL = getattr(pa, "decimal32", pa.decimal128)


def random_values(rng, dtype, n):
    """A walk, with every seventh value or so replaced by arbitrary bits."""
    dtype = np.dtype(dtype)
    walk = 60 + np.cumsum(rng.normal(0, 2, n))
    if dtype.kind == "b":
        return walk > 60
    values = (walk if dtype.kind == "f" else walk.astype("i8")).astype(dtype)
    wild = rng.random(n) < rng.choice([0, 0.15])
    values[wild] = np.frombuffer(rng.bytes(n * dtype.itemsize), dtype)[wild]
    return values


def counts_times_a_gain(seed):
    return np.random.default_rng(seed).integers(-2000, 2000, 400) * 0.000732421


def field_with_patches(seed, shape, dtype, ends=()):
    """Smooth waves with patches of NaN: three anywhere, and one at each end that is named."""
    rng = np.random.default_rng(seed)
    places = np.indices(shape)
    waves = (np.sin(np.tensordot(rng.uniform(0.05, 0.3, len(shape)), places, 1)) for _ in range(3))
    field = (20 * sum(waves) + rng.normal(0, 0.02, shape)).astype(dtype)
    corners = {"first": np.zeros(len(shape)), "last": np.subtract(shape, 1)}
    for centre in [rng.integers(shape) for _ in range(3)] + [corners[end] for end in ends]:
        field[np.linalg.norm((places.T - centre) / shape, axis=-1).T < 0.2] = np.nan
    return field


def with_mask(rng, values):
    fill = random_values(rng, values.dtype, 1)[0]
    return np.ma.array(values, mask=rng.random(values.shape) < 0.3, fill_value=fill)


def promises_for(dtype):
    return {
        "f": [{}, {"accuracy": 0.1}, {"accuracy": 0.75}, {"max_error": 0.003}],
        "i": [{}, {"accuracy": 10}, {"max_error": 2.5}],
        "u": [{}, {"accuracy": 7}, {"max_error": 1}],
    }.get(np.dtype(dtype).kind, [{}])


def in_batches(batches, accuracy=None):
    file = io.BytesIO()
    with memcodec.create(file, accuracy) as writer:
        for batch in batches:
            writer.write(batch)
    return file.getvalue()


def related_table(rows, seed):
    """Columns that follow from others: by sums, by keys, and by a line through a rounded one."""
    rng = np.random.default_rng(seed)
    start, length = rng.integers(0, 10**6, (2, rows))
    station, celsius = rng.integers(0, 20, rows), rng.normal(12, 9, rows).round(2)
    gaps = rng.random(rows) < 0.1
    return pa.table(
        {
            "start": start,
            "length": pa.array(length, mask=gaps),
            "end": pa.array(start + length, mask=gaps),
            "station": pa.array([f"station {number}" for number in station]).dictionary_encode(),
            "region": [f"region {number * 7 % 11}" for number in station],
            "height": rng.normal(900, 300, 20)[station],
            "celsius": celsius,
            "fahrenheit": 1.8 * celsius + 32,
        }
    )


def table_of_every_type(rows, seed):
    rng = np.random.default_rng(seed)
    numbers = rng.integers(0, 100, rows)
    words = np.array(["", "north", "é and more than twelve bytes"])[numbers % 3].tolist()
    lines = [f"line {number} of a text" for number in rng.permutation(rows)]
    texts = (pa.string(), pa.large_string(), pa.string_view())
    texts += (pa.binary(), pa.large_binary(), pa.binary_view())
    units = ("s", "ms", "us", "ns")
    counted = (
        *(pa.date32(), pa.time32("s"), pa.time32("ms"), pa.time64("us"), pa.time64("ns")),
        *(pa.duration(unit) for unit in units),
        *(pa.timestamp(unit, zone) for unit in units for zone in (None, "Europe/Warsaw")),
    )

    def column(values, kind=None):
        return pa.array(values, kind, mask=rng.random(rows) < rng.choice([0, 0.3]))

    lists = [[number, None, -number][: number % 4] for number in numbers.tolist()]
    listed = (pa.list_, pa.large_list, pa.list_view, pa.large_list_view)
    pairs = column([[number / 4, 0.5] for number in numbers.tolist()], pa.list_(pa.float32(), 2))
    records = [{"n": cells, "word": word} for cells, word in zip(lists, words, strict=True)]
    record = pa.struct({"n": pa.list_(pa.int8()), "word": pa.dictionary(pa.int8(), pa.string())})
    columns = [
        *(column(random_values(rng, dtype, rows)) for dtype in DTYPES if dtype[0] not in "mM"),
        *(column(numbers.tolist(), kind) for kind in counted),
        *(column(values, kind) for kind in texts for values in (words, lines)),
        column((86_400_000 * numbers).tolist(), pa.date64()),
        column((numbers - 50).tolist(), pa.decimal128(9, 2)),
        column([10**30 + number for number in numbers.tolist()], pa.decimal128(38, 0)),
        column([(number, 0, -1) for number in numbers.tolist()], pa.month_day_nano_interval()),
        pa.DictionaryArray.from_arrays(column(numbers % 3, pa.int8()), ["a", None, "c", "unused"]),
        pa.DictionaryArray.from_arrays(column(numbers % 2, pa.uint32()), [0.5, 9], ordered=True),
        *(column(numbers.tolist(), kind(9, 2)) for kind in (NARROWEST_DECIMAL, pa.decimal256)),
        *(column(lists, kind(pa.int32())) for kind in listed),
        column([{word: 0.5} for word in words], pa.map_(pa.string(), pa.float64())),
        column(records, record),
        pairs,
        pa.ExtensionArray.from_storage(pa.fixed_shape_tensor(pa.float32(), [2]), pairs),
        pa.DictionaryArray.from_arrays(column(numbers % 2, pa.int16()), [[1, None], []]),
        pa.nulls(rows),
        pa.nulls(rows, pa.float64()),
    ]
    fields = [pa.field(str(array.type), array.type) for array in columns]
    fields[0] = fields[0].with_metadata({b"unit": b"\xff"})
    return pa.table(columns, pa.schema(fields, {"source": "a seed"}))
