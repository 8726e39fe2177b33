"""A column that is coded from others is smaller, and has the values that it would have alone."""

import io
from decimal import Decimal
from pathlib import Path

import numpy as np
import pyarrow as pa
import pytest
from agreement.compare import table_bits
from forge import Parts
from relating import forced, way

import memcodec
from memcodec import CorruptError, decode_table, encode_table
from memcodec._store.tables import group
from memcodec._store.tables.inspect import relations_of
from memcodec._store.tables.relation import Relation, Term

BOUNDS = [
    {},
    {"accuracy": 0.01},
    {"accuracy": 0.25, "keep": [-0.0, 1.5]},
    {"max_error": 0.03},
    {"max_error": 0.03, "snap": False},
    {"significant_digits": 3},
]
KINDS = [np.dtype(code) for code in "?bhiqBHIQfd"]


def words(data):
    with memcodec.open(data) as file:
        return [found.words for n in range(file.shape[1]) for found in relations_of(file, n)]


def alone(table, **options):
    """Each column's bits and payloads, from a file of its own."""
    named = {key: value for key, value in options.items() if isinstance(value, dict)}
    for name in table.column_names:
        own = {
            key: {name: bounds[name]} if name in bounds else None for key, bounds in named.items()
        }
        data = encode_table(table.select([name]), **options | own)
        yield table_bits(decode_table(data))[-1][0], [p for _, [p] in Parts.of(data).groups]


def with_extremes(rng, values):
    """A few nulls, and a few values that arithmetic fears."""
    values = values.copy()
    if values.dtype.kind == "f":
        most = np.finfo(values.dtype)
        odd = [np.nan, np.inf, -np.inf, -0.0, most.max, most.min, most.smallest_subnormal]
    else:
        odd = (
            [np.iinfo(values.dtype).min, np.iinfo(values.dtype).max] if values.itemsize > 1 else [1]
        )
    rows = rng.integers(len(values), size=rng.choice([0, 0, 6]))
    values[rows] = rng.choice(np.array(odd, values.dtype), len(rows))
    nulls = rng.random(len(values)) < rng.choice([0, 0, 0.02])
    nulls[: rng.choice([0, 0, 3])] = True
    return pa.array(values, mask=nulls)


def planted(rng, rows):
    bus, rail = rng.integers(10**5, size=(2, rows))
    start = rng.choice([0, 2**62, -(2**62)]) + rng.integers(2**40, size=rows)
    celsius, station = rng.normal(10, 9, rows).round(1), rng.integers(12, size=rows)
    walks = rng.integers(-2, 3, (12, rows)).cumsum(axis=1) + 1000 * rng.permutation(12)[:, None]
    close = rng.normal(0, 50, rows).cumsum().round(2)
    numbers = {
        "bus": bus.astype("i4"),
        "rail": rail.astype("u4"),
        "total": bus + rail,
        "start": start,
        "end": start + bus,
        "celsius": celsius.astype(rng.choice(["f4", "f8"])),
        "fahrenheit": (celsius * 1.8 + 32).round(2),
        "level": walks[station, np.arange(rows)] / 10,
        "close": close,
        "open": np.roll(close, 1),
    }
    columns = {name: with_extremes(rng, values) for name, values in numbers.items()}
    names = pa.array([f"station {n}" for n in station], mask=rng.random(rows) < 0.01)
    columns["station"] = names.dictionary_encode() if rng.random() < 0.5 else names
    columns["cents"] = pa.array([Decimal(int(n)) / 100 for n in rail], pa.decimal128(9, 2))
    return pa.table({name: columns[name] for name in rng.permutation(list(columns))})


@pytest.mark.parametrize("seed", range(24))
def test_planted_relations_are_found_and_change_no_value(seed):
    rng = np.random.default_rng(seed)
    table = planted(rng, 500 if seed >= 18 else rng.integers(700, 2000))
    options = BOUNDS[seed % len(BOUNDS)] | {"level": "best" if seed >= 18 else "default"}
    if seed % 4 == 0 and "max_error" not in options:
        options["max_error"] = {"bus": 3, "total": 20}
    data = encode_table(table, **options)
    cells, payloads = zip(*alone(table, **options), strict=True)
    assert table_bits(decode_table(data))[-1] == list(cells)
    sizes = np.array([list(map(len, Parts.of(data).groups[0][1])), [len(p) for [p] in payloads]])
    assert (sizes[0] <= sizes[1]).all()
    assert sizes[0].sum() < 0.8 * sizes[1].sum()
    assert encode_table(table, **options, threads=3) == data
    name = str(rng.choice(table.column_names))
    assert table_bits(decode_table(data, [name]))[-1] == [cells[table.column_names.index(name)]]


@pytest.mark.parametrize("mark", [-9_999_999, 1e38, np.nan])
def test_marks_for_missing_values_do_not_hide_a_sum(mark):
    rng = np.random.default_rng(0)
    net, tax = rng.integers(10**5, size=(2, 3000))
    marked = np.where(rng.random(3000) < 0.02, mark, net / 100)
    data = encode_table({"net": marked, "tax": tax / 100, "gross": (net + tax) / 100})
    assert len(data) < 0.75 * 3 * 3000 * 17 / 8


