"""The filter, through h5py, netCDF4, xarray and the system's programs."""

import re
import subprocess
import sys
from pathlib import Path

import h5netcdf
import h5py
import netCDF4
import numpy as np
import pytest
import xarray as xr
from forge import GOLDEN
from promises import assert_same

import memcodec
from memcodec.hdf5 import FILTER_ID, Filter

TYPES = [
    order + kind
    for kind in ["i1", "i2", "i4", "i8", "u1", "u2", "u4", "u8", "f2", "f4", "f8"]
    for order in "<>"
]
BOUNDS = [{}, {"accuracy": 4}, {"max_error": 2.5}, {"significant_digits": 1}]


def stored(values, **keywords):
    with h5py.File("x.h5", "w") as file:
        file.create_dataset("x", data=values, **keywords)
    return loaded()


def loaded():
    with h5py.File("x.h5") as file:
        return file["x"][...]


@pytest.mark.parametrize("dtype", TYPES)
def test_every_type_and_promise_gives_the_values_that_encode_does(dtype, field):
    values = (3 * (field - 270)).astype(dtype)
    for bound, level in zip(BOUNDS, ["default", "fast", "best", "default"], strict=True):
        back = stored(values, chunks=(4, 32, 32), **Filter(**bound, level=level))
        assert back.dtype == values.dtype
        assert np.array_equal(back, memcodec.decode(memcodec.encode(values, **bound)))
        assert np.array_equal(back, values) == (not bound)


@pytest.mark.parametrize("level", ["fast", "default", "best"])
def test_a_chunk_is_the_file_that_encode_writes(field, level):
    stored(field, chunks=field.shape, **Filter(0.01, level=level))
    with h5py.File("x.h5") as file:
        skipped, chunk = file["x"].id.read_direct_chunk((0, 0, 0))
    assert (skipped, chunk) == (0, memcodec.encode(field, 0.01, level=level))


@pytest.mark.parametrize(
    ("dtype", "fill", "kept"),
    [
        ("f2", -99.9, 7.3),
        (">f4", -999.9, 0.1),
        ("f8", 0.123, -0.0),
        ("i1", -127, 3),
        (">u8", 2**64 - 3, 2**60 + 1),
    ],
)
def test_the_fill_value_and_those_to_keep_come_back_exactly(dtype, fill, kept):
    with h5py.File("x.h5", "w") as file:
        keywords = Filter(10, keep=[kept, np.nan])
        made = file.create_dataset("x", 8, dtype, chunks=(8,), fillvalue=fill, **keywords)
        made[:3] = np.array([21, fill, kept], dtype)
    assert_same(loaded(), np.array([20, fill, kept, *[fill] * 5], dtype))


@pytest.mark.parametrize(
    "bound",
    [
        {"accuracy": 0.3},
        {"accuracy": 4e-5},
        {"max_error": 0.07},
        {"max_error": 2e-5},
        {"significant_digits": 4},
        {"max_error": 0.1, "snap": False},
    ],
)
def test_partial_writes_never_move_stored_values(field, bound):
    first = stored(field, chunks=field.shape, **Filter(**bound))
    for turn in range(8):
        with h5py.File("x.h5", "r+") as file:
            file["x"][0, turn] = np.random.default_rng(turn).normal(0, 10.0**turn, 50)
    assert_same(loaded()[1:], first[1:])


@pytest.mark.parametrize(
    ("values", "keywords", "cause"),
    [
        ([1.5], {"shuffle": True}, "first filter"),
        ([1.5], {"scaleoffset": 2}, "first filter"),
        ([1j], {}, "integers and IEEE floats"),
        ([True], {}, "integers and IEEE floats"),
        (np.array([b"abc"]), {}, "integers and IEEE floats"),
        (np.zeros(1, "f4,i4"), {}, "integers and IEEE floats"),
        ([1], {}, "2.5"),
    ],
)
def test_what_it_cannot_code_is_refused_with_a_message(values, keywords, cause):
    with pytest.raises(ValueError, match=f"memcodec: .*{cause}"):
        stored(values, **keywords, **Filter(2.5))


def test_strings_of_any_length_are_refused_or_left_as_they_are():
    """HDF5 does not ask the filter about them, so the refusal comes with the first chunk."""
    words = np.array(["a", "bc"], h5py.string_dtype())
    assert stored(words, **Filter(0.1)).tolist() == [b"a", b"bc"]
    with h5py.File("x.h5") as file:
        assert file["x"].id.get_chunk_info(0).filter_mask == 1


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"level": "plain"}, "no plain level"),
        ({"accuracy": -1}, "positive"),
        ({"accuracy": 1, "keep": range(64)}, "up to 63"),
    ],
)
def test_options_that_it_lacks_are_refused(keywords, cause):
    with pytest.raises(memcodec.InputError, match=cause):
        Filter(**keywords)


