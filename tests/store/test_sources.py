"""A Reader takes any source of bytes, and may be shared with other readers and processes."""

import gzip
import io
import mmap
import os
import pickle
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import memcodec

NUMBERS = np.random.default_rng(0).integers(2**20, size=600_000)  # three chunks


@pytest.fixture(scope="module", params=["array", "table"])
def data(request):
    if request.param == "array":
        return memcodec.encode(NUMBERS, level="fast")
    return memcodec.encode_table({"n": NUMBERS}, level="fast")


@pytest.fixture
def path(data, tmp_path):
    (tmp_path / "a.memc").write_bytes(data)
    return tmp_path / "a.memc"


def is_right(file, rows=slice(None)):
    found = file[rows]
    return np.array_equal(found if isinstance(found, np.ndarray) else found["n"], NUMBERS[rows])


FORKING = """
import os, sys, memcodec
source = sys.argv[1] if sys.argv[2] == "path" else open(sys.argv[1], "rb")
file = memcodec.open(source)
expected = str(memcodec.open(sys.argv[1])[:]), len(file)
is_child = not os.fork()
right = all((str(whole := file[:]), len(whole)) == expected for _ in range(60))
if is_child:
    os._exit(not right)
sys.exit(bool(os.wait()[1]) or not right)
"""


@pytest.mark.skipif(not hasattr(os, "fork"), reason="no fork here")
@pytest.mark.parametrize("source", ["path", "file"])
def test_a_reader_opened_before_a_fork_serves_both_processes_at_once(path, source):
    subprocess.run([sys.executable, "-c", FORKING, path, source], check=True, timeout=60)


def test_a_reader_does_not_mind_where_another_process_moves_the_file(path):
    with path.open("rb") as source, memcodec.open(source) as file:
        os.lseek(source.fileno(), 12_345, os.SEEK_SET)
        assert is_right(file)
        assert os.lseek(source.fileno(), 0, os.SEEK_CUR) == 12_345


def test_a_memory_map_is_read_and_can_then_be_closed(path):
    with path.open("rb") as source, mmap.mmap(source.fileno(), 0, access=mmap.ACCESS_READ) as map_:
        with memcodec.open(map_) as file:
            assert is_right(file)
        assert map_.tell() == 0


def test_one_file_object_may_be_opened_again_and_by_several_at_once(data):
    (source := io.BytesIO()).write(data)  # which leaves it at its end
    for _ in range(2):
        with memcodec.open(source) as file:
            assert is_right(file)
    source.seek(0)
    with ThreadPoolExecutor(4) as pool:
        assert all(pool.map(lambda _: is_right(memcodec.open(source)), range(8)))
    assert source.tell() == 0


def test_a_file_is_read_from_where_it_stands_and_through_its_own_methods(data, tmp_path):
    with gzip.open(tmp_path / "a.gz", "wb", compresslevel=0) as sink:
        sink.write(b"before" + data)
    with gzip.open(tmp_path / "a.gz") as source:
        source.read(6)
        assert is_right(memcodec.open(source), slice(300_000, 300_010))


def test_a_reader_of_a_path_pickles_without_its_bytes(path, monkeypatch):
    monkeypatch.chdir(path.parent)
    with memcodec.open(path.name) as file:
        pickled = pickle.dumps(file)
    monkeypatch.chdir("..")
    assert len(pickled) < 1000
    with pickle.loads(pickled) as file:
        assert is_right(file)
    path.write_bytes(memcodec.encode([1]))
    with pytest.raises(memcodec.InputError, match="has changed"):
        pickle.loads(pickled)


def test_a_reader_of_bytes_pickles_and_one_of_a_file_object_says_what_to_do(data):
    assert is_right(pickle.loads(pickle.dumps(memcodec.open(data))))
    with pytest.raises(TypeError, match="by its path"):
        pickle.dumps(memcodec.open(io.BytesIO(data)))
