from pathlib import Path

import iris_sample_data
import pytest
import xarray as xr
import zarr

from memcodec.zarr import Compressor, Serializer, encoding


@pytest.fixture(params=[2, 3], ids=["format 2", "format 3"])
def zarr_format(request):
    return request.param


@pytest.fixture
def store(tmp_path):
    return tmp_path / "store.zarr"


@pytest.fixture
def create(store, zarr_format):
    """Makes an array in each format; `options` are the codec's, and the rest Zarr's."""

    def create(shape, dtype="f8", options=None, **others):
        if zarr_format == 2:
            codec = {"compressors": Compressor(**options or {})}
        else:
            codec = {"serializer": Serializer(**options or {}), "compressors": None}
        return zarr.create_array(
            store,
            shape=shape,
            dtype=dtype,
            zarr_format=zarr_format,
            overwrite=True,
            **codec | others,
        )

    return create


@pytest.fixture
def round_trip(store, zarr_format):
    def round_trip(dataset, *bound, **options):
        entries = encoding(dataset, *bound, zarr_format=zarr_format, **options)
        dataset.to_zarr(store, mode="w", encoding=entries, zarr_format=zarr_format)
        return xr.load_dataset(store, engine="zarr")

    return round_trip


@pytest.fixture
def chunk_files(store):
    def chunk_files():
        files = (path for path in store.rglob("*") if path.is_file())
        return sorted(path for path in files if path.name != "zarr.json" and path.name[0] != ".")

    return chunk_files


@pytest.fixture
def samples():
    return Path(iris_sample_data.path)


@pytest.fixture
def ocean(samples):
    """A year of real sea surface temperature, with the fill value 1e20 over land."""
    with xr.open_dataset(samples / "ostia_monthly.nc") as dataset:
        return dataset.isel(time=slice(12)).load()
