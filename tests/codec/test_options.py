"""What is refused, and what the options leave unchanged."""

import subprocess
import sys

import numpy as np
import pytest
from promises import assert_same

import memcodec


@pytest.mark.parametrize("name", ["accuracy", "max_error"])
@pytest.mark.parametrize("bad", [0, -0.1, np.nan, np.inf, "0.1", True, [0.1], 1j, 10**400])
def test_a_bad_bound_says_what_to_pass(level, name, bad):
    with pytest.raises(memcodec.InputError, match=rf"{name} must be a positive.*such as 0\.01"):
        memcodec.encode([1.0], level=level, **{name: bad})


@pytest.mark.parametrize(
    ("values", "options", "advice"),
    [
        ([1.0], {"accuracy": 0.1, "max_error": 0.1}, "pass only one"),
        ([1j], {}, r"\.real"),
        (["a"], {}, "encode_table"),
        ([1, None], {}, "astype"),
        (np.zeros(2, "i4,f8"), {}, "each field"),
        ([[1], [2, 3]], {}, "equal rows"),
        ([1, 2], {"accuracy": 2.5}, "pass 2 or 3"),
        ([1.0], {"keep": ["x"]}, "list of numbers"),
        (np.array([1, 2], ">i8").view(">m8"), {}, "give them one"),
        ([1.0], {"threads": 0}, "1 or more"),
        ([1.0], {"centre": "middle"}, "barycentre"),
        ([1.0], {"centre": np.nan}, "finite number"),
    ],
)
def test_bad_input_says_what_to_pass(level, values, options, advice):
    with pytest.raises(memcodec.InputError, match=advice):
        memcodec.encode(values, level=level, **options)


def test_an_unknown_level_lists_the_levels():
    with pytest.raises(memcodec.InputError, match="plain, fast, default, best"):
        memcodec.encode([1.0], level=9)


@pytest.mark.parametrize("other", ["fast", "default", "best"])
@pytest.mark.parametrize("centre", ["median", 0.0])
def test_only_the_plain_level_takes_a_centre(other, centre):
    with pytest.raises(memcodec.InputError, match="'plain'"):
        memcodec.encode([1.0], level=other, centre=centre)


@pytest.mark.parametrize("accuracy", [None, 0.01])
@pytest.mark.parametrize("dtype", ["f2", "f8", "i4", "u8"])
def test_the_centre_changes_the_size_and_never_the_values(dtype, accuracy):
    rng = np.random.default_rng(0)
    values = np.where(rng.random(2000) < 0.8, rng.normal(500, 2, 2000), 9000).astype(dtype)
    centres = ["memory", "irls", "kernel", "barycentre", "median", "zero", -1e300, 1e30]
    files = {c: memcodec.encode(values, accuracy, level="plain", centre=c) for c in centres}
    for data in files.values():
        assert_same(memcodec.decode(data), memcodec.decode(memcodec.encode(values, accuracy)))
    assert len(files["memory"]) < len(files["barycentre"])


@pytest.mark.parametrize(
    "out", [np.zeros(4), np.zeros(3, "f4"), [0, 0, 0], np.broadcast_to(0.0, 3)]
)
def test_a_wrong_out_is_refused(out):
    with pytest.raises(memcodec.InputError, match=r"writable float64 array of shape \(3,\)"):
        memcodec.decode(memcodec.encode([1.0, 2.0, 3.0]), out=out)


def test_a_path_is_not_encoded_bytes():
    with pytest.raises(memcodec.InputError, match=r"memcodec\.open"):
        memcodec.decode("file.memc")


def test_coding_an_array_loads_no_heavy_library():
    program = (
        "import sys, memcodec; memcodec.decode(memcodec.encode([1.5]));"
        "print({'pyarrow', 'matplotlib', 'zarr', 'click'} & set(sys.modules))"
    )
    assert subprocess.check_output([sys.executable, "-c", program], text=True) == "set()\n"
