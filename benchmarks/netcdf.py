"""The fields of iris-sample-data in HDF5 and NetCDF, against netCDF's own way, SZ3 and zfp.

A field is a variable of two or more axes that a bare bound rounds. Its step is 1/500 of its range,
to one digit, and every codec may err by half of that. netCDF's own way is bit rounding to the
fewest bits that keep the bound, then shuffle and zlib at its default level. All have the same
chunks. A time is processor time on one thread, the least of several turns.
"""

import argparse
import os
import statistics
import tempfile
import time
from collections.abc import Callable
from contextlib import chdir
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import h5py
import hdf5plugin
import iris_sample_data
import netCDF4
import numpy as np
from numpy.typing import NDArray
from paper import print_table

import memcodec
from memcodec._foreign.netcdf import cutting, rounding
from memcodec._foreign.netcdf.reading import open_netcdf
from memcodec._promise import LOSSLESS, check_options
from memcodec.hdf5 import Filter

OWN = "netCDF's own"
TURNS = 7


class Field(NamedTuple):
    name: str
    values: NDArray[Any]
    fill: float
    step: float

    def allows(self, back: NDArray[Any]) -> bool:
        missing, slack = self.values == self.fill, np.spacing(np.abs(self.values))
        near = np.abs(back.astype("f8") - self.values) <= self.step / 2 + slack
        return bool(np.where(missing, back == self.fill, near | np.isnan(self.values)).all())

    def bit_rounded(self) -> tuple[int, NDArray[Any]]:
        """The fewest bits that keep the bound, and the values that netCDF then stores."""
        for bits in range(1, np.finfo(self.values.dtype).nmant + 1):
            with netCDF4.Dataset("trial", "w", diskless=True) as file:
                file.createDimension("x", self.values.size)
                trial = file.createVariable(
                    "v", self.values.dtype, "x", fill_value=self.fill, **bit_rounding(bits)
                )
                trial.set_auto_mask(False)
                trial[:] = self.values.ravel()
                if self.allows(back := trial[:].reshape(self.values.shape)):
                    return bits, back
        raise ValueError(f"no number of bits keeps the bound of {self.name}")


class Run(NamedTuple):
    size: int
    write: float
    read: float
    kept: bool = True


def bit_rounding(bits: int) -> dict[str, Any]:
    return {"significant_digits": bits, "quantize_mode": "BitRound"}


def fields_of(path: Path) -> list[Field]:
    found = []
    with open_netcdf(str(path)) as dataset:
        promises = rounding.promises(dataset, check_options(1))
        for variable in dataset.variables:
            if promises[variable.path] != LOSSLESS and len(variable.shape) > 1:
                values = variable.read(cutting.everything(variable.shape))
                valid = values[(values != variable.fill) & np.isfinite(values)]
                step = float(f"{np.ptp(valid) / 500:.1g}")
                found.append(Field(variable.name, values, variable.fill, step))
    return found


def seconds(work: Callable[[], object]) -> float:
    times = []
    for _ in range(TURNS):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def through_h5py(field: Field, values: NDArray[Any], keywords: Any) -> Run:
    chunks = cutting.chunks_for(values.shape)

    def write() -> None:
        with h5py.File("field.h5", "w") as file:
            file.create_dataset("v", data=values, chunks=chunks, fillvalue=field.fill, **keywords)

    def read() -> tuple[int, NDArray[Any]]:
        with h5py.File("field.h5") as file:
            return file["v"].id.get_storage_size(), file["v"][...]

    writing, (size, back) = seconds(write), read()
    return Run(size, writing, seconds(read), field.allows(back))


def filters(field: Field) -> dict[str, Run]:
    """netCDF's way is handed values that are already rounded, so its time leaves that out."""
    deflate = {"compression": "gzip", "compression_opts": 4, "shuffle": True}
    others = {
        "SZ3": hdf5plugin.SZ3(absolute=field.step / 2),
        "zfp": hdf5plugin.Zfp(accuracy=field.step / 2),
        **{f"`{level}`": Filter(field.step, level=level) for level in ("fast", "default", "best")},
    }
    runs = {name: through_h5py(field, field.values, others[name]) for name in others}
    return {OWN: through_h5py(field, field.bit_rounded()[1], deflate), **runs}


def copy_with_netcdf4(path: Path, bits: dict[str, int]) -> None:
    with netCDF4.Dataset(path) as source, netCDF4.Dataset("file.nc", "w") as copy:
        source.set_auto_maskandscale(False)
        copy.setncatts(source.__dict__)
        for name, axis in source.dimensions.items():
            copy.createDimension(name, None if axis.isunlimited() else len(axis))
        for name, given in source.variables.items():
            keywords = bit_rounding(bits[name]) if name in bits else {}
            if name in bits or given.size >= 1000:
                keywords["compression"] = "zlib"
            if given.shape and ("compression" in keywords or given.chunking() != "contiguous"):
                keywords["chunksizes"] = cutting.chunks_for(given.shape)
            made = copy.createVariable(name, given.dtype, given.dimensions, **keywords)
            made.set_auto_maskandscale(False)
            made.setncatts(given.__dict__)
            made[...] = given[...]


def read_with_netcdf4() -> None:
    with netCDF4.Dataset("file.nc") as file:
        for variable in file.variables.values():
            variable[...]


def whole_files(path: Path, fields: list[Field]) -> dict[str, Run]:
    bits = {field.name: field.bit_rounded()[0] for field in fields}
    steps = {field.name: field.step for field in fields}
    writers = {
        OWN: partial(copy_with_netcdf4, path, bits),
        "`encode_file`": partial(memcodec.encode_file, path, "file.nc", steps),
    }
    runs = {}
    for name, write in writers.items():
        writing = seconds(write)
        runs[name] = Run(os.path.getsize("file.nc"), writing, seconds(read_with_netcdf4))
    assert memcodec.verify(path, "file.nc")
    return runs


def summarise(what: str, cases: list[dict[str, Run]]) -> None:
    def row(name: str) -> list[str]:
        size = statistics.geometric_mean(case[name].size / case[OWN].size for case in cases)
        speeds = (
            sum(case[OWN][part] for case in cases) / sum(case[name][part] for case in cases)
            for part in (1, 2)
        )
        kept = f"{sum(case[name].kept for case in cases)} of {len(cases)}"
        return [name, f"{size:.3f}", *(f"{speed:.2f}×" for speed in speeds), kept]

    headings = [what, "Size", "Write speed", "Read speed", "Bound kept"]
    print_table(headings, list(map(row, cases[0])))


def main() -> None:
    argparse.ArgumentParser(description=__doc__).parse_args()
    paths = sorted(Path(iris_sample_data.path).rglob("*.nc"))
    files = {path: fields for path in paths if (fields := fields_of(path))}
    named = [(f"{path.stem[:16]}: {one.name}", one) for path in files for one in files[path]]
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        cases = [filters(field) for _, field in named]
        rows = [
            [
                name,
                f"{field.values.size:,}",
                str(field.step),
                *(f"{r.size:,}" for r in runs.values()),
            ]
            for (name, field), runs in zip(named, cases, strict=True)
        ]
        print_table(["Field", "Values", "Step", *cases[0]], rows)
        summarise("Filter", cases)
        summarise("Whole files", [whole_files(path, fields) for path, fields in files.items()])


if __name__ == "__main__":
    main()
