"""Size, memory and reading stay in proportion to the work."""

import io
import subprocess
import sys
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from forge import Parts

import memcodec
from memcodec import decode_table, encode_table
from memcodec._store.tables.nests import leaves


def parquet_size(table):
    pq.write_table(table, sink := io.BytesIO(), compression="zstd")
    return sink.tell()


def test_one_long_text_reserves_no_more_than_the_result():
    script = """
import memcodec, pyarrow as pa
table = pa.table({"s": ["a", None] * 5_000 + ["x" * 100_000]})
assert memcodec.decode_table(memcodec.encode_table(table)).equals(table)
print(pa.default_memory_pool().max_memory())
"""
    assert int(subprocess.check_output([sys.executable, "-c", script])) < 5_000_000


def test_a_wide_table_is_not_cut_into_short_groups():
    table = pa.table([pa.array(np.zeros(1000))] * 6000, list(map(str, range(6000))))
    assert decode_table(encode_table(table), ["0"])["0"].num_chunks == 1


def test_many_categories_are_stored_once_and_come_back_in_their_order():
    words = pa.array(np.random.default_rng(0).permutation(10**5)).cast(pa.string())
    codes = np.repeat(np.arange(10**5 - 9, dtype="i4"), 10)
    table = pa.table({"c": pa.DictionaryArray.from_arrays(codes, words, ordered=True)})
    data = encode_table(table)
    assert len(data) <= parquet_size(table)
    assert decode_table(data).equals(table)
    with memcodec.open(data) as file:
        assert file[-1:]["c"].chunk(0).dictionary.equals(words)


def test_a_growing_dictionary_is_not_repeated(small_groups):
    rng = np.random.default_rng(0)
    words = pa.array([rng.bytes(10) for _ in range(300 * 40)])
    parts = [
        pa.DictionaryArray.from_arrays(np.arange(n, n + 300), words[: n + 300])
        for n in range(0, len(words), 300)
    ]
    data = encode_table({"c": pa.chunked_array(parts)}, threads=2)
    assert len(data) < 4 * 10 * len(words)
    assert all(map(pa.Array.equals, decode_table(data)["c"].chunks, parts))
    with memcodec.open(data) as file:
        assert file[::-301]["c"].to_pylist() == words.to_pylist()[::-301]


def test_damage_to_a_shared_dictionary_is_named(small_groups):
    words = pa.array([f"word {n}" for n in range(900)])
    file = Parts.of(encode_table({"c": words.dictionary_encode()}))
    file.groups[0] = (300, [b"\0"])
    with pytest.raises(memcodec.CorruptError, match=r"chunk 2 .* its dictionary is in chunk 0"):
        memcodec.open(bytes(file))[-1:]


@pytest.mark.parametrize("rows", [slice(None, None, 2), slice(None, None, -1), slice(350, 5, -98)])
def test_every_type_can_be_stepped_through(every_type, small_groups, rows):
    table = pa.concat_tables([every_type] * 130)
    with memcodec.open(encode_table(table)) as file:
        assert file[rows].equals(pa.concat_tables(table[n : n + 1] for n in range(390)[rows]))


CENTS = np.random.default_rng(0).integers(-40, 41, 20_000).cumsum()
WALK = pa.array(CENTS / 100)


@pytest.mark.parametrize("name", ["decimal32", "decimal64", "decimal256"])
def test_decimals_of_any_width_cost_what_their_integers_do(name):
    if not hasattr(pa, name):
        pytest.skip("this pyarrow lacks the type")
    cells = [None, *(Decimal(n).scaleb(-2) for n in CENTS.tolist())]
    table = pa.table({"c": pa.array(cells, getattr(pa, name)(9, 2))})
    assert decode_table(data := encode_table(table)).equals(table)
    assert len(data) < 1.05 * len(memcodec.encode(CENTS))


def pairs(cells):
    return pa.FixedSizeListArray.from_arrays(cells, 2)


STARTS = np.arange(0, len(WALK) + 1, 4, dtype="i4")
NESTS = {
    "list": lambda cells: pa.ListArray.from_arrays(STARTS, cells),
    "large list": lambda cells: pa.LargeListArray.from_arrays(STARTS, cells),
    "list view": lambda cells: pa.ListViewArray.from_arrays(STARTS[:-1], np.diff(STARTS), cells),
    "fixed-size list": pairs,
    "map": lambda cells: pa.MapArray.from_arrays(STARTS, [0.01, 0.02, 0.03, 0.04] * 5000, cells),
    "struct": lambda cells: pa.StructArray.from_arrays([pairs(cells), ["s"] * 10_000], "ab"),
    "extension": lambda cells: pa.fixed_shape_tensor(cells.type, [2]).wrap_array(pairs(cells)),
}


@pytest.mark.parametrize("nest", NESTS.values(), ids=NESTS)
def test_numbers_inside_a_cell_are_coded_and_rounded_only_when_named(nest):
    table = pa.table({"c": nest(WALK)})
    assert decode_table(data := encode_table(table, 0.25)).equals(table)
    assert len(data) < 1.06 * len(memcodec.encode(CENTS))
    rounded = pa.table({"c": nest(pa.array(np.rint(CENTS / 25) / 4 + 0.0))})
    assert decode_table(encode_table(table, {"c": 0.25})).equals(rounded)


def test_a_cell_may_hold_more_numbers_than_a_chunk():
    table = pa.table({"c": pa.ListArray.from_arrays([0, 2**20 + 9], np.arange(2**20 + 9))})
    assert decode_table(encode_table(table)).equals(table)


def test_cells_that_a_null_hides_are_left_out():
    hidden = pa.ListArray.from_arrays(
        [0, 1, 19_999, 20_000], WALK, mask=pa.array([0, 1, 0]).cast("bool")
    )
    assert decode_table(data := encode_table({"c": hidden}))["c"].chunk(0).equals(hidden)
    assert len(data) < 400


def test_leaves_show_each_number_with_its_row_and_skip_what_nulls_hide():
    pairs = pa.array(
        [[(1.0, 2.5)], [(0.0, 0.0)], [(3.0, 4.5), (5.0, None)]], pa.map_(pa.float64(), pa.float64())
    )
    column = pa.StructArray.from_arrays([pairs], ["m"], mask=pa.array([False, True, False]))
    assert [(c.to_pylist(), rows.tolist(), rounded) for c, rows, rounded in leaves(column)] == [
        ([1, None, 1], [0, 1, 2], False),
        ([1, 2], [0, 2], False),
        ([1, 3, 5], [0, 2, 2], False),
        ([2.5, 4.5, None], [0, 2, 2], True),
    ]


def test_a_bound_on_a_struct_leaves_its_times_and_categories_alone():
    kinds = {"x": pa.float32(), "n": pa.int8(), "t": pa.duration("s")}
    kind = pa.struct(kinds | {"c": pa.dictionary(pa.int8(), pa.float64())})
    given, back = (
        pa.array([dict(zip("xntc", row, strict=True))], kind)
        for row in ((13, 13, 13, 13.0), (10, 10, 13, 13.0))
    )
    assert decode_table(encode_table({"s": given}, {"s": 10}))["s"].chunk(0).equals(back)
