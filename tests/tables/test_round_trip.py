"""Every column of a table comes back, to the promise made for it."""

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from memcodec import InputError, LimitError, decode, decode_table, encode, encode_table

LEVELS = ["plain", "fast", "default", "best"]


def assert_same(back, table):
    assert back.schema.equals(table.schema, check_metadata=True)
    assert [name for name in table.column_names if not back[name].equals(table[name])] == []


@pytest.mark.parametrize("level", LEVELS)
def test_every_arrow_type_comes_back(every_type, level):
    assert_same(decode_table(encode_table(every_type, level=level)), every_type)


@pytest.mark.parametrize("rows", [slice(0, 0), slice(1, 2), slice(1, 3)])
def test_a_slice_of_every_type_comes_back(every_type, rows):
    assert_same(decode_table(encode_table(every_type[rows])), every_type[rows])


def test_every_type_comes_back_from_many_batches(every_type, small_groups):
    table = pa.concat_tables([every_type] * 130)
    assert_same(decode_table(encode_table(table, threads=2), threads=2), table)


def test_names_and_metadata_come_back():
    fields = [
        pa.field("a", pa.int8(), nullable=False, metadata={b"unit": b"\xff"}),
        pa.field("a", pa.string()),
        pa.field("", pa.bool_()),
    ]
    table = pa.table([[1], ["x"], [True]], schema=pa.schema(fields, {"source": "é"}))
    assert decode_table(encode_table(table)).equals(table, check_metadata=True)


def test_a_table_with_no_columns_keeps_its_rows():
    table = pa.table({"a": [1, 2, 3]})
    assert decode_table(encode_table(table.select([]))).shape == (3, 0)
    assert decode_table(encode_table(table), []).shape == (3, 0)
    assert decode_table(encode_table({})).shape == (0, 0)


def test_nan_null_and_minus_zero_stay_apart():
    bits = np.array([0x7FF8000000000123, 0, 1 << 63], np.uint64)
    column = pa.array(bits.view(np.float64), mask=np.array([False, True, False]))
    back = decode_table(encode_table({"x": column}))["x"].chunk(0)
    assert back.view(pa.uint64()).to_pylist() == [0x7FF8000000000123, None, 1 << 63]


@settings(max_examples=60, derandomize=True, deadline=None, database=None)
@given(
    st.lists(
        st.tuples(
            st.none() | st.integers(-(2**63), 2**63 - 1),
            st.none() | st.sampled_from(["", "a", "bb"]),
            st.none() | st.text(max_size=5),
        ),
        min_size=1,
        max_size=40,
    ),
    st.integers(0, 9),
    st.sampled_from(LEVELS),
)
def test_any_rows_come_back(rows, skipped, level):
    table = pa.table(list(zip(*rows, strict=True)), ["n", "few", "many"])[skipped:]
    assert_same(decode_table(encode_table(table, level=level)), table)


def test_text_that_repeats_costs_about_its_entropy():
    words = np.array([f"station number {n}" for n in range(16)])
    table = pa.table({"s": words[np.random.default_rng(0).integers(16, size=40_000)]})
    data = encode_table(table)
    assert len(data) < 1.05 * 40_000 * 4 / 8
    assert_same(decode_table(data), table)


def test_text_that_never_repeats_is_compressed():
    table = pa.table({"s": [f"order-{n:08}" for n in range(20_000)]})
    data = encode_table(table)
    assert len(data) < 14 * 20_000 / 4
    assert_same(decode_table(data), table)


@pytest.mark.parametrize(
    ("kind", "cell"),
    [
        (pa.string_view(), lambda text: text),
        (pa.large_list(pa.string_view()), lambda text: [text]),
        (pa.list_(pa.string_view(), 1), lambda text: [text]),
        (pa.struct({"a": pa.list_(pa.string_view())}), lambda text: {"a": [text]}),
        (pa.map_(pa.string_view(), pa.int8()), lambda text: [(text, 1)]),
    ],
)
def test_a_slice_does_not_carry_the_text_of_other_rows(kind, cell):
    rng = np.random.default_rng(0)
    table = pa.table({"c": pa.array([cell(rng.bytes(20).hex()) for _ in range(1000)], kind)})[5:7]
    data = encode_table(table)
    assert len(data) < 1500
    assert_same(decode_table(data), table)


