"""What a variable remembers of its source never changes a value, nor makes an attribute false."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr
import zarr

import memcodec
from memcodec.zarr import encoding

pytestmark = pytest.mark.filterwarnings("ignore:Consolidated metadata")
eager_and_lazy = pytest.mark.parametrize("lazy", [False, True], ids=["in memory", "Dask"])

TIMES = pd.to_datetime(["2020-01-01 01:07:01.000000001", None, "2021-06-01 00:00:00.0"]).values
HOURS = "hours since 1900-01-01"
PACKED = {"scale_factor": np.float32(0.01), "add_offset": np.float32(273.15)}
COUNTS = np.int16([-32767, -1234, 0, 777, 3000])


def opened(values, lazy=False, **attributes):
    """A dataset as xarray gives it for a file that holds these numbers."""
    dataset = xr.decode_cf(xr.Dataset({"a": ("x", values, attributes)})).load()
    return dataset.chunk() if lazy else dataset


@eager_and_lazy
@pytest.mark.parametrize(
    ("times", "inherited"),
    [
        (TIMES.astype("M8[s]"), {"units": HOURS, "dtype": "i4", "_FillValue": -1}),
        (TIMES, {"units": HOURS, "dtype": "f8"}),
        (TIMES.astype("M8[s]"), {"units": HOURS, "dtype": "f4"}),
        (TIMES, {"units": HOURS}),
        (TIMES, {"units": HOURS, "dtype": "i2", "scale_factor": 100.0, "_FillValue": -1}),
        (TIMES - TIMES[2], {"units": "days", "dtype": "i2"}),
        (TIMES - TIMES[2], {"units": "days", "dtype": "f4"}),
    ],
)
@pytest.mark.filterwarnings("error:Times can.t be serialized")
def test_times_are_exact_whatever_their_old_units(round_trip, times, inherited, lazy):
    dataset = xr.Dataset({"t": xr.Variable("x", times, encoding=inherited)})
    np.testing.assert_array_equal(round_trip(dataset.chunk() if lazy else dataset, 1).t, times)


def test_dates_of_another_calendar_are_exact(round_trip):
    dates = xr.date_range("2020-02-30 01:07:01", periods=2, calendar="360_day").values
    inherited = {"units": HOURS, "calendar": "360_day", "dtype": "i4"}
    back = round_trip(xr.Dataset({"t": xr.Variable("x", dates, encoding=inherited)}))
    assert back.t.values.tolist() == dates.tolist()


def test_bounds_are_exact_though_finer_than_their_times(round_trip):
    days = pd.to_datetime(["2020-01-01", "2020-01-02"]).values.astype("M8[ns]")
    edges = days[:, None] + np.array([-1, 1], "m8[ns]")
    time = xr.Variable("time", days, {"bounds": "edges"}, {"units": HOURS, "dtype": "i4"})
    back = round_trip(xr.Dataset({"edges": (("time", "side"), edges)}, {"time": time}))
    np.testing.assert_array_equal(back.edges, edges)
    assert (back.time.encoding["units"], back.time.encoding["dtype"]) == (HOURS, "i4")


@eager_and_lazy
@pytest.mark.parametrize(
    ("values", "attributes"),
    [
        (np.int16([14, -1, 26]), {"_FillValue": -1}),
        (np.int32([14, -1, 2**30 + 1]), {"missing_value": -1}),
        (np.int8([14, -1, -3]), {"_FillValue": np.int8(-1), "_Unsigned": "true"}),
        (np.int16([14, -1, 26]), {"_FillValue": -1, "scale_factor": 1.0, "add_offset": 0.0}),
    ],
)
def test_integers_that_were_opened_as_floats_stay_exact(round_trip, values, attributes, lazy):
    dataset = opened(values, lazy, **attributes)
    assert dataset.a.dtype.kind == "f"
    xr.testing.assert_equal(round_trip(dataset, 10), dataset)
    assert round_trip(dataset, {"a": 10}).a[0] == 10


def test_integers_are_still_known_as_such_when_written_again(round_trip):
    dataset = opened(np.int16([14, -1, 26]), _FillValue=-1)
    xr.testing.assert_equal(round_trip(round_trip(dataset), 10), dataset)


def test_integers_that_outgrew_their_old_dtype_are_exact(round_trip):
    dataset = opened(np.int16([14, -1, 26]), _FillValue=-1)
    dataset.a[0] = 70_001
    xr.testing.assert_equal(round_trip(dataset, 10), dataset)


@pytest.mark.parametrize("fill", [np.nan, 1e20])
def test_a_fill_value_that_the_dtype_lacks_is_dropped(round_trip, fill):
    dataset = xr.Dataset({"a": xr.Variable("x", np.int16([0, 7]), encoding={"_FillValue": fill})})
    assert round_trip(dataset).a.values.tolist() == [0, 7]


@eager_and_lazy
@pytest.mark.parametrize(
    ("packing", "given", "true"),
    [
        (PACKED, {"valid_max": 3000}, {"valid_max": 303.15}),
        (PACKED, {"valid_range": np.int16([-1234, 3000])}, {"valid_range": [260.81, 303.15]}),
        (PACKED, {"valid_max": 310.0}, {"valid_max": 310}),
        ({"scale_factor": -0.5}, {"valid_max": 3000}, {"valid_min": -1500}),
        ({"_Unsigned": "true"}, {"valid_max": np.int16(-2)}, {"valid_max": 65534}),
    ],
)
def test_a_valid_range_is_unpacked_with_its_values(round_trip, packing, given, true, lazy):
    dataset = opened(COUNTS, lazy, _FillValue=np.int16(-32767), **packing, **given)
    for _ in range(2):
        back = round_trip(dataset)
        xr.testing.assert_equal(back, dataset)
        assert back.a.attrs == {key: pytest.approx(ends) for key, ends in true.items()}


def test_no_valid_value_is_rounded_out_of_its_range(round_trip):
    back = round_trip(opened([0.2, 99.8], valid_range=[0.2, 99.8]), 1)
    assert back.a.values.tolist() == back.a.valid_range == [0, 100]
    assert round_trip(opened([0.2, 99.8], valid_max=100.2), 1).a.valid_max == 100.2


def test_a_refusal_leaves_the_dataset_as_it_was():
    dataset = opened(COUNTS, valid_max=3000, **PACKED).assign(n=("y", [1, 2]))
    with pytest.raises(memcodec.InputError, match="not whole"):
        encoding(dataset, {"n": 2.5})
    assert dataset.a.valid_max == 3000


def test_a_range_is_unpacked_in_a_tree_too():
    tree = xr.DataTree.from_dict({"/sea": opened(COUNTS, valid_max=3000, scale_factor=0.5)})
    encoding(tree)
    assert tree["sea/a"].valid_max == 1500


@pytest.fixture
def tree():
    def group(**more):
        return xr.Dataset({"a": ("x", [1.26, 2.34]), "b": ("x", [1.26, 2.34])}, **more)

    return xr.DataTree.from_dict(
        {"/": group(coords={"x": [0.26, 0.34]}), "/sea": group(), "/sea/deep": group()}
    )


@pytest.mark.parametrize(
    ("options", "moved"),
    [
        ({"accuracy": 0.1, "exact": ["b", "sea/a"]}, {"/ a", "/sea/deep a"}),
        ({"accuracy": {"b": 0.1}}, {"/ b", "/sea b", "/sea/deep b"}),
        ({"accuracy": {"/sea/b": 0.1, "/a": 0.1}}, {"/sea b", "/ a"}),
    ],
)
def test_every_group_of_a_tree_is_coded(tree, store, zarr_format, options, moved):
    entries = encoding(tree, zarr_format=zarr_format, **options)
    tree.to_zarr(store, encoding=entries, zarr_format=zarr_format)
    with xr.open_datatree(store, engine="zarr") as back:
        assert back.x.values.tolist() == [0.26, 0.34]
        for node in back.subtree:
            for name in "ab":
                expected = [1.3, 2.3] if f"{node.path} {name}" in moved else [1.26, 2.34]
                assert node[name].values.tolist() == expected
    assert "memcodec" in str(zarr.open_array(store / "sea/deep/b").metadata.to_dict())
