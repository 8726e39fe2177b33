"""Options, metadata, and how a process finds the codecs."""

import copy
import doctest
import json
import pickle
import subprocess
import sys

import numpy as np
import pytest
import zarr
from dask.base import tokenize

import memcodec
import memcodec.zarr
from memcodec.zarr import Compressor, Serializer

both = pytest.mark.parametrize("codec", [Compressor, Serializer])


def python(code, *arguments):
    command = [sys.executable, "-c", code, *arguments]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    return result.stdout.strip()


def metadata(store):
    return next(path for path in (store / "zarr.json", store / ".zarray") if path.exists())


@both
@pytest.mark.parametrize(
    "options",
    [
        {"accuracy": 0},
        {"accuracy": float("nan")},
        {"accuracy": "0.1"},
        {"max_error": -1},
        {"accuracy": 1, "max_error": 1},
        {"significant_digits": 0},
        {"accuracy": 1, "significant_digits": 3},
        {"level": 3},
        {"keep": ["x"]},
    ],
)
def test_a_bad_option_fails_at_once(codec, options):
    with pytest.raises(memcodec.InputError):
        codec(**options)


def test_numpy_options_and_nan_make_strict_json(create, store, zarr_format):
    keep = [np.float32(-0.125), np.nan, np.inf, np.int64(2**62 + 1)]
    array = create(1, "f4", {"accuracy": np.float32(0.01), "keep": keep})
    written = json.loads(metadata(store).read_text(), parse_constant=pytest.fail)
    options = {"accuracy": 0.01, "level": "default", "keep": [-0.125, 2**62 + 1]}
    if zarr_format == 2:
        assert written["compressor"] == {"id": "memcodec", **options}
    else:
        assert written["codecs"] == [{"name": "memcodec", "configuration": options}]
    assert zarr.open_array(store).metadata == array.metadata


def test_significant_digits_are_kept_and_named_in_the_metadata(create, store):
    array = create(3, options={"significant_digits": np.int8(3), "keep": [-9999.123]})
    array[:] = [0.00123456, 98765.4, -9999.123]
    assert zarr.open_array(store)[:].tolist() == [0.00123, 98800, -9999.123]
    assert '"significant_digits": 3,' in metadata(store).read_text()


@pytest.mark.parametrize("later", ['"level": "default", "dither": true', '"level": "ultra"'])
def test_options_from_a_later_release_ask_for_an_upgrade(create, store, later):
    create(1)
    path = metadata(store)
    path.write_text(path.read_text().replace('"level": "default"', later))
    with pytest.raises(memcodec.VersionError, match="upgrade memcodec"):
        zarr.open_array(store)


@both
def test_a_codec_is_a_value(codec):
    one = codec(max_error=0.5, level="fast", keep=iter([-1.25]))
    for same in (pickle.loads(pickle.dumps(one)), copy.deepcopy(one), eval(repr(one))):
        assert (same, hash(same), tokenize(same)) == (one, hash(one), tokenize(one))
    other = codec(max_error=0.25, level="fast", keep=[-1.25])
    assert one != other
    assert tokenize(one) != tokenize(other)
    with pytest.raises(AttributeError):
        one.max_error = 1


@both
def test_codecs_are_equal_when_they_keep_the_same_values(codec):
    assert len({codec(1, keep=[keep]) for keep in (0.0, -0.0)}) == 2
    assert len({codec(1, keep=[keep]) for keep in (2**53 + 1, 2.0**53)}) == 2
    assert len({codec(1, keep=[1, 0]), codec(1.0, keep=[1.0, 0.0])}) == 1
    assert tokenize(codec(1, keep=[0.0])) != tokenize(codec(1, keep=[-0.0]))


def test_a_kept_zero_has_its_own_sign_whatever_was_kept_before(create):
    for zero in 0.0, -0.0:
        array = create(2, options={"accuracy": 0.1, "keep": [zero]})
        array[:] = [-0.0, 1]
        assert np.signbit(array[0]) == np.signbit(zero)


def test_a_fresh_process_reads_a_store_without_importing_memcodec(create, store):
    create(2, options={"accuracy": 0.01})[:] = [39.0213, 39.0388]
    code = "import sys, zarr; print(zarr.open_array(sys.argv[1])[:].tolist())"
    assert python(code, store) == "[39.02, 39.04]"


def test_without_the_extra_the_error_says_how_to_install_it():
    code = """
import sys
sys.modules["zarr"] = sys.modules["numcodecs"] = None
import memcodec.zarr
for name in memcodec.zarr.__all__:
    try:
        getattr(memcodec.zarr, name)
    except ImportError as error:
        print(error)
"""
    assert python(code).count("pip install 'memcodec[zarr]'") == 3


def test_the_format_2_codec_needs_neither_zarr_nor_a_peer_such_as_zfpy():
    code = """
import sys
sys.modules["zarr"] = sys.modules["xarray"] = sys.modules["zfpy"] = None
import numcodecs
print(numcodecs.get_codec({"id": "memcodec", "accuracy": 2}))
"""
    assert python(code) == "Compressor(accuracy=2.0, level='default')"


@both
def test_the_docstrings_example_runs(codec):
    names = {"np": np, codec.__name__: codec}
    example = doctest.DocTestParser().get_doctest(codec.__doc__, names, codec.__name__, None, 0)
    result = doctest.DocTestRunner().run(example)
    assert result.attempted
    assert not result.failed
