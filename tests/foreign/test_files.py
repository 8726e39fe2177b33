"""Each format is read, written back, or named with advice."""

import gzip
import io
import pickle
import zipfile
from datetime import date

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from memcodec import InputError
from memcodec._foreign import ArrayInput, Dialect, TableInput, npy, read_input
from memcodec._foreign.writing import format_of, write_output
from memcodec._jobs.listening import Notes

TABLE = pa.table(
    {
        "n": [1, None, 2**53 + 1],
        "x": [39.02, 1e10, None],
        "s": ["a, b", 'say "hi"', "=1+1"],
        "day": [date(2013, 1, 1), None, date(1900, 1, 1)],
        "ok": [True, False, None],
    }
)
SEEDED = settings(
    max_examples=120,
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=[HealthCheck.function_scoped_fixture],
)


def written(data, form):
    if isinstance(data, pa.Table):
        data = TableInput(data.schema, len(data), data.to_batches)
    elif isinstance(data, np.ndarray):
        data = ArrayInput(data.dtype, data.shape, np.array_split(data.ravel(), 3).copy)
    sink = io.BytesIO()
    write_output(sink, form, data, lambda _: None, threads=2)
    return sink.getvalue()


def saved(array, **options):
    sink = io.BytesIO()
    np.save(sink, array, **options)
    return sink.getvalue()


def zipped(name):
    sink = io.BytesIO()
    with zipfile.ZipFile(sink, "w") as archive:
        archive.writestr(name, "x")
    return sink.getvalue()


@pytest.mark.parametrize("form", ["csv", "tsv", "txt", "parquet", "arrow", "csv.gz", "parquet.gz"])
def test_a_table_is_read_back_from_each_format(read, form):
    content = written(TABLE, form)
    assert read(content).table.equals(TABLE)
    assert read(content, columns=["s", "n"]).table.equals(TABLE.select(["s", "n"]))


def test_csv_is_clean():
    assert written(TABLE, "csv").decode().splitlines() == [
        "n,x,s,day,ok",
        '1,39.02,"a, b",2013-01-01,true',
        ',10000000000,"say ""hi""",,false',
        "9007199254740993,,=1+1,1900-01-01,",
    ]


def test_every_type_prints():
    table = pa.table(
        {
            "f4": np.float32([39.02]),
            "f2": np.float16([0.1]),
            "utc": pa.array([0], pa.timestamp("s", "Asia/Tokyo")),
            "list": [[1, None]],
            "kind": pa.array(["a"]).dictionary_encode(),
            "none": [None],
        }
    )
    line = written(table, "csv").decode().splitlines()[1]
    assert line == '39.02,0.1,1970-01-01T00:00:00Z,"[1, null]",a,'
    with pytest.raises(InputError, match=r"column 'b'.*\.parquet"):
        written(pa.table({"b": [b"\xff"]}), "csv")


@SEEDED
@given(
    st.lists(
        st.tuples(
            st.none() | st.integers(-(2**63), 2**63 - 1),
            st.none() | st.floats(allow_nan=False),
            st.none() | st.text(st.sampled_from('a1,;"\n\r\t #é`|')),
        ),
        max_size=8,
    ),
    st.sampled_from(["csv", "tsv"]),
)
def test_written_text_reads_back_to_the_same_values(read, rows, form):
    table = pa.table(list(zip((1, 0.5, "word"), *rows, strict=True)), ["n", "x", "s"])
    assert read(written(table, form)).columns == table.to_pydict()


@SEEDED
@given(st.text(st.sampled_from('ab12,;.\t" \n\n\r#-'), max_size=40))
def test_any_text_is_read_or_refused_in_words(read, text):
    try:
        table = read(text).table
    except InputError as error:
        assert "input: " in str(error)  # noqa: PT017
    else:
        assert len(table) <= len(text.splitlines())


def test_an_arrow_stream_is_read(read):
    sink = io.BytesIO()
    with pa.ipc.new_stream(sink, TABLE.schema) as writer:
        writer.write_table(TABLE)
    assert read(sink.getvalue()).table.equals(TABLE)


def test_an_arrow_file_takes_dictionaries_that_change(read):
    parts = [pa.array(part).dictionary_encode() for part in (["a", "b"], ["c", None, "a"])]
    table = pa.table({"kind": pa.chunked_array(parts)})
    assert read(written(table, "arrow")).columns == {"kind": ["a", "b", "c", None, "a"]}


