"""However a table is cut into batches, and whatever they differ in, its meaning is kept."""

import io
from datetime import date
from decimal import Decimal
from itertools import pairwise

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import memcodec
from memcodec import InputError, decode_table, encode_table


def written(batches, **options):
    with memcodec.create(sink := io.BytesIO(), **options) as writer:
        for batch in batches:
            writer.write(batch)
    return sink.getvalue()


def cuts(rng, rows):
    """From a few batches to many, some of them empty or of one row."""
    inner = np.sort(rng.integers(0, rows + 1, rng.choice([2, 9, 40])))
    edges = [0, *sorted([*inner, inner[0], min(inner[0] + 1, rows)]), rows]
    return list(pairwise(edges))


@pytest.mark.parametrize("seed", range(3))
def test_any_cut_of_every_arrow_type_gives_what_one_batch_gives(every_type, seed):
    rng = np.random.default_rng(seed)
    picks = rng.integers(3, size=3000).tolist()
    columns = [pa.concat_arrays([c.chunk(0)[n : n + 1] for n in picks]) for c in every_type.columns]
    table = pa.table(columns, every_type.schema)
    data = written(table[start:stop] for start, stop in cuts(rng, len(table)))
    assert decode_table(data).equals(table)
    assert len(data) <= 1.1 * len(encode_table(table))