@pytest.mark.parametrize("level", ["default", "best"])
def test_columns_of_any_magnitude_may_be_searched_together(level):
    x = np.random.default_rng(0).normal(size=100)
    for small in (1e-320, 1e-200, 1e-160, 1e-155, 1e-30):
        table = pa.table({str(scale): x * scale for scale in (small, 1, 1e59, 1e300)})
        assert decode_table(encode_table(table, level=level)).equals(table)


def any_way(rng, name, earlier, dtypes):
    keys = list(rng.choice(earlier, rng.integers(3)))
    floats = dtypes[name].kind == "f"
    unit = rng.choice([0, 0.01, 1e-320, 1e300] if floats else [0, 1, 60, -(2**52)])
    sources = [n for n in earlier if floats or unit or dtypes[n].kind != "f"]
    weights = [1, -1, 2**52] + [0.37, 1e-300, 1e300] * bool(floats or unit)
    count = rng.integers(not keys, 9) if sources else 0
    terms = [(rng.choice(sources), rng.choice(weights), rng.random() < 0.3) for _ in range(count)]
    return way(keys or earlier[: not terms], terms, rng.choice(weights), unit)


@pytest.mark.parametrize("seed", range(48))
def test_no_relation_changes_a_value_however_badly_it_suits(seed):
    rng = np.random.default_rng(seed)
    rows, dtypes = rng.integers(64, 1200), {f"c{n}": rng.choice(KINDS) for n in range(8)}
    columns = {}
    for name, dtype in dtypes.items():
        values = rng.integers(2 if dtype.kind == "b" else rng.choice([9, 120]), size=rows)
        scale = rng.choice([0.1, np.pi, 1e30]) if dtype.kind == "f" else 1
        columns[name] = with_extremes(rng, (values * scale).astype(dtype))
    table, names, options = pa.table(columns), list(columns), BOUNDS[seed % len(BOUNDS)]
    ways = {name: any_way(rng, name, names[:n], dtypes) for n, name in enumerate(names) if n}
    data = forced(table, ways, **options)
    assert len(words(data)) == len(ways)
    expected = [cells for cells, _ in alone(table, **options)]
    assert table_bits(decode_table(data, threads=1 + seed % 2))[-1] == expected


def test_the_order_and_the_centres_are_those_of_the_specification():
    key = pa.array([0.0, None, -0.0, np.nan, -1.5, 0.0, None, -np.inf])
    term = pa.array([None, 4, None, 6, np.nan, 2, np.inf, 9])
    target = pa.array([0, 1, 2, None, 4, 5, 6, 7])
    parts = Parts.of(encode_table({"key": key, "term": term, "target": target}, level="fast"))
    relation = Relation((0,), (Term(1, True, 2.5),), constant=5.0, unit=10.0)
    parts.groups[0][1][2] = relation.to_bytes() + parts.groups[0][1][2]
    order, centres = [1, 6, 7, 4, 2, 0, 5], [0, 0, 20, 20, 20, 20, 10, 10]  # 5 and 15 are ties
    expected = [None] * 8
    for row, distance in zip(order, [0, 1, 2, 4, 5, 6, 7], strict=True):
        expected[row] = centres[row] + distance
    assert decode_table(bytes(parts))["target"].to_pylist() == expected


def test_the_example_in_the_specification_is_what_is_written():
    page = (Path(__file__).parents[2] / "docs/format-tables.md").read_text("utf-8")
    lines = page.rpartition("```text\n")[2].splitlines()[:-1]
    example = [word for line in lines for word in line.split() if len(word) == 2]
    x, y = np.random.default_rng(0).integers(1000, size=(2, 99))
    data = forced(pa.table({"x": x, "y": y, "z": x + y + 5}), {"z": way([], [("x", 1), ("y", 1)])})
    assert Parts.of(data).groups[0][1][2].hex(" ").split() == [
        word for word in example if set(word) <= set("0123456789abcdef")
    ]


@pytest.fixture
def decoded(monkeypatch):
    """The type of each chunk that has been decoded."""
    calls, decode = [], group.decode_flat
    monkeypatch.setattr(group, "decode_flat", lambda *a: calls.append(a[1]) or decode(*a))
    return calls


def chain(columns, rows=600):
    """Each column is close to the one before."""
    rng = np.random.default_rng(0)
    steps = rng.integers(-3, 4, (columns, rows)).cumsum(axis=0) + rng.integers(10**9, size=rows)
    return pa.table({f"c{n}": values for n, values in enumerate(steps)})


