"""The encoding helper, on real fields with a land mask."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
import zarr

import memcodec
from memcodec.zarr import Serializer, encoding

pytestmark = pytest.mark.filterwarnings("ignore:Consolidated metadata")

SST = "surface_temperature"
VALUES = np.array([1.234, 255.001, np.nan, -7.777])


def assert_rounded(back, dataset, name=SST):
    """At 0.01, with the mask in its place, and all else exact."""
    xr.testing.assert_identical(back.drop_vars(name), dataset.drop_vars(name))
    assert dataset[name].isnull().any()
    assert back[name].dtype == dataset[name].dtype
    np.testing.assert_array_equal(back[name], dataset[name].astype("f8").round(2).astype("f4"))


def test_a_real_field_keeps_its_bound_mask_and_coordinates(round_trip, ocean):
    before = dict(ocean[SST].encoding)
    back = round_trip(ocean, 0.01)
    assert_rounded(back, ocean)
    assert back[SST].encoding["_FillValue"] == np.float32(1e20)
    assert back.time.encoding["units"].startswith("hours since 1970-01-01")
    assert ocean[SST].encoding == before


@pytest.mark.parametrize("decode_coords", [True, False, "all"])
def test_coordinates_and_bounds_among_the_data_stay_exact(
    round_trip, samples, store, decode_coords
):
    dataset = xr.load_dataset(samples / "orca2_votemper.nc", decode_coords=decode_coords)
    round_trip(dataset, 0.01)
    back = xr.load_dataset(store, engine="zarr", decode_coords=decode_coords)
    assert_rounded(back, dataset, "votemper")


def test_appending_keeps_the_bound(round_trip, ocean, store):
    ocean[SST].encoding["chunks"] = (5, 18, 432)
    round_trip(ocean.isel(time=slice(3)), 0.01)
    for start in (3, 6, 9):
        ocean.isel(time=slice(start, start + 3)).to_zarr(store, append_dim="time")
    assert zarr.open_array(store / SST).chunks == (5, 18, 432)
    assert_rounded(xr.load_dataset(store, engine="zarr"), ocean)


def test_regions_keep_the_bound_and_the_rest_is_missing(ocean, store, zarr_format):
    entries = encoding(ocean, 0.01, zarr_format=zarr_format)
    empty = ocean.assign({SST: ocean[SST].chunk()})
    empty.to_zarr(store, encoding=entries, zarr_format=zarr_format, compute=False)
    field = ocean[[SST]].drop_vars(ocean.coords)
    field.isel(time=slice(5)).to_zarr(store, region={"time": slice(0, 5)})
    assert xr.load_dataset(store, engine="zarr")[SST][5:].isnull().all()
    field.isel(time=slice(5, 12)).to_zarr(store, region={"time": slice(5, 12)})
    assert_rounded(xr.load_dataset(store, engine="zarr"), ocean)


def test_shards_keep_the_bound(ocean, store):
    entries = encoding(ocean, 0.01)
    entries[SST] |= {"chunks": (4, 18, 144), "shards": (8, 18, 432)}
    ocean.isel(time=slice(7)).to_zarr(store, encoding=entries)
    ocean.isel(time=slice(7, 12)).to_zarr(store, append_dim="time")
    assert zarr.open_array(store / SST).shards == (8, 18, 432)
    assert_rounded(xr.load_dataset(store, engine="zarr"), ocean)


def test_inherited_codecs_give_way(round_trip, ocean, tmp_path, zarr_format):
    ocean.to_zarr(tmp_path / "other.zarr", zarr_format=5 - zarr_format)
    assert_rounded(round_trip(xr.open_zarr(tmp_path / "other.zarr"), 0.01), ocean)


def test_each_variable_may_have_its_own_bound(round_trip):
    dataset = xr.Dataset(dict.fromkeys("abc", ("x", VALUES)) | {"n": ("x", [14, 26, 3, 0])})
    back = round_trip(dataset, {"a": 0.1, "n": 10}, max_error={"b": 0.5})
    np.testing.assert_array_equal(back.a, VALUES.round(1))
    assert 0.05 < abs(back.b - dataset.b).max() <= 0.5
    np.testing.assert_array_equal(back.c, VALUES)
    assert back.n.values.tolist() == [10, 30, 0, 0]


@pytest.mark.parametrize("lazy", [False, True])
def test_significant_digits_round_measurements_and_spare_a_fill_value_of_zero(round_trip, lazy):
    small = xr.Variable("x", VALUES / 1e9, encoding={"_FillValue": 0.0})
    dataset = xr.Dataset({"a": small, "n": ("x", [1234, 5, 0, -987])})
    dataset = dataset.chunk() if lazy else dataset
    back = round_trip(dataset, significant_digits=2)
    np.testing.assert_array_equal(back.a, [1.2e-9, 2.6e-7, np.nan, -7.8e-9])
    assert back.n.equals(dataset.n)
    assert round_trip(dataset, significant_digits={"n": 2}).n.values.tolist() == [1200, 5, 0, -990]


def test_digits_that_would_round_to_the_fill_value_are_refused():
    dataset = xr.Dataset({"a": xr.Variable("x", [-1040.0, 5], encoding={"_FillValue": -1000})})
    with pytest.raises(memcodec.InputError, match="read as missing"):
        encoding(dataset, significant_digits=2)


def test_exact_spares_variables_from_a_bare_bound(round_trip):
    dataset = xr.Dataset(dict.fromkeys(["a", "lat"], ("x", VALUES)), {"x": VALUES[[0, 1, 3, 3]]})
    back = round_trip(dataset, 0.1, exact=["lat", "x"])
    np.testing.assert_array_equal(back.a, VALUES.round(1))
    np.testing.assert_array_equal(back.lat, VALUES)


@pytest.mark.filterwarnings("ignore:The data type")
def test_a_bare_accuracy_rounds_float_data_alone(round_trip):
    others = {
        "count": ("x", [1, 2, 3, 4]),
        "flag": ("x", [True, False, True, True]),
        "name": ("x", list("abcd")),
        "wave": ("x", VALUES * 1j),
        "when": ("x", pd.to_datetime(["2020-01-01 00:00:01", None, "2021-01-01 00:00:00", None])),
        "span": ("x", pd.to_timedelta([1, 2, 3, 4], "s")),
    }
    dataset = xr.Dataset({"a": ("x", VALUES), **others}, {"x": [0.1, 0.2, 0.3, 0.4]})
    dataset["days"] = ("x", [0.5, 1.5, 2.5, 3.5], {"units": "days since 2020-01-01"})
    back = round_trip(dataset, 100)
    np.testing.assert_array_equal(back.a, VALUES.round(-2))
    xr.testing.assert_equal(back.drop_vars("a"), xr.decode_cf(dataset).drop_vars("a"))


@pytest.mark.parametrize(
    "inherited",
    [
        {"dtype": "u1", "scale_factor": 2.0, "add_offset": -10.0, "_FillValue": 255},
        {"dtype": "i2", "_FillValue": -32767},
        {"dtype": "f2"},
        {"_FillValue": -9999.123},
        {"missing_value": -9999.123},
    ],
)
def test_inherited_packing_and_fill_values_spoil_nothing(round_trip, inherited):
    dataset = xr.Dataset({"a": xr.Variable("x", VALUES, encoding=inherited)})
    np.testing.assert_array_equal(round_trip(dataset, 0.01).a, VALUES.round(2))


def test_a_fill_value_that_was_never_decoded_is_kept(round_trip):
    dataset = xr.Dataset({"a": ("x", [1.234, -9999.123, 5.555], {"_FillValue": -9999.123})})
    np.testing.assert_array_equal(round_trip(dataset, 0.1, keep=[5.555]).a, [1.2, np.nan, 5.555])


@pytest.mark.parametrize(("fill", "near", "lazy"), [(-999, -999.2, False), (0, 0.2, True)])
def test_values_that_would_round_to_the_fill_value_are_refused(fill, near, lazy):
    dataset = xr.Dataset({"depth": xr.Variable("x", [near, np.nan], encoding={"_FillValue": fill})})
    with pytest.raises(memcodec.InputError, match=r"'depth'.*read as missing"):
        encoding(dataset.chunk() if lazy else dataset, 1)
    assert "depth" in encoding(dataset, 0.1)


def test_values_that_are_still_packed_are_refused():
    dataset = xr.Dataset({"a": ("x", [1, 2], {"scale_factor": 100.0})})
    with pytest.raises(memcodec.InputError, match="still packed"):
        encoding(dataset, {"a": 10})


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"accuracy": {"latitude": 0.1}}, "is a coordinate"),
        ({"accuracy": {"sst": 0.1}}, f"no variable 'sst'.*{SST}"),
        ({"accuracy": {"time_bnds": 1}}, "never rounded"),
        ({"accuracy": {"latitude_longitude": 2.5}}, "'latitude_longitude'.*not whole"),
        ({"accuracy": {SST: -1}}, f"{SST}.*positive"),
        ({"accuracy": {SST: 1}, "max_error": {SST: 1}}, "only one"),
        ({"accuracy": 1, "exact": ["sst"]}, "no variable 'sst'"),
        ({"accuracy": {SST: 1}, "exact": [SST]}, f"variable '{SST}' is both"),
        ({"zarr_format": 4}, "2 or 3"),
    ],
)
def test_a_mistake_is_named(ocean, arguments, cause):
    with pytest.raises(memcodec.InputError, match=cause):
        encoding(ocean, **arguments)


def test_a_data_array_is_told_to_become_a_dataset(ocean):
    with pytest.raises(memcodec.InputError, match="to_dataset"):
        encoding(ocean[SST], 0.01)


def test_without_the_helper_coordinates_and_packed_integers_are_rounded(store):
    """The two cautions in the manual."""
    dataset = xr.Dataset({"a": ("x", [1.0, 300.0])}, {"x": [0.25, 10.25]})
    codec = {"serializer": Serializer(2), "compressors": None}
    packing = {"dtype": "i2", "scale_factor": 100.0, "_FillValue": -32768}
    dataset.to_zarr(store, encoding={"a": codec | packing, "x": codec})
    back = xr.load_dataset(store, engine="zarr")
    assert (back.a - dataset.a).size == 0
    assert back.a.values.tolist() == [0, 400]


def test_pandas_dtypes_are_left_to_xarray():
    dataset = xr.Dataset({"n": ("x", pd.array([1, None], "Int64")), "a": ("x", [0.5, 1.5])})
    assert list(encoding(dataset, 0.1)) == ["a"]


def test_a_variable_with_a_valid_range_is_always_snapped():
    dataset = xr.Dataset({"free": ("x", [0.5]), "rain": ("x", [0.5], {"valid_min": 0.0})})
    entries = encoding(dataset, max_error=0.1, snap=False)
    assert [entries[name]["serializer"].snap for name in ("free", "rain")] == [False, True]
