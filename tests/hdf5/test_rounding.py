"""What is rounded in a NetCDF file, and that `verify` sees whatever else changes."""

import h5py
import netCDF4
import numpy as np
import pytest
import xarray as xr

import memcodec

VALUES = np.array([1.234, 5.678, 9.012])


def raw(name, path="out.nc"):
    with netCDF4.Dataset(path) as file:
        file.set_auto_maskandscale(False)
        return file[name][...].tolist(), getattr(file[name], "memcodec_promise", None)


@pytest.fixture
def mixed(write):
    write(
        {
            "t": (VALUES, {"coordinates": "lat"}),
            "u": VALUES,
            "lat": (VALUES, {"bounds": "edges"}),
            "edges": VALUES,
            "when": (VALUES, {"units": "days since 2000-01-01"}),
            "count": np.int32([12, 17, 26]),
            "lone": np.array(1.234),
        }
    )


@pytest.mark.usefixtures("mixed")
def test_a_bare_bound_reaches_only_measurements(run):
    run("encode in.nc -o out.nc -a 0.1 --exact u")
    assert raw("t") == ([1.2, 5.7, 9.0], "accuracy 0.1")
    for name in ("u", "lat", "edges", "when", "count", "lone"):
        assert raw(name) == raw(name, "in.nc")


@pytest.mark.usefixtures("mixed")
def test_a_name_reaches_the_others_with_any_promise(run):
    bounds = "-a count=5 --significant-digits lat=2 --max-error u=0.5 -a lone=1 --keep 5.678"
    assert "'lone' is one value" in run(f"encode in.nc -o out.nc {bounds}")
    assert raw("count") == ([10, 15, 25], "accuracy 5")
    assert raw("lat") == ([1.2, 5.678, 9.0], "significant_digits 2")
    assert raw("u")[1] == "max_error 0.5"
    assert raw("t") == raw("t", "in.nc")
    run("verify in.nc out.nc --keep 5.678")
    assert "no variable 'tt'" in run("encode in.nc -a tt=1", 2)


@pytest.mark.parametrize("output", ["out.nc", "out.zarr"])
def test_a_packed_variables_bound_is_in_its_physical_units(write, field, output):
    packed = np.rint((field - 280) / 0.001).astype("i2")
    packed[0, :9] = -32767
    notes = {"scale_factor": 0.001, "add_offset": 280.0, "_FillValue": np.int16(-32767)}
    write({"t": (packed, notes)})
    memcodec.encode_file("in.nc", output, 0.1)
    before, after = xr.load_dataset("in.nc").t, xr.load_dataset(output).t
    assert after.encoding["dtype"] == "i2"
    assert after.memcodec_promise == "max_error 0.05"
    assert after.isnull().equals(before.isnull())
    error = float(abs(after - before).max())
    assert 0.04 < error <= 0.05
    assert memcodec.verify("in.nc", output).columns["t"].largest_error == pytest.approx(error)
    assert not memcodec.verify("in.nc", output, max_error=0.04)


def test_fill_values_and_the_valid_range_keep_their_meaning(write, run):
    values = np.float32([-99.9, -88.8, 0.7, 10.6, 9.969209968386869e36])
    notes = {"_FillValue": values[0], "missing_value": values[1], "valid_max": values[3]}
    write({"t": (values[:4], notes), "bare": values[2:]})
    run("encode in.nc -o out.nc --significant-digits bare=1 -a 1")
    run("verify in.nc out.nc")
    with netCDF4.Dataset("out.nc") as file:
        assert file["t"][:].tolist() == [None, None, 1, 11]
        assert file["bare"][1:].tolist() == [10, None]


@pytest.mark.parametrize("dtype", ["f4", "i2"])
def test_a_value_is_never_rounded_onto_the_fill_value(write, run, dtype):
    write({"t": (np.array([-990, -992, 5], dtype), {"_FillValue": np.array(-990, dtype)})})
    assert "variable 't': values can round to its fill" in run("encode in.nc -a t=10", 2)
    run("encode in.nc -a t=2")


