"""NetCDF to NetCDF with the filter or to Zarr, and back to plain NetCDF."""

import math
import os
import shutil
import tempfile
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import BinaryIO

from memcodec._base.errors import CorruptError, InputError
from memcodec._base.output import is_stream, whole_folder, whole_writes
from memcodec._base.types import Array
from memcodec._foreign import Dialect, Listener
from memcodec._foreign.netcdf import plugin, rounding
from memcodec._foreign.netcdf.dataset import Box, Dataset, Variable
from memcodec._foreign.netcdf.reading import open_netcdf
from memcodec._foreign.netcdf.writing import write_netcdf
from memcodec._foreign.netcdf.zarr_store import size_of, write_zarr
from memcodec._jobs.coded import Coded, Encoded
from memcodec._jobs.inputs import Reading
from memcodec._jobs.paths import SUFFIX, names_zarr, open_target, unwritable
from memcodec._promise import LOSSLESS, Options


def encode_netcdf(
    path: str, target: str | BinaryIO, options: Options, reading: Reading, listener: Listener
) -> Encoded:
    if isinstance(target, str) and target.endswith(SUFFIX):
        raise InputError(f"{path} is NetCDF, which becomes NetCDF or Zarr; name OUT.nc or OUT.zarr")
    if reading.dialect != Dialect():
        listener.note("the options for text files do not apply to this NetCDF file")
    with open_netcdf(path) as source:
        dataset = rounding.planned(source.picked(reading.columns).whole(), options, listener.note)
        told = tracked(dataset, "Encoding", listener)
        if isinstance(target, str) and names_zarr(target):
            with unwritable(target), whole_folder(target) as folder:
                sizes, size = write_zarr(told, folder, options.threads), size_of(Path(folder))
        else:
            plugin.check_level(options.level)
            sizes, size = _write(told, target, options.threads, deflate=True)
    columns = [_coded(variable, sizes[variable.path]) for variable in dataset.variables]
    if options.promise != LOSSLESS and all(column.promise == LOSSLESS for column in columns):
        listener.note("nothing was rounded: a bound with no name skips coordinates and integers")
    return Encoded(columns, len(columns), "variable", source.size, size)


def decode_netcdf(path: str, target: str, names: Sequence[str] | None, listener: Listener) -> None:
    with open_netcdf(path, CorruptError) as source:
        variables = source.picked(names).whole().variables
        plain = source.with_variables(replace(variable, coding=None) for variable in variables)
        _write(tracked(plain, "Decoding", listener), target, 1, deflate=False)


def _write(
    dataset: Dataset, target: str | BinaryIO, threads: int, deflate: bool
) -> tuple[dict[str, int], int]:
    """The sizes of the variables and of the file. The libraries need a file with a name."""
    with open_target(target) if isinstance(target, str) else nullcontext(target) as sink:
        if isinstance(target, str) and target != "-" and not is_stream(target):
            return write_netcdf(dataset, sink.name, threads, deflate), os.path.getsize(sink.name)
        with tempfile.NamedTemporaryFile() as spool:
            sizes = write_netcdf(dataset, spool.name, threads, deflate)
            shutil.copyfileobj(spool, whole_writes(sink))
            return sizes, spool.tell()


def _coded(variable: Variable, size: int) -> Coded:
    rounds = variable.coding and variable.coding.promise != LOSSLESS
    promise, values = rounding.recorded(variable) if rounds else LOSSLESS, math.prod(variable.shape)
    return Coded(
        variable.name, variable.kind, promise, values * variable.dtype.itemsize, size, values
    )


def tracked(dataset: Dataset, task: str, listener: Listener) -> Dataset:
    """The same dataset, telling of its progress as it is read."""
    total, done = sum(math.prod(variable.shape) for variable in dataset.variables), 0

    def read(variable: Variable, box: Box) -> Array:
        nonlocal done
        listener.progress(task, done / max(total, 1))
        values = variable.read(box)
        done += values.size
        return values

    return dataset.with_variables(
        replace(one, read=partial(read, one)) for one in dataset.variables
    )