@pytest.mark.parametrize(
    ("words", "cause"),
    [((2,), "upgrade"), ((1, 5, 0, 0x3FF00000), "promise"), ((1, 0, 0, 0, 0), "level")],
)
def test_parameters_that_it_lacks_are_refused(words, cause):
    with pytest.raises(ValueError, match=cause):
        stored([1.5], compression=FILTER_ID, compression_opts=words)


def test_a_damaged_or_misplaced_chunk_is_an_error(field):
    whole = memcodec.encode(field, 0.01)
    flipped = whole[:99] + bytes([whole[99] ^ 1]) + whole[100:]
    others = [memcodec.encode(other) for other in (field[1:], field.astype("i4"))]
    for chunk in (flipped, whole[:-1], b"x", *others):
        with h5py.File("x.h5", "w") as file:
            made = file.create_dataset("x", field.shape, "f4", chunks=field.shape, **Filter(0.01))
            made.id.write_direct_chunk((0, 0, 0), chunk)
        with pytest.raises(OSError, match=r"memcodec: |filter returned failure"):
            loaded()


def test_a_checksum_may_follow_it_and_a_copy_takes_its_own_shape(field):
    first = stored(field, fletcher32=True, **Filter(0.5))
    with h5py.File("x.h5", "r+") as file:
        file["y"] = 0
        words = file["x"].id.get_create_plist().get_filter_by_id(FILTER_ID)[1]
        file.create_dataset(
            "z", data=field[0].astype("f8"), compression=FILTER_ID, compression_opts=words
        )
    with h5py.File("x.h5") as file:
        assert np.array_equal(file["z"], np.rint(2 * field[0]) / 2)
        assert np.array_equal(file["z"], first[0])


@pytest.fixture
def netcdf():
    with h5netcdf.File("x.nc", "w") as file:
        file.dimensions = {"x": 3}
        file.create_variable("t", ["x"], data=[1.26, -9.99, 3.51], fillvalue=-9.99, **Filter(0.1))


@pytest.mark.usefixtures("netcdf")
@pytest.mark.other_process
def test_one_import_lets_every_python_client_read_it():
    program = """
import h5py, netCDF4, xarray as xr
import memcodec.hdf5
print(h5py.File("x.nc")["t"][:].tolist(), netCDF4.Dataset("x.nc")["t"][:].tolist())
for engine in ("netcdf4", "h5netcdf"):
    print(xr.open_dataset("x.nc", engine=engine).t.values.tolist())
"""
    printed = subprocess.check_output([sys.executable, "-c", program], text=True)
    assert printed == "[1.3, -9.99, 3.5] [1.3, None, 3.5]\n" + "[1.3, nan, 3.5]\n" * 2


def test_xarray_writes_it_through_h5netcdf_and_netcdf4_appends(field):
    dataset = xr.Dataset({"t": (("time", "y", "x"), field[:3])})
    encoding = {"t": {**Filter(0.5), "chunksizes": (4, 40, 50)}}
    dataset.to_netcdf("x.nc", engine="h5netcdf", encoding=encoding, unlimited_dims=["time"])
    with netCDF4.Dataset("x.nc", "a") as file:
        file["t"][3:] = field[3:]
    assert np.array_equal(xr.load_dataset("x.nc").t, np.rint(2 * field) / 2)


@pytest.mark.usefixtures("netcdf")
@pytest.mark.other_process
def test_the_systems_programs_read_it_from_the_plugin_path(tool):
    assert "t = 1.3, _, 3.5 ;" in tool("ncdump x.nc").stdout
    assert "1.3, -9.99, 3.5" in tool("h5dump -d t x.nc").stdout
    assert tool("ncdump x.nc", plugin=False, check=False).returncode


@pytest.mark.other_process
def test_h5repack_writes_it_with_the_manuals_parameters(tool):
    stored(np.arange(2000) / 7)
    manual = (Path(__file__).parents[2] / "docs/netcdf.md").read_text("utf-8")
    tool(re.search(r"h5repack .*", manual)[0].replace("in.h5 out.h5", "x.h5 y.h5"))
    with h5py.File("y.h5") as file:
        assert np.array_equal(file["x"], np.round(np.arange(2000) / 7, 2))


def test_the_golden_file_decodes_to_its_values():
    path = GOLDEN / "hdf5/filter.h5"
    with h5py.File(path) as file, np.load(path.with_suffix(".npz")) as expected:
        assert set(file) == set(expected)
        for name in expected:
            assert file[name].id.get_create_plist().get_filter(0)[0] == 51102
            assert_same(file[name][...], expected[name])
