import subprocess
import sys

import netCDF4
import numpy as np
import pytest

# A child's peak starts from its parent's, so a small process stands between. Each core holds a
# chunk or two, so the number of cores is fixed.
PEAK = """
import os, resource, subprocess, sys
os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:2])
subprocess.run([sys.executable, "-m", "memcodec", *sys.argv[1:]], check=True, stdout=sys.stderr)
print(resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * 1024)
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="the peak is measured in Linux's way")
def test_a_file_of_two_gigabytes_converts_in_under_500_megabytes():
    y, x = np.ogrid[:721, :1440]
    plane = 280 + 20 * np.sin(y / 50) * np.cos(x / 70)
    plane = (plane + np.random.default_rng(0).normal(0, 0.05, plane.shape)).astype("f4")
    with netCDF4.Dataset("in.nc", "w") as file:
        for name, length in {"time": None, "y": 721, "x": 1440}.items():
            file.createDimension(name, length)
        for name in "abcd":
            variable = file.createVariable(name, "f4", ("time", "y", "x"), fill_value=-9999)
            for step in range(130):
                variable[step] = np.roll(plane, 3 * step)
    lines = ["encode in.nc -o out.nc -a 0.01", "encode in.nc -o out.zarr -a 0.01"]
    for line in (*lines, "verify in.nc out.nc", "decode out.nc -o in.nc --force"):
        peak = int(subprocess.check_output([sys.executable, "-c", PEAK, *line.split()]))
        print(f"{line}: {peak / 1e6:.0f} MB")
        assert peak < 500e6, line