def readings(rng, rows):
    def holed(cells):
        return [None if hole else c for c, hole in zip(cells, rng.random(rows) < 0.1, strict=True)]

    walk, few = (
        rng.normal(size=rows).cumsum().round(2).tolist(),
        rng.integers(400, size=rows).tolist(),
    )
    return {
        "float": holed(walk),
        "int": few,
        "bool": holed([n < 99 for n in few]),
        "late": [None] * (rows // 2) + [f"note {n}" for n in few[rows // 2 :]],
        "text": holed([f"a text of more than twelve bytes, {n}" for n in few]),
        "bytes": holed([rng.bytes(3) for _ in few]),
        "day": holed([date.fromordinal(730_000 + n) for n in few]),
        "price": holed([Decimal(n + 100) / 100 + Decimal("0.00") for n in few]),
        "list": holed([walk[n : n + n % 4] for n in few]),
        "struct": holed([{"n": n, "words": [f"a word of the kind {n % 7}"]} for n in few]),
        "kind": holed([f"kind {n}" for n in few]),
        "grade": holed([("low", "mid", "high")[n % 3] for n in few]),
    }


def from_pandas(cells):
    frame = pd.DataFrame(cells).astype({"kind": "category", "int": "Int32"})
    grade = pd.Categorical(frame["grade"], ["low", "mid", "high"], ordered=True)
    when = pd.date_range("2013-03-09", periods=len(frame), freq="h", tz="Europe/Warsaw")
    frame = frame.assign(grade=grade, when=when, bin=pd.cut(frame["float"], 5))
    frame["month"] = when.tz_localize(None).to_period("M")
    return frame, lambda start, stop: frame.iloc[start:stop]


def from_polars(cells):
    kinds = {"kind": pl.Categorical, "grade": pl.Enum(["low", "mid", "high"])}
    frame = pl.DataFrame(cells, schema_overrides=kinds, infer_schema_length=None)
    return frame, lambda start, stop: frame[start:stop]


def from_pyarrow(cells):
    table = pa.table(cells)

    def cut(start, stop):  # each with a dictionary of its own
        part = table[start:stop].drop_columns("kind")
        return part.append_column("kind", table["kind"][start:stop].dictionary_encode())

    return cut(0, len(table)), cut


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("library", [from_pandas, from_polars, from_pyarrow])
def test_any_cut_from_any_library_gives_what_one_batch_gives(library, seed):
    rng = np.random.default_rng(seed)
    whole, cut = library(readings(rng, 3000))
    data = written(cut(start, stop) for start, stop in cuts(rng, 3000))
    expected = pa.Table.from_pandas(whole) if library is from_pandas else pa.table(whole)
    assert decode_table(data).to_pylist() == expected.to_pylist()
    assert len(data) <= 1.1 * len(encode_table(whole))


@pytest.fixture(params=["one group", "several groups"])
def any_groups(request):
    if request.param == "several groups":
        request.getfixturevalue("small_groups")


def graded(cells, order):
    return pd.DataFrame({"g": pd.Categorical(cells * 200, order, ordered=True)})


@pytest.mark.parametrize("order", [["low", "mid", "high"], ["high", "low"], ["low", "mid"], ["x"]])
def test_a_batch_that_would_change_the_order_of_categories_is_refused(any_groups, order):
    with pytest.raises(InputError, match=r"column 'g'.*ordered categories"):
        written([graded(["low", "high"], ["low", "high"]), graded(order, order)])


def test_ordered_categories_inside_a_list_keep_their_order_too():
    def listed(order):
        cells = pa.DictionaryArray.from_arrays([0, 1], order, ordered=True)
        return pa.table({"g": pa.ListArray.from_arrays([0, 2], cells)})

    with pytest.raises(InputError, match="ordered categories"):
        encode_table(pa.concat_tables([listed(["low", "high"]), listed(["mid", "high"])]))


def test_ordered_categories_may_be_left_out_or_grow_at_the_top(any_groups):
    orders = [["low", "mid"], ["mid"], ["mid", "high"], ["low", "high"]]
    back = decode_table(written(graded(order, order) for order in orders)).to_pandas()["g"]
    assert back.dtype == pd.CategoricalDtype(["low", "mid", "high"], ordered=True)
    assert back.tolist() == [cell for order in orders for cell in order * 200]


def test_nulls_are_refused_in_a_column_that_is_not_nullable():
    schema = pa.schema([pa.field("n", pa.int64(), nullable=False)])
    with pytest.raises(InputError, match=r"column 'n' has nulls.*schema="):
        written([pa.table({"n": [1]}, schema), {"n": [2, None]}])


@pytest.mark.parametrize("nothing", [None, np.nan, pd.NaT])
@pytest.mark.parametrize("later", [["a"], [[1.5]], pd.Categorical(["a"]), [True]], ids=str)
def test_a_column_with_no_value_yet_takes_a_later_type(any_groups, nothing, later):
    frames = [pd.DataFrame({"c": [nothing] * 400}), pd.DataFrame({"c": later})]
    back = decode_table(written(frames))
    assert back.to_pydict() == {"c": [None] * 400 + list(later)}
    assert back.to_pandas()["c"].isna().sum() == 400


def test_the_codes_of_categories_widen_only_if_they_must(any_groups):
    words = [f"w{n}" for n in range(300)]
    few, many = (pd.DataFrame({"c": pd.Categorical(words[:n] * 8)}) for n in (50, 300))
    back = decode_table(written([few, many]))
    assert back["c"].to_pylist() == words[:50] * 8 + words * 8
    assert back["c"].type.index_type == pa.int16()
    assert decode_table(written([few, few]))["c"].type.index_type == pa.int8()


@pytest.mark.parametrize("gaps", [[1], [405], [1, 799], [399], [0, 400], range(400, 800)], ids=str)
def test_rows_dropped_from_some_chunks_keep_their_labels(any_groups, gaps):
    text = "a,b\n" + "".join(f"{n},{'' if n in gaps else 0.5}\n" for n in range(1200))
    data = written(chunk.dropna() for chunk in pd.read_csv(io.StringIO(text), chunksize=400))
    back = decode_table(data).to_pandas()
    assert back.index.tolist() == back["a"].tolist() == [n for n in range(1200) if n not in gaps]
    assert list(back.columns) == ["a", "b"]


@pytest.mark.parametrize(("starts", "first"), [((0, 0), 0), ((0, 400), 0), ((7, 407), 7)])
def test_labels_that_make_one_range_take_no_column(any_groups, starts, first):
    data = written(pd.DataFrame({"n": 1}, pd.RangeIndex(n, n + 400)) for n in starts)
    with memcodec.open(data) as file:
        assert file.schema.names == pa.table(file).column_names == ["n"]
        assert file.read().to_pandas().index.identical(pd.RangeIndex(first, first + 800))


def test_a_fraction_after_whole_numbers_needs_a_schema():
    batches = [{"x": [1, 2], "s": ["a", "b"]}, {"s": ["a"], "x": [1.5]}]
    with pytest.raises(InputError, match=r"column 'x'.*schema="):
        written(batches)
    schema = pa.schema({"x": pa.float32(), "s": pa.dictionary(pa.int8(), pa.string())}, {"k": "v"})
    back = decode_table(written(batches, schema=schema))
    assert back.schema.equals(schema, check_metadata=True)
    assert back.to_pydict() == {"x": [1, 2, 1.5], "s": ["a", "b", "a"]}
    assert decode_table(written([], schema=schema)).equals(schema.empty_table())


@pytest.mark.parametrize(
    ("cells", "kind"),
    [
        ([0.1], pa.float32()),
        ([2**24 + 1], pa.float32()),
        ([2049], pa.float16()),
        ([[0.1]], pa.list_(pa.float32())),
        ([{"a": 1, "b": 2}], pa.struct({"a": pa.int64()})),
        ([Decimal("1.25")], pa.decimal128(5, 1)),
        ([Decimal("1.25")], pa.int64()),
        ([True], pa.int8()),
        (["b", "a"], pa.dictionary(pa.int8(), pa.string(), ordered=True)),
    ],
    ids=str,
)
def test_a_schema_never_changes_a_value(cells, kind):
    with pytest.raises(InputError, match="does not fit"):
        written([{"c": cells}], schema=pa.schema({"c": kind}))


def test_a_bad_schema_leaves_no_file(tmp_path):
    with pytest.raises(InputError, match="Arrow schema"):
        memcodec.create(tmp_path / "t.memc", schema="x: float")
    assert not list(tmp_path.iterdir())


def test_exact_columns_are_left_alone_by_a_bare_bound():
    table = {"lat": [50.0614], "temp": [20.526], "name": ["a"]}
    options = {"accuracy": 0.1, "exact": ["lat", "name"]}
    for data in (encode_table(table, **options), written([table], **options)):
        assert decode_table(data).to_pydict() == table | {"temp": [20.5]}
    with pytest.raises(InputError, match="did you mean 'lat'"):
        encode_table(table, 0.1, exact=["lta"])
    with pytest.raises(InputError, match="did you mean 'lat'"):
        written([table], exact="lta")


def test_many_small_categoricals_take_the_size_of_one():
    words = [f"word {n}" for n in range(6000)]
    kind = pa.dictionary(pa.int8(), pa.string())
    data = written(pa.table({"c": pa.array(words[n : n + 10], kind)}) for n in range(0, 6000, 10))
    assert decode_table(data)["c"].to_pylist() == words
    assert len(data) <= 1.1 * len(encode_table({"c": pa.array(words).dictionary_encode()}))


def test_slices_of_one_polars_frame_make_one_group():
    frame = pl.DataFrame({"s": [f"{n:0400}" for n in range(10_000)]})
    assert decode_table(written(frame.iter_slices(100)))["s"].num_chunks == 1


def test_dictionaries_merge_bit_for_bit():
    parts = [pa.DictionaryArray.from_arrays([0], [x]) for x in (0.0, -0.0, np.nan, np.nan)]
    back = decode_table(written({"c": part} for part in parts))["c"].chunk(0)
    assert str(back.to_pylist()) == "[0.0, -0.0, nan, nan]"
    assert len(back.dictionary) == 3


def test_categories_may_start_in_a_later_chunk(any_groups):
    text = "n,c\n" + "0,\n" * 400 + "0,x\n" * 400 + "0,\n" * 400
    data = written(pd.read_csv(io.StringIO(text), chunksize=400, dtype={"c": "category"}))
    assert decode_table(data)["c"].to_pylist() == [None] * 400 + ["x"] * 400 + [None] * 400


@pytest.mark.parametrize("name", [None, "year"])
def test_a_schema_from_pandas_does_not_lend_its_labels(name):
    frame = pd.DataFrame({"n": range(6)}, pd.RangeIndex(2020, 2026, name=name))
    data = written([frame[2:4], frame[4:]], schema=pa.Schema.from_pandas(frame[:4]))
    pd.testing.assert_frame_equal(decode_table(data).to_pandas(), frame[2:])


def test_a_named_index_is_never_left_out():
    frame = pd.DataFrame({"n": [7]}, pd.RangeIndex(2020, 2021, name="year"))
    with pytest.raises(InputError, match="year"):
        written([frame], schema=pa.schema({"n": pa.int8()}))
    data = written([frame], schema=pa.schema({"year": pa.int16(), "n": pa.decimal128(3, 1)}))
    assert decode_table(data).to_pydict() == {"year": [2020], "n": [7]}


def test_categories_that_pandas_finds_in_each_batch_are_those_that_it_finds_in_all():
    cells = pd.Series(5000 + np.random.default_rng(0).integers(-3, 4, 3000).cumsum()).astype(str)
    data = written(cells[n : n + 100].astype("category").to_frame("c") for n in range(0, 3000, 100))
    frame = cells.astype("category").to_frame("c")
    pd.testing.assert_frame_equal(decode_table(data).to_pandas(), frame)
    assert len(data) <= 1.1 * len(encode_table(frame))