@pytest.mark.parametrize("level", ["default", "best"])
def test_reading_one_column_decodes_at_most_eight_and_all_decodes_each_once(decoded, level):
    table = chain(40, 200)
    data, counts = encode_table(table, level=level), []
    assert len(words(data)) > 34
    for name in table.column_names:
        assert decode_table(data, [name]).equals(table.select([name]))
        counts.append(len(decoded))
        decoded.clear()
    assert 4 < max(counts) <= 8
    assert decode_table(data).equals(table)
    assert len(decoded) == 40


def test_a_read_takes_only_its_chunks_and_their_references(small_groups):
    table = chain(4, 900)
    data = bytearray(forced(table, {"c0": way(terms=[("c2", 1)])}))
    with memcodec.open(bytes(data)) as file:
        for number, (_, _, places) in enumerate(file.file.groups):
            for column, place in enumerate(places):
                if (number, column) not in ((1, 0), (1, 2)):
                    data[place.offset : place.offset + place.size] = bytes(place.size)
    with memcodec.open(data) as file:
        assert file.read("c0", slice(310, 320)).equals(table.select(["c0"])[310:320])


def linked(references):
    """Each column is in the order of others. They all rise, so that changes no order."""
    parts = Parts.of(encode_table({str(n): [1, 2, 5] for n in range(len(references))}))
    for column, keys in enumerate(references):
        if keys:
            parts.groups[0][1][column] = Relation(keys).to_bytes() + parts.groups[0][1][column]
    return bytes(parts)


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize(
    ("references", "fault"),
    [
        ([(0,)], "one another"),
        ([(1,), (2,), (0,)], "one another"),
        ([(1,), (2,), (1,)], "one another"),
        ([(), *((n,) for n in range(8))], "over 8"),
        ([*((n + 1,) for n in range(2000)), ()], "over 8"),
        ([(1, 2), (3, 4), (5, 6), (7, 8), *[()] * 5], "over 8"),
        ([(), (2,)], "does not have"),
    ],
    ids=["itself", "cycle", "into a cycle", "chain", "long chain", "tree", "beyond"],
)
def test_a_cycle_or_too_long_a_chain_is_refused_as_damage(references, fault, threads):
    with pytest.raises(CorruptError, match=fault):
        decode_table(linked(references), threads=threads)


def test_eight_columns_may_be_needed_by_many_paths(decoded):
    data = linked([*((n + 1, min(n + 2, 7)) for n in range(7)), ()])
    assert decode_table(data, ["0"])["0"].to_pylist() == [1, 2, 5]
    assert len(decoded) == 8


def term(column, weight=1.0):
    return (Term(column, False, weight),)


@pytest.mark.parametrize(
    ("column", "start"),
    [
        (0, b"\x08\x00"),
        (0, b"\x08\x03\x01\x01\x01"),
        (0, b"\x08\x24"),
        (0, Relation((1,)).to_bytes() * 2),
        (0, Relation((), term(1, np.inf)).to_bytes()),
        (0, Relation((), term(1, 0.5)).to_bytes()),
        (0, Relation((), term(1), unit=2.0**53).to_bytes()),
        (0, Relation((), term(2)).to_bytes()),
        *((0, Relation((key,)).to_bytes()) for key in (3, 4, 5)),
        (3, Relation((), term(1)).to_bytes()),
        (4, Relation((1,)).to_bytes()),
    ],
    ids=lambda value: value.hex()[:14] if isinstance(value, bytes) else None,
)
def test_a_relation_that_the_format_forbids_is_refused_as_damage(column, start):
    halves = np.array([1, 2], "f2")
    table = {"a": [1, 2], "b": [3, 4], "f": [0.5, 1], "h": halves, "s": ["x", "y"], "n": [None] * 2}
    parts = Parts.of(encode_table(table))
    parts.groups[0][1][column] = start + parts.groups[0][1][column]
    with pytest.raises(CorruptError):
        decode_table(bytes(parts))


@pytest.mark.parametrize("options", [{"level": "plain"}, {"significant_digits": {"a": 1}}], ids=str)
def test_a_chunk_that_cannot_have_centres_is_refused_as_damage(options):
    parts = Parts.of(encode_table({"a": np.arange(50) ** 9, "b": np.arange(50)}, **options))
    parts.groups[0][1][0] = Relation((), term(1)).to_bytes() + parts.groups[0][1][0]
    with pytest.raises(CorruptError):
        decode_table(bytes(parts))


@pytest.mark.parametrize("level", ["plain", "fast"])
def test_the_quick_levels_code_each_column_alone(level):
    assert words(encode_table(chain(3), level=level)) == []


def test_a_stream_finds_the_relations_of_each_group(small_groups):
    table = chain(3, 1500)
    with memcodec.create(sink := io.BytesIO(), threads=4) as writer:
        for batch in table.to_batches(170):
            writer.write(batch)
    assert decode_table(sink.getvalue()).equals(table)
    assert sink.tell() < 0.55 * len(encode_table(table, level="fast"))


def test_a_wide_table_relates_neighbours_all_along():
    table = chain(300, 128)
    data = encode_table(table)
    assert decode_table(data).equals(table)
    assert len(words(data)) >= 280
