"""A Writer keeps nothing of its caller's, and threads and forks cannot spoil its file."""

import io
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import numpy as np
import pyarrow as pa
import pytest

import memcodec


def numbers_in(data):
    with memcodec.open(data) as file:
        whole = file.read()
    return whole if isinstance(whole, np.ndarray) else whole["n"].to_numpy()


either_kind = pytest.mark.parametrize(
    "batch", [np.asarray, lambda n: {"n": n}], ids=["array", "table"]
)


@either_kind
def test_threads_write_every_row_once_and_each_batch_whole(batch):
    rows = np.arange(30 * 100_000).reshape(30, -1)
    with memcodec.create(sink := io.BytesIO()) as writer, ThreadPoolExecutor(3) as pool:
        list(pool.map(writer.write, map(batch, rows)))
    back = numbers_in(sink.getvalue()).reshape(rows.shape)
    assert np.array_equal(back[np.argsort(back[:, 0])], rows)


@either_kind
def test_a_write_that_meets_a_close_is_whole_or_refused(batch):
    writer, rows = memcodec.create(sink := io.BytesIO()), np.arange(400_000)
    writer.write(batch(rows))

    def write():
        with suppress(memcodec.InputError):
            writer.write(batch(rows))
            return True

    with ThreadPoolExecutor(3) as pool:
        done = [pool.submit(work) for work in (write, write, writer.close, write, writer.close)]
    taken = 1 + sum(bool(future.result()) for future in done)
    assert np.array_equal(numbers_in(sink.getvalue()), np.tile(rows, taken))


FORKING = """
import os, sys, numpy as np, memcodec
target = sys.argv[1] if sys.argv[2] == "path" else open(sys.argv[1], "wb")
with memcodec.create(target) as writer:
    writer.write(np.arange(300_000))
    if not os.fork():
        for use in (lambda: writer.write(np.arange(300_000)), writer.close):
            try:
                use()
            except memcodec.InputError as error:
                print(error)
        sys.exit()
    os.wait()
    writer.write(np.arange(300_000, 300_010))
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="no fork here")
@pytest.mark.parametrize("target", ["path", "file"])
def test_a_forked_process_is_refused_and_leaves_the_file_alone(tmp_path, target):
    command = [sys.executable, "-c", FORKING, tmp_path / "a.memc", target]
    run = subprocess.run(command, capture_output=True, text=True, check=True)
    assert run.stdout.count("belongs to the process that created it") == 2
    assert np.array_equal(numbers_in(tmp_path / "a.memc"), np.arange(300_010))


FORKING_MIDWAY = """
import os, sys
from memcodec._base.output import whole_file
with whole_file(sys.argv[1]) as sink:
    sink.write(b"still in the buffer")
    if child := os.fork():
        assert not os.waitpid(child, 0)[1] and not os.path.exists(sys.argv[1])
    elif sys.argv[2] == "exits":
        sys.exit()
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="no fork here")
@pytest.mark.parametrize("child", ["exits", "leaves the block"])
def test_a_forked_process_neither_writes_nor_finishes_nor_removes_a_draft(tmp_path, child):
    subprocess.run([sys.executable, "-c", FORKING_MIDWAY, tmp_path / "a", child], check=True)
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [b"still in the buffer"]


def text_in(memory):
    offsets = pa.py_buffer(np.int32([0, len(memory)]))
    return pa.Array.from_buffers(pa.string(), 1, [None, offsets, pa.py_buffer(memory)])


def categories(cells):
    return pa.DictionaryArray.from_arrays(pa.array([0], pa.int8()), cells)


def views(cells):
    return cells.cast(pa.string_view())


def listed(cells):
    return pa.ListArray.from_arrays([0, 1], cells)


@pytest.mark.parametrize(
    "wrap",
    [
        categories,
        views,
        lambda cells: categories(views(cells)),
        lambda cells: listed(categories(cells)),
        lambda cells: pa.StructArray.from_arrays([listed(views(cells))], ["a"]),
        lambda cells: pa.UnionArray.from_sparse(pa.array([0], pa.int8()), [views(cells)]),
    ],
)
def test_the_values_are_those_at_the_time_of_the_write(wrap):
    memory, expected = bytearray(20), []
    with memcodec.create(sink := io.BytesIO()) as writer:
        for letter in b"ab":
            memory[:] = [letter] * 20
            writer.write({"c": (cells := wrap(text_in(memory)))})
            expected += cells.to_pylist()
        memory[:] = b"z" * 20
    assert memcodec.decode_table(sink.getvalue())["c"].to_pylist() == expected


def test_threads_may_read_rows_of_one_table(small_groups):
    words = pa.array([f"word {n}" for n in range(900)])
    rows = np.random.default_rng(0).integers(900, size=300).tolist()
    data = memcodec.encode_table({"c": words.dictionary_encode()})
    with memcodec.open(data) as file, ThreadPoolExecutor(3) as pool:
        found = pool.map(lambda row: file[row : row + 1]["c"][0].as_py(), rows)
        assert list(found) == [f"word {row}" for row in rows]
