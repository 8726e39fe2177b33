"""memcodec in HDF5 and NetCDF-4. Importing this registers the filter with h5py and netCDF4.

Other programs load it from `PLUGIN_PATH`, once HDF5_PLUGIN_PATH names that folder.
"""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import suppress

from memcodec._foreign.netcdf import plugin
from memcodec._promise import check_options

__all__ = ["FILTER_ID", "PLUGIN_PATH", "Filter"]

FILTER_ID = plugin.FILTER_ID
PLUGIN_PATH = str(plugin.FOLDER)

for _register in (plugin.register_with_h5py, plugin.register_with_netcdf4):
    with suppress(ImportError):
        _register()


class Filter(Mapping[str, object]):
    """The keywords with which h5py or h5netcdf stores a dataset through memcodec.

    The options are those of `memcodec.encode`, but for the plain level. The dataset's fill value
    is always kept exactly.

    >>> import io, h5py
    >>> with h5py.File(stored := io.BytesIO(), "w") as file:
    ...     _ = file.create_dataset("t", data=[39.0213, 39.0388], **Filter(accuracy=0.01))
    >>> h5py.File(stored)["t"][:].tolist()
    [39.02, 39.04]
    """

    def __init__(
        self,
        accuracy: float | None = None,
        *,
        max_error: float | None = None,
        significant_digits: int | None = None,
        snap: bool = True,
        level: str = "default",
        keep: Iterable[float] = (),
    ) -> None:
        options = check_options(
            accuracy,
            max_error=max_error,
            significant_digits=significant_digits,
            snap=snap,
            level=level,
            keep=keep,
        ).for_array()
        self._keywords = {"compression": FILTER_ID, "compression_opts": plugin.parameters(options)}

    def __getitem__(self, key: str) -> object:
        return self._keywords[key]

    def __iter__(self) -> Iterator[str]:
        return iter(self._keywords)

    def __len__(self) -> int:
        return len(self._keywords)

    def __repr__(self) -> str:
        return f"<memcodec.hdf5.Filter {self._keywords}>"
