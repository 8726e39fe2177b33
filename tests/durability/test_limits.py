"""A file cannot make the decoder take memory that it does not hold, or that the caller denies."""

import subprocess
import sys

import numpy as np
import pytest
from forge import Parts, branched, constant, int32_description, int32_file, nested

import memcodec
from memcodec import LimitError
from memcodec._base.wire import varint

MILLION = (2**20, [b"\0" + constant(7)])
EMPTY = bytes(Parts(int32_description(0)))
ZEROS = b"\x02\0\0\x01c\x04\x01\0\0"  # a table's description: the int64 column "c"

CLAIMS = {
    "a shape beyond its chunks": ("CorruptError", Parts(int32_description(2**30), [MILLION])),
    "a shape beyond any array": ("LimitError", Parts(int32_description(2**62, 2**62), [MILLION])),
    "a chunk beyond the limit": ("LimitError", int32_file(2**40, constant(7))),
    "dimensions": ("LimitError", Parts(b"\x03\x02\x00" + varint(2**60))),
    "columns": ("LimitError", Parts(ZEROS, kind=1, columns=2**40)),
    "a header beyond the file": ("CorruptError", b"MEMC\x01" + varint(2**40) + bytes(99)),
    "an index beyond the file": ("CorruptError", EMPTY[:-5] + b"\x7f" * 5),
    "an array over max_bytes": ("LimitError", Parts(int32_description(2**32), [MILLION] * 2**12)),
    "a table over max_bytes": ("LimitError", Parts(ZEROS, [(2**20, [b"\0"])] * 2**12, kind=1)),
    "more than there is": ("LimitError", Parts(int32_description(2**30), [MILLION] * 2**10)),
}

CAPPED = """
import resource, sys, memcodec
resource.setrlimit(resource.RLIMIT_DATA, (2**30, 2**30))
for path in sys.argv[1:]:
    try:
        memcodec.open(path).read()
    except memcodec.Error as error:
        print(type(error).__name__)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="the cap is Linux's")
def test_claims_are_refused_under_a_cap_of_one_gigabyte(tmp_path):
    for name, (_, file) in CLAIMS.items():
        (tmp_path / name).write_bytes(bytes(file))
    printed = subprocess.check_output([sys.executable, "-c", CAPPED, *CLAIMS], cwd=tmp_path)
    found = dict(zip(CLAIMS, printed.decode().split(), strict=True))
    assert found == {name: error for name, (error, _) in CLAIMS.items()}


@pytest.mark.parametrize("count", [100, 2**18 + 1])
def test_max_bytes_is_the_size_of_the_array(count):
    data = memcodec.encode(np.zeros(count))
    assert memcodec.decode(data, max_bytes=8 * count).size == count
    with pytest.raises(LimitError, match="max_bytes"):
        memcodec.decode(data, max_bytes=8 * count - 1)
    assert len(memcodec.open(data, max_bytes=80)[5:15]) == 10


def test_the_deepest_and_the_largest_models_decode_at_the_largest_chunk():
    assert (memcodec.decode(int32_file(2**20, nested(16))) == 7).all()
    assert not memcodec.decode(int32_file(2**20, branched(255))).any()


@pytest.mark.parametrize("stream", [nested(17), nested(10**5), branched(257)], ids=len)
def test_a_deeper_or_larger_model_is_over_the_limit(stream):
    with pytest.raises(LimitError, match="stages"):
        memcodec.decode(int32_file(3, stream))


def test_what_would_not_decode_is_not_written():
    assert memcodec.decode(memcodec.encode(np.zeros((1,) * 32))).ndim == 32
    assert memcodec.decode_table(memcodec.encode_table({"x" * 2**16: [1]})).shape == (1, 1)
    with pytest.raises(LimitError, match="name"):
        memcodec.encode_table({"x" * (2**16 + 1): [1]})
    with pytest.raises(LimitError, match="columns"):
        memcodec.encode_table({str(n): np.zeros(0) for n in range(2**16 + 1)})
