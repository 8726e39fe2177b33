"""Two worker processes, which get the codecs by pickle and by entry point."""

import dask.array as da
import xarray as xr

from memcodec.zarr import encoding


def test_an_array_written_by_two_processes_keeps_the_bound(client, create, store):
    values = da.random.default_rng(0).normal(size=(400, 500), chunks=(100, 250)).cumsum(axis=1)
    array = create(values.shape, options={"max_error": 0.005}, chunks=(50, 250))
    da.store(values, array, lock=False)
    assert 0.004 < abs(da.from_zarr(str(store)) - values).max().compute() <= 0.005


def test_a_dataset_written_by_two_processes_keeps_the_bound(client, ocean, store):
    lazy = ocean.chunk(time=3)
    lazy.to_zarr(store, encoding=encoding(lazy, max_error=0.005), consolidated=False)
    back = xr.open_zarr(store, consolidated=False).surface_temperature
    assert back.isnull().equals(ocean.surface_temperature.isnull())
    assert 0.004 < abs(back - ocean.surface_temperature).max().compute() <= 0.005
