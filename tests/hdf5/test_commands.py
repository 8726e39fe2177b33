"""The commands' inputs, outputs and failures, for NetCDF."""

import io
import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import h5py
import netCDF4
import numpy as np
import pytest

import memcodec


@pytest.fixture
def source(write, field):
    return write({"t": field, "count": field.astype("i4"), "lone": np.array(1.5)})


@pytest.fixture
def encoded(source, run):
    run("encode in.nc -o out.nc -a 0.1")
    return Path("out.nc")


def test_info_lists_each_variable(encoded, run):
    listed = json.loads(run("info out.nc --json --check"))
    t, count, lone = listed["variables"]
    with h5py.File(encoded) as file:
        assert t["bytes"] == file["t"].id.get_storage_size() < 12_000
    assert (t["name"], t["accuracy"], t["shape"], t["level"]) == ("t", 0.1, [6, 40, 50], "default")
    assert (count["accuracy"], lone["level"], listed["intact"]) == (None, None, True)
    assert run("info out.nc").splitlines()[2].split()[:3] == ["t", "float32", "0.1"]


def test_report_measures_physical_values_without_the_missing_ones(write, run):
    packed = np.int16([100, 120, -1, 110] * 5), {"scale_factor": 0.5, "_FillValue": np.int16(-1)}
    write({"t": packed, "count": np.arange(9)})
    (column,) = json.loads(run("report in.nc -a 0.5 --json --columns t"))["columns"]
    expected = memcodec.measure(np.array([50, 60, np.nan, 55] * 5), 0.5).to_dict()
    assert column == {"name": "t", **json.loads(json.dumps(expected))}
    assert "left out, unless --columns names them: count" in run("report in.nc")


def test_a_damaged_chunk_is_named_and_spares_the_other_variables(encoded, run):
    with h5py.File(encoded) as file:
        start = file["t"].id.get_chunk_info(0).byte_offset
    data = bytearray(encoded.read_bytes())
    data[start + 99] ^= 1
    encoded.write_bytes(data)
    for line in ("verify in.nc out.nc", "decode out.nc -o plain.nc", "info out.nc --check"):
        assert "out.nc: variable 't' cannot be read: at (0, 0, 0)" in run(line, 1)
    assert sorted(os.listdir()) == ["in.nc", "out.nc"]
    run("decode out.nc -o plain.nc --columns count")
    run("verify in.nc plain.nc --columns count")


def test_a_chunk_of_a_later_release_asks_for_an_upgrade(encoded):
    with h5py.File(encoded, "r+") as file:
        _, chunk = file["t"].id.read_direct_chunk((0, 0, 0))
        file["t"].id.write_direct_chunk((0, 0, 0), chunk[:4] + b"\2" + chunk[5:])
    with pytest.raises(memcodec.VersionError, match="upgrade"):
        memcodec.verify("in.nc", encoded)


def test_each_file_of_a_folder_gets_an_output_beside_it(source, run):
    os.mkdir("data")
    for name in "ab":
        shutil.copy(source, f"data/{name}.nc")
    written = memcodec.encode_file("data", accuracy=0.1, threads=2)
    assert written == [Path("data/a.memc.nc"), Path("data/b.memc.nc")]
    assert "2 files encoded" in run("encode data -a 0.1 --force")
    for line in ("verify data", "verify data/a.nc data/b.nc"):
        assert "2 files verified" in run(line)
    assert "2 files intact" in run("info data --check")


def test_verify_alone_encodes_on_trial(source, run):
    assert "accuracy 0.1" in run("verify in.nc -a 0.1")
    assert os.listdir() == ["in.nc"]


def test_a_file_object_takes_the_output(source, field):
    memcodec.encode_file(source, sink := io.BytesIO(), 0.5)
    with netCDF4.Dataset("memory", memory=sink.getvalue()) as file:
        assert np.array_equal(file["t"][:], np.rint(2 * field) / 2)


@pytest.mark.usefixtures("encoded")
@pytest.mark.parametrize(
    ("line", "said"),
    [
        ("encode in.nc -o out.nc", "exists"),
        ("encode in.nc -o in.nc --force", "is the input"),
        ("encode in.nc -o new.memc", "OUT.nc or OUT.zarr"),
        ("encode in.nc out.nc -o new.nc", "cannot be joined"),
        ("encode in.nc --level plain", "no plain level"),
        ("decode out.nc -o new.csv", "decoded to NetCDF"),
        ("decode out.nc -o new.nc --rows 0:1", "no options but"),
    ],
)
def test_wrong_usage_is_refused_and_writes_nothing(run, line, said):
    assert said in run(line, 2)
    assert sorted(os.listdir()) == ["in.nc", "out.nc"]


def test_a_file_that_is_cut_short_is_refused(source, run):
    os.truncate(source, source.stat().st_size - 9)
    assert "in.nc: cannot be read: it is damaged" in run("encode in.nc", 2)
    assert "it is damaged" in run("info in.nc", 1)


def test_a_missing_extra_is_named(source, run, monkeypatch):
    monkeypatch.setitem(sys.modules, "netCDF4", None)
    assert "memcodec[netcdf]" in run("encode in.nc", 2)


def test_only_a_store_is_replaced_by_a_store(source, run):
    run("encode in.nc -o out.zarr/ --level plain")
    assert "exists" in run("encode in.nc -o out.zarr", 2)
    for command in ("info", "decode"):
        assert "is a Zarr store" in run(f"{command} out.zarr", 2)
    shutil.copy(source, "out.zarr/held.nc")
    assert "holds the input" in run("encode out.zarr/held.nc -o out.zarr --force", 2)
    run("encode in.nc -o out.zarr --force --columns t")
    assert sorted(os.listdir("out.zarr")) == ["t", "zarr.json"]
    os.mkdir("mine.zarr")
    assert "is a folder" in run("encode in.nc -o mine.zarr --force", 2)
    assert sorted(os.listdir()) == ["in.nc", "mine.zarr", "out.zarr"]


@pytest.mark.parametrize(
    ("output", "room"), [("out.nc", 500), ("out.nc", 20_000), ("out.zarr", 9000)]
)
def test_an_output_that_does_not_fit_leaves_the_older_one(source, run, output, room):
    resource = pytest.importorskip("resource")
    run(f"encode in.nc -o {output} -a 1")
    result = subprocess.run(  # -B, or the limit would cut the bytecode that Python keeps
        [sys.executable, "-Bm", "memcodec", "encode", "in.nc", "-o", output, "--force"],
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (room, room)),
        capture_output=True,
        text=True,
    )
    assert (result.returncode, result.stderr.count("\n")) == (2, 1), result.stderr
    assert result.stderr.startswith(f"Error: {output}: ")
    assert sorted(os.listdir()) == ["in.nc", output]
    assert "accuracy 1" in run(f"verify in.nc {output}")