@pytest.mark.parametrize("output", ["out.nc", "out.zarr"])
def test_unsnapped_values_stay_in_their_valid_range_and_off_their_fill_value(write, run, output):
    t, y, x = np.ogrid[:8, :90, :90]
    wave = 3 * np.sin(y / 17 + t / 9) * np.cos(x / 19)
    write({"free": wave, "rain": (np.maximum(wave, 0.001), {"valid_min": 0.0})})
    run(f"encode in.nc -o {output} --max-error 0.1 --no-snap")
    run(f"verify in.nc {output}")
    back = xr.load_dataset(output)
    assert back.free.memcodec_promise == "max_error 0.1, unsnapped"
    assert 0.05 < abs(back.free - wave).max() <= 0.1
    assert (back.rain.memcodec_promise, back.rain.min()) == ("max_error 0.1", 0)
    write({"t": (np.array([0.5, 1.0]), {"_FillValue": 0.44})})
    assert "round to its fill" in run("encode in.nc --max-error 0.1 --no-snap", 2)


def test_verify_sees_a_value_leave_its_valid_range(write, run):
    write({"t": (np.array([-0.01]), {"valid_min": 0.0})}).rename("out.nc")
    write({"t": (np.array([0.01]), {"valid_min": 0.0})})
    assert "0.01 came back as -0.01" in run("verify in.nc out.nc --max-error 0.1", 1)


def test_a_second_rounding_is_added_to_the_record(write, run):
    write({"t": VALUES})
    run("encode in.nc -o once.nc -a 0.1")
    run("encode once.nc -o same.nc --level best")
    assert raw("t", "same.nc") == raw("t", "once.nc")
    assert "the errors add up" in run("encode once.nc -o out.nc -a 2")
    assert raw("t") == ([2, 6, 8], "accuracy 0.1, then accuracy 2")
    for pair in ("once.nc out.nc", "once.nc same.nc", "in.nc same.nc"):
        run(f"verify {pair}")


def setting(name, value):
    return lambda file: file[name].__setitem__(1, value)


@pytest.mark.usefixtures("mixed")
@pytest.mark.parametrize(
    ("change", "said"),
    [
        (setting("t", 5.8), "variable 't', at (1,): 5.678 came back as 5.8"),
        (setting("t", np.nan), "came back as nan"),
        (setting("count", 18), "17 came back as 18"),
        (lambda file: file["t"].setncattr("memcodec_promise", "max_error 0.01"), "back as 1.2"),
        (lambda file: file["when"].setncattr("units", "s"), "attribute 'units' of variable 'when'"),
        (lambda file: file.setncattr("title", "new"), "attribute 'title'"),
        (lambda file: file.renameVariable("u", "v"), "the file has no variable 'u'"),
        (lambda file: file.createVariable("v", "i4"), "the input has no variable 'v'"),
        (lambda file: file.createGroup("g"), "the input has no group '/g'"),
        (lambda file: file.createDimension("d", 1), "dimensions"),
    ],
)
def test_verify_fails_whatever_was_changed(run, change, said):
    run("encode in.nc -o out.nc -a 0.1")
    with netCDF4.Dataset("out.nc", "a") as file:
        change(file)
    assert said in run("verify in.nc out.nc", 1)


def test_verify_compares_text_and_sees_a_value_go_missing(run):
    for path, word, number in [("in.nc", "a", 0.01), ("text.nc", "b", 0.01), ("gone.nc", "a", 0)]:
        with netCDF4.Dataset(path, "w") as file:
            file.createDimension("x", 2)
            file.createVariable("word", str, "x")[1] = word
            file.createVariable("t", "f8", "x", fill_value=0)[1] = number
    assert "'word', at (1,): a came back as b" in run("verify in.nc text.nc", 1)
    assert "0.01 came back as 0.0" in run("verify in.nc gone.nc -a 1", 1)


def test_verify_takes_the_promise_of_a_filter_that_h5py_applied():
    for path, keywords in [("in.h5", {}), ("out.h5", memcodec.hdf5.Filter(0.1))]:
        with h5py.File(path, "w") as file:
            file.create_dataset("t", data=VALUES, **keywords)
    result = memcodec.verify("in.h5", "out.h5")
    assert result
    assert result.columns["t"].promise == "accuracy 0.1"
