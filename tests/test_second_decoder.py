"""memcodec against a decoder that was written from the specification alone."""

import io
import itertools
import math
import random
import struct
from functools import cache
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest
import samples
import second_decoder
from promises import DTYPES, LEVELS
from second_decoder import container, wire
from second_decoder.tables import decode_table

import memcodec

GOLDEN = Path(__file__).parent / "golden"

# Written out from the specification, in its order, and not taken from either decoder.
ARRAY_FEATURES = {
    *("indexed", "not indexed", "several groups"),
    *("dtype bool", "dtype datetime64", "dtype timedelta64"),
    *(f"dtype {kind}{bits}" for kind in ("int", "uint") for bits in (8, 16, 32, 64)),
    *(f"dtype float{bits}" for bits in (16, 32, 64)),
    *(f"level {level}" for level in ("plain", "fast", "default", "best")),
    *("big-endian", "masked", "grown"),
    *(f"promise {kind}" for kind in ("lossless", "accuracy", "max_error")),
    "plain chunk",
    *(f"mapping {mapping}" for mapping in ("exact", "grid", "decimal", "scaled")),
    *(f"chunk {flag}" for flag in ("wide", "exceptions", "holes", "corrections")),
    *("chunk widened", "chunk rounded"),
    *(f"stream {code}" for code in ("fixed", "blocks", "modelled", "mixed")),
    *(f"stream {stage}" for stage in ("narrow", "difference", "taps", "ranks")),
    *(f"stream {stage}" for stage in ("lattice", "sparse", "repeats", "keyed", "parted")),
    *("taps whole", "taps segmented"),
    *("contexts by sign", "contexts not by sign", "modelled in several rounds"),
    *("mixed with taps", "mixed without taps", "mixed with a lag", "mixed with a season"),
    *("mixed at 32 bits", "mixed at 64 bits"),
    "plain with marks",
}
TABLE_FEATURES = {
    *("blob stored", "blob Zstandard", "metadata"),
    *(f"table level {level}" for level in ("plain", "fast", "default", "best")),
    *(f"type {tag}" for tag in range(33)),
    *(f"payload {kind}" for kind in ("nulls", "numbers", "text", "dictionary", "Arrow")),
    *(f"payload {kind} with a mask" for kind in ("numbers", "text", "dictionary")),
    "dictionary in a text column",
}


# What a decoder gave, in a form that `==` compares bit for bit.


def array_bits(array):
    mask = fill = None
    if np.ma.isMaskedArray(array):
        mask = np.ma.getmaskarray(array).tobytes()
        fill = np.array(array.fill_value, array.dtype).tobytes()
    return array.dtype, array.shape, np.asarray(array).tobytes(), mask, fill


def second_array_bits(array):
    return np.dtype(array.dtype), array.shape, array.data, array.mask, array.fill


def cell_bits(array):
    """Arrow's own equality will not do: it tells a NaN from itself, and not −0 from 0."""
    kind = array.type
    if pa.types.is_dictionary(kind):
        entries = cell_bits(array.dictionary)
        return [None if i is None else (i, entries[i]) for i in array.indices.to_pylist()], entries
    if pa.types.is_floating(kind) or pa.types.is_date(kind) or pa.types.is_time(kind):
        return array.view(f"uint{kind.bit_width}").to_pylist()
    if pa.types.is_timestamp(kind) or pa.types.is_duration(kind):
        return array.view("int64").to_pylist()
    if pa.types.is_decimal(kind):
        return array.view(pa.binary(kind.byte_width)).to_pylist()
    return [repr(cell) for cell in array.to_pylist()]


def table_bits(table):
    fields = [(f.name, f.type, f.nullable, f.metadata or {}) for f in table.schema]
    cells = [[cell_bits(part) for part in column.chunks if len(part)] for column in table.columns]
    return table.num_rows, table.schema.metadata or {}, fields, cells


def first(data, table):
    return table_bits(memcodec.decode_table(data)) if table else array_bits(memcodec.decode(data))


def second(data, table, features=None):
    if table:
        return table_bits(decode_table(data, features))
    return second_array_bits(second_decoder.decode(data, features))


def agree(data, table=False):
    features = set()
    assert second(data, table, features) == first(data, table)
    return features


def outcome(decoder, data, table):
    """The bits, or the name of the refusal."""
    try:
        return decoder(data, table)
    except (memcodec.Error, second_decoder.Error) as error:
        return type(error).__name__


# Files that memcodec wrote.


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

    columns = [
        *(column(random_values(rng, dtype, rows)) for dtype in DTYPES if dtype[0] not in "mM"),
        *(column(numbers.tolist(), kind) for kind in counted),
        *(column(values, kind) for kind in texts for values in (words, lines)),
        column((86_400_000 * numbers).tolist(), pa.date64()),
        column((numbers - 50).tolist(), pa.decimal128(9, 2)),
        column([10**30 + number for number in numbers.tolist()], pa.decimal128(38, 0)),
        column([[number, None] for number in numbers.tolist()], pa.list_(pa.int32())),
        pa.DictionaryArray.from_arrays(column(numbers % 3, pa.int8()), ["a", None, "c", "unused"]),
        pa.DictionaryArray.from_arrays(column(numbers % 2, pa.uint32()), [0.5, 9], ordered=True),
        pa.nulls(rows),
        pa.nulls(rows, pa.float64()),
    ]
    fields = [pa.field(str(array.type), array.type) for array in columns]
    fields[0] = fields[0].with_metadata({b"unit": b"\xff"})
    return pa.table(columns, pa.schema(fields, {"source": "a seed"}))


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
    ("level", "rows"), [("plain", 70), ("fast", 1), ("default", 0), ("default", 300), ("best", 40)]
)
def test_the_decoders_agree_on_tables_of_every_type(level, rows):
    features = agree(memcodec.encode_table(table_of_every_type(rows, rows), level=level), True)
    assert {f"type {tag}" for tag in range(33)} <= features


