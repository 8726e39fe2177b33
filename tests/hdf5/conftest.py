import os
import shlex
import shutil
import subprocess
from pathlib import Path

import netCDF4
import numpy as np
import pytest
from click.testing import CliRunner

import memcodec.hdf5
from memcodec._cli import main


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def run():
    """Runs a command line, checks its exit status, and gives all that it printed."""

    def run(line, status=0):
        result = CliRunner().invoke(main, shlex.split(line), catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result.output

    return run


@pytest.fixture
def tool():
    """Runs one of the system's HDF5 and NetCDF programs, which CI must have."""

    def tool(line, plugin=True, check=True):
        if not shutil.which(program := line.split()[0]) and not os.environ.get("CI"):
            pytest.skip(f"{program} is not installed")
        folder = memcodec.hdf5.PLUGIN_PATH if plugin else os.getcwd()
        environment = os.environ | {"HDF5_PLUGIN_PATH": folder}
        return subprocess.run(
            shlex.split(line), env=environment, capture_output=True, encoding="latin-1", check=check
        )

    return tool


@pytest.fixture
def field():
    t, y, x = np.ogrid[:6, :40, :50]
    noise = np.random.default_rng(0).normal(0, 0.05, (6, 40, 50))
    return (280 + t + 9 * np.sin(y / 7) * np.cos(x / 9) + noise).astype("f4")


@pytest.fixture
def write():
    """Writes in.nc from {name: values} or {name: (values, attributes)}."""

    def write(variables, form="NETCDF4", **keywords):
        with netCDF4.Dataset("in.nc", "w", format=form) as file:
            for name, given in variables.items():
                values, attributes = given if isinstance(given, tuple) else (given, {})
                axes = [f"{name}_{axis}" for axis in range(values.ndim)]
                for axis, length in zip(axes, values.shape, strict=True):
                    file.createDimension(axis, length)
                variable = file.createVariable(name, values.dtype, axes, **keywords)
                variable.set_auto_maskandscale(False)
                variable.setncatts(attributes)
                variable[...] = values
        return Path("in.nc")

    return write
