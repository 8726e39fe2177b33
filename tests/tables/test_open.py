"""Files read in slices and written in batches."""

import io

import numpy as np
import pyarrow as pa
import pytest

import memcodec
from memcodec import InputError

TABLE = pa.table(
    {"n": np.arange(3000), "x": np.random.default_rng(0).random(3000), "s": ["a", "b"] * 1500}
)


class Counting(io.BytesIO):
    taken = 0

    def read(self, size=-1):
        self.taken += len(data := super().read(size))
        return data


@pytest.mark.parametrize(
    "rows",
    [
        slice(None),
        slice(299, 301),
        slice(-5, None),
        slice(7, 7),
        slice(9, 2),
        slice(2990, 9999),
        slice(700, 3, -9),
    ],
)
def test_any_slice_of_rows_is_what_python_would_give(small_groups, rows):
    with memcodec.open(memcodec.encode_table(TABLE)) as file:
        assert (len(file), file.shape, file.schema) == (3000, (3000, 3), TABLE.schema)
        assert file.read(["s", "n"], rows).to_pydict() == {
            "s": (["a", "b"] * 1500)[rows],
            "n": list(range(3000))[rows],
        }
        assert file[rows].equals(file.read(rows=rows))


def test_a_read_touches_only_its_chunks(small_groups):
    source = Counting(memcodec.encode_table(TABLE))
    with memcodec.open(source) as file:
        source.taken = 0
        file.read(["n", "s"])
        assert source.taken < 3000  # column x alone has over 6 bytes a row
        source.taken = 0
        file.read("x", slice(1000, 1010))
        assert 300 * 6 < source.taken < 300 * 9
    assert not source.closed


@pytest.mark.parametrize(
    ("slices", "chunks"),
    [([slice(None, None, 2999)], 2), ([slice(n, n + 1) for n in range(250, 350)], 2)],
    ids=["step", "row by row"],
)
def test_only_the_chunks_touched_are_read_and_the_last_is_kept(small_groups, slices, chunks):
    values = np.random.default_rng(0).random(3000)
    with memcodec.open(
        source := Counting(memcodec.encode_table({"x": values})), max_bytes=4000
    ) as file:
        source.taken = 0
        for rows in slices:
            assert file[rows]["x"].to_pylist() == values[rows].tolist()
    assert source.taken < chunks * 300 * 9
    with pytest.raises(InputError, match="closed"):
        file[rows]


def test_an_array_is_read_along_its_first_axis(tmp_path):
    array = np.arange(24, dtype="f4").reshape(6, 4)
    with memcodec.create(tmp_path / "a.memc") as writer:
        writer.write(array[:1])
        writer.write(array[1:])
    with memcodec.open(tmp_path / "a.memc") as file:
        assert isinstance(file, memcodec.Reader)
        assert (len(file), file.shape, file.dtype) == (6, (6, 4), array.dtype)
        assert not hasattr(file, "__arrow_c_stream__")
        assert file[-1].tolist() == array[-1].tolist()
        assert file[2:4].tolist() == file.read(rows=slice(2, 4)).tolist() == array[2:4].tolist()
        assert np.asarray(file).tolist() == [row.tolist() for row in file] == array.tolist()
    with pytest.raises(InputError, match="closed"):
        file[0]


@pytest.mark.parametrize("step", [1, 299, 3000])
def test_batches_of_any_size_make_one_table(small_groups, step):
    table = TABLE[:700]
    with memcodec.create(sink := io.BytesIO()) as writer:
        for batch in table.to_batches(step):
            writer.write(batch)
    assert memcodec.decode_table(sink.getvalue()).equals(table)


def test_the_caller_may_reuse_its_buffer():
    buffer = np.empty(2)
    with memcodec.create(sink := io.BytesIO()) as writer:
        for value in (1, 2):
            buffer[:] = value
            writer.write({"x": buffer})
    assert memcodec.decode_table(sink.getvalue())["x"].to_pylist() == [1, 1, 2, 2]


def test_a_later_batch_is_converted_only_if_no_value_changes():
    with memcodec.create(sink := io.BytesIO()) as writer:
        for values in ([0.5], [2], [None]):
            writer.write({"x": values})
    assert memcodec.decode_table(sink.getvalue())["x"].to_pylist() == [0.5, 2, None]
    for first, later in (
        ([1], [1.5]),
        ([0.5], [2**53 + 1]),
        (np.float32([1]), [0.1]),
        ([1], ["1"]),
    ):
        writer = memcodec.create(io.BytesIO())
        writer.write({"x": first})
        with pytest.raises(InputError, match="column 'x' holds"):
            writer.write({"x": later})


def test_dictionaries_that_do_not_merge_are_kept_apart():
    words = [[f"{letter}{n}" for n in range(100)] for letter in "ab"]
    kind = pa.dictionary(pa.int8(), pa.string())
    table = pa.table({"s": pa.chunked_array([pa.array(part, kind) for part in words])})
    assert memcodec.decode_table(memcodec.encode_table(table)).equals(table)


@pytest.mark.parametrize("second", [{"other": [1]}, np.zeros(2)])
def test_a_failed_write_leaves_the_older_file(tmp_path, second):
    path = tmp_path / "t.memc"
    path.write_bytes(b"older")
    writer = memcodec.create(path)
    writer.write({"x": [1]})
    with pytest.raises(InputError):
        writer.write(second)
    with pytest.raises(InputError, match="abandoned"):
        writer.close()
    assert [(file.name, file.read_bytes()) for file in tmp_path.iterdir()] == [("t.memc", b"older")]


def test_an_error_in_the_block_leaves_no_file(tmp_path):
    with pytest.raises(KeyboardInterrupt), memcodec.create(tmp_path / "t.memc"):
        raise KeyboardInterrupt
    assert not list(tmp_path.iterdir())


def test_a_mistaken_read_says_what_to_pass():
    with memcodec.open(memcodec.encode_table(TABLE)) as file:
        with pytest.raises(InputError, match="did you mean 'x'"):
            file.read(["X"])
        with pytest.raises(InputError, match="slice"):
            file.read(rows=5)