def test_threads_and_batch_sizes_do_not_change_the_bytes(small_groups):
    table = pa.table({"x": np.arange(2000) / 7, "s": ["a", "b"] * 1000})
    pieces = pa.Table.from_batches(table.to_batches(7))
    assert encode_table(table) == encode_table(pieces, threads=3)


TABLE = {"id": [123, 456], "x": [1.2345, -9999.123], "y": [0.26, 0.31], "s": ["a", "b"]}


@pytest.mark.parametrize(
    ("options", "changed"),
    [
        ({"accuracy": 0.1}, {"x": [1.2, -9999.1], "y": [0.3, 0.3]}),
        ({"accuracy": 10}, {"x": [0, -10000], "y": [0, 0]}),
        ({"accuracy": {"id": 10, "y": 0.25}}, {"id": [120, 460], "y": [0.25, 0.25]}),
        ({"accuracy": {"x": 0.01}, "keep": [-9999.123]}, {"x": [1.23, -9999.123]}),
    ],
)
def test_a_bare_accuracy_rounds_floats_and_a_named_one_its_column(options, changed):
    assert decode_table(encode_table(TABLE, **options)).to_pydict() == TABLE | changed


def test_each_column_may_have_its_own_kind_of_bound():
    back = decode_table(encode_table(TABLE, {"y": 0.1}, max_error={"x": 0.5})).to_pydict()
    assert back["y"] == [0.3, 0.3]
    assert 0 < np.abs(np.subtract(back["x"], TABLE["x"])).max() <= 0.5


@pytest.mark.parametrize(
    ("table", "options", "message"),
    [
        ({"temp": [1.0]}, {"accuracy": {"tmep": 0.1}}, "no column 'tmep'; did you mean 'temp'"),
        (TABLE, {"accuracy": {"s": 0.1}}, "column 's' holds string"),
        (TABLE, {"accuracy": {"id": 2.5}}, "column 'id'.*not whole"),
        (TABLE, {"accuracy": {"x": -1}}, "column 'x'.*positive"),
        (TABLE, {"accuracy": {"x": 1}, "max_error": {"x": 1}}, "only one"),
        ({"a": [1], "b": [1, 2]}, {}, "column 'b' has 2 rows"),
        ({"a": [1, "x"]}, {}, "column 'a'"),
        ({"a": np.zeros((2, 2))}, {}, "column 'a'"),
        ({1: [1]}, {}, "not text"),
        (np.zeros(3), {}, "use encode"),
        ({"s": pa.array([b"\xff"]).view(pa.string())}, {}, "column 's'.*not valid"),
    ],
)
def test_bad_input_is_refused_with_the_way_out(table, options, message):
    with pytest.raises(InputError, match=message):
        encode_table(table, **options)


def test_each_decoder_names_the_other():
    with pytest.raises(InputError, match="use decode"):
        decode_table(encode([1.0]))
    with pytest.raises(InputError, match="decode_table"):
        decode(encode_table(TABLE))


def test_names_and_columns_have_limits():
    assert decode_table(encode_table({"n" * 2**16: [1]})).column_names == ["n" * 2**16]
    with pytest.raises(LimitError, match="name"):
        encode_table({"n" * (2**16 + 1): [1]})
    with pytest.raises(LimitError, match="columns"):
        encode_table(pa.table([pa.nulls(0)] * (2**16 + 1), [""] * (2**16 + 1)))


def test_categories_may_follow_an_empty_dictionary():
    later = pa.array([1.5], "f4").dictionary_encode()
    table = pa.table({"c": pa.chunked_array([pa.nulls(1, later.type), later])})
    assert decode_table(encode_table(table))["c"].to_pylist() == [None, 1.5]


def test_null_lists_of_a_type_that_has_no_nulls_come_back():
    nothing = pa.UnionArray.from_sparse(pa.array([], "i1"), [])
    lists = pa.ListArray.from_arrays([0, 0, 0], nothing, mask=pa.array([True, True]))
    column = decode_table(encode_table({"c": lists}))["c"]
    assert (column.type, len(column), column.null_count) == (lists.type, 2, 2)