@pytest.mark.parametrize("shape", [(), (0, 4), (1000,), (50, 7), (2, 300), (3, 40, 5)])
@pytest.mark.parametrize("order", ["C", "F"])
def test_npy_is_read_in_slabs_whatever_its_layout(read, monkeypatch, shape, order):
    monkeypatch.setattr(npy, "BATCH_BYTES", 256)
    array = np.arange(np.prod(shape), dtype=">f4").reshape(shape).copy(order)
    found = read(saved(array)).table
    assert (found.dtype, found.shape, found.tolist()) == (array.dtype, shape, array.tolist())
    assert written(found, "npy") == saved(array.copy("C"))


def test_records_are_a_table_and_go_back(read):
    records = np.array([(1, 2.5, "2013-01-01")], [("n", "i2"), ("x", "f4"), ("day", "M8[D]")])
    table = read(saved(records)).table
    assert table.to_pydict() == {"n": [1], "x": [2.5], "day": [date(2013, 1, 1)]}
    assert written(table, "npy") == saved(records)


def test_an_array_is_written_as_a_table_if_it_is_one():
    masked = np.ma.masked_equal([[1, 2], [3, 4]], 2)
    assert written(masked, "csv") == b"column1,column2\n1,\n3,4\n"
    with pytest.raises(InputError, match=r"\.npy"):
        written(np.zeros((2, 2, 2)), "csv")
    with pytest.raises(InputError, match="mask"):
        written(masked, "npy")


def test_npy_takes_nulls_only_where_it_has_a_value_for_them():
    floats = np.load(io.BytesIO(written(TABLE.select(["x"]), "npy")))
    np.testing.assert_array_equal(floats, [39.02, 1e10, np.nan])
    for name in ("n", "s"):
        with pytest.raises(InputError, match=f"column '{name}'"):
            written(TABLE.select([name]), "npy")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (zipped("xl/workbook.xml"), "Excel workbook; save the sheet as CSV"),
        (b"\xd0\xcf\x11\xe0" + bytes(100), "Excel 97"),
        (zipped("data.csv"), "zip archive; unpack"),
        (zipped("a.npy"), "npz"),
        (b"\x89HDF\r\n", "HDF5"),
        (b"SQLite format 3\0", "database"),
        (pickle.dumps([1]), "pickle"),
        (b'[{"a": 1}]', "JSON"),
        (gzip.compress(b'{"a": 1}\n'), "JSON"),
        (b"<!DOCTYPE html>", "HTML"),
        (np.arange(100.0).tobytes(), "binary data"),
        (saved(np.array([{}]), allow_pickle=True), "pickled"),
        (saved(np.arange(9))[:-1], "cut short"),
        (saved(np.arange(9))[:20], "header is damaged"),
        (written(TABLE, "parquet")[:-9], "damaged or cut short"),
        (written(TABLE, "arrow")[:-9], "damaged or cut short"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_what_is_not_read_is_named_with_advice(read, content, message):
    with pytest.raises(InputError, match=message):
        read(content)


def test_the_name_tells_the_output_format():
    assert [format_of(n) for n in ("a.CSV", "a.b.tsv.gz", "a.feather")] == [
        "csv",
        "tsv.gz",
        "arrow",
    ]
    with pytest.raises(InputError, match="--format"):
        format_of("a.xlsx")


@pytest.mark.filterwarnings("ignore:Stored array in format")
@pytest.mark.parametrize(
    "names",
    [[f"sensor {n}" for n in range(count)] for count in (600, 5000)] + [["Δt", "é\\u", "😀'"]],
)
def test_npy_takes_any_number_of_fields_by_any_name(read, names):
    records = np.arange(2.0 * len(names)).view([(name, "f8") for name in names])
    table = read(saved(records)).table
    assert (table.column_names, table[-1].to_pylist()) == (names, records[names[-1]].tolist())
    back = np.load(io.BytesIO(written(table, "npy")), max_header_size=10**6)
    assert (back.dtype, back.tolist()) == (records.dtype, records.tolist())


def test_thin_batches_are_joined(tmp_path):
    """Each column of a batch has a fixed cost, which a wide table would pay for every few rows."""
    table = pa.table({"n": range(1000)})
    with pa.ipc.new_file(tmp_path / "t", table.schema) as writer:
        writer.write_table(table, max_chunksize=2)
    with read_input(str(tmp_path / "t"), Dialect(), None, Notes()) as data:
        assert len(list(data.batches())) < 10
        assert data.read().equals(table)
