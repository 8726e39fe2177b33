"""The C library stands alone, and its files are Python's."""

import ctypes
import re
import subprocess
from ctypes import byref, c_double, c_int, c_size_t, c_void_p

import numpy as np
import pytest
from forge import GOLDEN
from promises import assert_same

import memcodec

TYPES = ("?", "i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8", "f2", "f4", "f8")
PROMISES = (None, "accuracy", "max_error", "significant_digits")
BAD_INPUT, CORRUPT, NEWER, OVER_LIMIT, _, UNSUPPORTED = range(1, 7)


class Array(ctypes.Structure):
    _fields_ = (("type", c_int), ("dimensions", c_size_t), ("shape", c_size_t * 32))


class Contents(ctypes.Structure):
    _fields_ = (
        *(("array", Array), ("bytes", c_size_t), ("promise", c_int), ("amount", c_double)),
        *(("level", c_int), ("reserved", c_size_t * 16)),
    )


class Refused(Exception):
    """The status and the message."""


class Coder:
    def __init__(self, library):
        self.library, self.handle = library, c_void_p(library.memcodec_new())

    def call(self, name, *arguments):
        if status := getattr(self.library, f"memcodec_{name}")(self.handle, *arguments):
            raise Refused(status, self.library.memcodec_message(self.handle).decode())

    def encode(self, values, array=None):
        array = array or Array(TYPES.index(values.dtype), values.ndim, values.shape)
        file, size = c_void_p(), c_size_t()
        self.call("encode", byref(array), c_void_p(values.ctypes.data), byref(file), byref(size))
        return ctypes.string_at(file, size.value)

    def decode(self, data, short=0):
        self.call("inspect", data, c_size_t(len(data)), byref(found := Contents()))
        values = np.empty(found.array.shape[: found.array.dimensions], TYPES[found.array.type])
        room = c_size_t(found.bytes - short)
        self.call("decode", data, c_size_t(len(data)), c_void_p(values.ctypes.data), room)
        return values


@pytest.fixture
def coder(library):
    yield (coder := Coder(library))
    library.memcodec_free(coder.handle)


def refusal(call, *arguments):
    with pytest.raises(Refused) as caught:
        call(*arguments)
    return caught.value.args


def test_the_example_writes_pythons_bytes(built, tmp_path):
    source, program = built.parents[1] / "examples/round_trip.c", tmp_path / "round_trip"
    flags = ["-std=c99", "-Wall", "-Werror", "-pedantic", f"-I{built}"]
    subprocess.run(
        ["cc", *flags, source, built / "libmemcodec.a", "-lm", "-o", program], check=True
    )
    printed = subprocess.check_output([program, tmp_path / "field.memc"], text=True)
    field = np.outer(np.arange(300), np.arange(400)) / 7000
    assert (tmp_path / "field.memc").read_bytes() == memcodec.encode(field, 0.01)
    assert printed.endswith("largest error of 0.005\n")


def test_only_the_headers_functions_are_exported(built):
    declared = set(re.findall(r"\b(memcodec_\w+)\(", (built / "memcodec.h").read_text()))
    listed = subprocess.check_output(["nm", "-D", "--defined-only", built / "libmemcodec.so"])
    assert set(re.findall(r" T (\w+)", listed.decode())) - {"_init", "_fini"} == declared


@pytest.mark.parametrize("promise", PROMISES)
@pytest.mark.parametrize("dtype", TYPES)
def test_every_type_promise_and_level_gives_pythons_bytes(coder, dtype, promise):
    values = np.random.default_rng(0).normal(60, 20, (5, 6, 7)).clip(0, 127).astype(dtype)
    kept = values.ravel()[:2]
    coder.call("set_promise", PROMISES.index(promise), c_double(2))
    coder.call("set_keep", TYPES.index(dtype), c_void_p(kept.ctypes.data), c_size_t(2))
    for tag, level in enumerate(("fast", "default", "best"), 1):
        coder.call("set_level", tag)
        bound = {promise: 2} if promise else {}
        data = memcodec.encode(values, level=level, keep=kept.astype(float), **bound)
        assert coder.encode(values) == data
        assert_same(coder.decode(data), memcodec.decode(data))


@pytest.mark.parametrize("shape", [(), (0,), (3, 0, 2), (600_001,), (700, 1601), (9, 1, 350, 400)])
def test_every_shape_gives_the_bytes_of_pythons_threads(coder, shape):
    values = np.arange(np.prod(shape, dtype=int), dtype="i4").reshape(shape) ** 2 % 1000
    values = np.asarray(values)
    data = memcodec.encode(values, threads=2)
    assert coder.encode(values) == data
    assert_same(coder.decode(data), values)


@pytest.mark.parametrize("path", sorted(GOLDEN.glob("arrays/*.memc")), ids=lambda path: path.stem)
def test_a_golden_array_decodes_or_is_left_to_python(coder, path):
    with np.load(path.with_suffix(".npz")) as expected:
        values, masked = expected["values"], "mask" in expected
    try:
        decoded = coder.decode(path.read_bytes())
    except Refused as refused:
        status, message = refused.args
    else:
        native = values.astype(values.dtype.newbyteorder("="))
        return assert_same(decoded, native.view(decoded.dtype))
    assert status == UNSUPPORTED
    assert ("mask" if masked else "plain") in message


@pytest.mark.parametrize("path", sorted(GOLDEN.glob("refused/*.memc")), ids=lambda path: path.stem)
def test_a_refused_file_is_refused(coder, path):
    expected = {"CorruptError": CORRUPT, "VersionError": NEWER, "LimitError": OVER_LIMIT}
    status, _ = refusal(coder.decode, path.read_bytes())
    assert status in (expected[path.stem.partition("-")[0]], UNSUPPORTED)


def test_every_cut_and_flipped_byte_is_refused(coder):
    data = memcodec.encode(np.arange(600_000) // 1000)
    for at in range(len(data)):
        flipped = data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :]
        assert refusal(coder.decode, flipped)[0] in (CORRUPT, NEWER)
        assert refusal(coder.decode, data[:at])[0] == CORRUPT


def test_bad_input_gets_a_status_and_its_cause(coder):
    floats = np.zeros(4)
    cases = {
        "positive, finite": (coder.call, "set_promise", 1, c_double(-1)),
        "whole number from 1": (coder.call, "set_promise", 3, c_double(2.5)),
        "no promise 99": (coder.call, "set_promise", 99, c_double(1)),
        "MEMCODEC_FAST": (coder.call, "set_level", 0),
        "no type 12": (coder.encode, floats, Array(12, 1, (4,))),
        "not aligned": (coder.encode, floats.view("u1")[1:], Array(11, 1, (2,))),
        "is NULL": (coder.call, "encode", None, None, None, None),
        "room for 31": (coder.decode, memcodec.encode(floats), 1),
    }
    for cause, call in cases.items():
        status, message = refusal(*call)
        assert (status, cause in message) == (BAD_INPUT, True), message
    assert refusal(coder.encode, floats, Array(11, 33))[0] == OVER_LIMIT
    assert refusal(coder.encode, floats, Array(11, 2, (2**40, 2**40)))[0] == OVER_LIMIT
    assert refusal(coder.decode, memcodec.encode_table({"a": [1]}))[0] == UNSUPPORTED
    assert coder.encode(floats) == memcodec.encode(floats)  # no refused option has stuck
