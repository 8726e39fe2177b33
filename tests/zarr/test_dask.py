"""Two worker processes, which get the codecs by pickle and by entry point."""

import os

import dask.array as da
import pytest
import xarray as xr
from distributed import Client, LocalCluster

from memcodec.zarr import encoding


@pytest.fixture(scope="module")
def client():
    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            processes=True,
            host="127.0.0.1",
            dashboard_address=None,
            # The scheduler serves its health checks even with no dashboard: give it a free port.
            scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
        ) as cluster,
        Client(cluster) as client,
    ):
        assert len(set(client.run(os.getpid).values()) - {os.getpid()}) == 2
        yield client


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