def test_the_decoders_agree_on_a_lossy_table_written_in_batches():
    rng = np.random.default_rng(3)
    batches = [pa.table({"x": rng.normal(0, 9, 50), "tag": ["a", None] * 25}) for _ in range(3)]
    assert {"indexed", "promise accuracy"} <= agree(in_batches(batches, {"x": 0.1}), True)


# The golden files.


def golden(folder):
    return sorted((GOLDEN / folder).glob("*.memc"))


def each_golden(folder):
    return pytest.mark.parametrize("path", golden(folder), ids=lambda path: path.stem)


@cache
def decode_golden(path):
    features = set()
    decode = decode_table if path.parent.name == "tables" else second_decoder.decode
    return decode(path.read_bytes(), features), features


@each_golden("arrays")
def test_a_golden_array_decodes_to_its_stored_values(path):
    bits = second_array_bits(decode_golden(path)[0])
    with np.load(path.with_suffix(".npz")) as stored:
        values, mask = stored["values"], stored["mask"].tobytes() if "mask" in stored else None
    assert bits[:4] == (values.dtype, values.shape, values.tobytes(), mask)
    assert bits == first(path.read_bytes(), False)


@each_golden("tables")
def test_a_golden_table_decodes_to_its_stored_cells(path):
    bits = table_bits(decode_golden(path)[0])
    stored = pa.ipc.open_file(path.with_suffix(".arrow").read_bytes()).read_all()
    assert bits == table_bits(stored)
    assert bits == first(path.read_bytes(), True)


@each_golden("refused")
def test_a_refused_golden_file_is_refused_with_the_error_that_it_names(path):
    assert outcome(second, path.read_bytes(), "table" in path.stem) == path.stem.split("-")[0]


def test_the_golden_files_use_every_feature_of_the_format():
    used = set().union(*(decode_golden(path)[1] for path in golden("arrays") + golden("tables")))
    assert sorted(used ^ (ARRAY_FEATURES | TABLE_FEATURES)) == []
    errors = {path.stem.split("-")[0] for path in golden("refused")}
    assert errors == {"CorruptError", "VersionError", "LimitError"}


# Files that no encoder wrote, with checksums that hold.


def varint(number):
    return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + varint(number >> 7)


def sized(data):
    return varint(len(data)) + data


def u32(number):
    return number.to_bytes(4, "little")


def unseal(data):
    """A file's header body, and each group's rows and payloads."""
    file = wire.Reader(data)
    groups = container.read_groups(file, container.read_header(file))
    body = wire.Reader(data[5:]).sized().rest()
    return body, [(group.rows, [payload.rest() for payload in group.payloads]) for group in groups]


def seal(body, groups):
    data = b"MEMC\1" + sized(body)
    start = wire.crc(data, 0)
    data += u32(start)
    index, first_row = b"", 0
    for rows, payloads in groups:
        index += varint(rows)
        for column, payload in enumerate(payloads):
            frame = b"\xc7\x9e" + varint(column) + varint(first_row) + varint(rows) + sized(payload)
            checksum = u32(wire.crc(frame, start))
            data += frame + checksum
            index += varint(len(frame) + 4) + checksum
        first_row += rows
    index += len(index).to_bytes(8, "little")
    return data + index + u32(wire.crc(index, start)) if body and body[0] & 1 else data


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


def fixed(*values):
    """A stream of values from 0 to 255."""
    return bytes([0, 8, 0, *values])


def parted(*streams):
    return b"\x0c" + b"".join(streams)


def exceptions(gaps, lengths, bits):
    return varint(len(gaps)) + fixed(*gaps) + fixed(*lengths) + fixed(*bits)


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


def mutate(rng, data):
    data = bytearray(data)
    # Half the time near the start, where the fields that say how to read the rest are.
    at = rng.randrange(min(len(data), rng.choice([12, len(data)])) or 1)
    old = data[at] if data else 0
    near = [old ^ 1 << rng.randrange(8), old + 1, old - 1, rng.randrange(256), rng.randrange(13)]
    new = [[byte % 256] for byte in near] + [[], [rng.randrange(256), old], [old | 128, 0]]
    data[at : at + 1] = rng.choices(new, [6, 2, 2, 2, 2, 1, 1, 1])[0]
    return bytes(data)


def damage(rng, data):
    body, groups = unseal(data)
    payloads = rng.choice(groups)[1] if groups else []
    if payloads and rng.random() < 0.75:
        column = rng.randrange(len(payloads))
        payloads[column] = mutate(rng, payloads[column])
    else:
        body = mutate(rng, body)
    return seal(body, groups)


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


def verdict(decoder, data, table):
    """A file may break several rules, and the specification does not say which is named."""
    result = outcome(decoder, data, table)
    return "refused" if isinstance(result, str) else result


@pytest.mark.parametrize(("files", "table"), [(small_arrays, False), (small_tables, True)])
def test_the_decoders_agree_on_damage_behind_the_checksums(files, table):
    rng = random.Random(4)
    refused = []
    for data in files(4):
        assert seal(*unseal(data)) == data
        for _ in range(12):
            damaged = damage(rng, data)
            result = verdict(second, damaged, table)
            assert verdict(first, damaged, table) == result, damaged.hex()
            refused.append(result == "refused")
    assert 0.1 < np.mean(refused) < 0.9
