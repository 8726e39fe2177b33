"""All that a NetCDF file holds is carried over, or refused by name."""

import os
from pathlib import Path

import h5py
import iris_sample_data
import netCDF4
import numpy as np
import pytest
import xarray as xr

import memcodec
from memcodec._foreign.netcdf import cutting, values

SAMPLES = sorted(Path(iris_sample_data.path).rglob("*.nc"))


def assert_rounded_copy(copy, source, step):
    for name, variable in copy.variables.items():
        promise = variable.attrs.pop("memcodec_promise", None)
        is_field = name in source.data_vars and variable.dtype.kind == "f" and variable.ndim
        assert promise == (f"accuracy {step}" if is_field else None), name
        if promise:
            assert np.array_equal(variable, np.rint(source[name] / step) * step, equal_nan=True)
            variable.values = source[name].values
    xr.testing.assert_identical(copy, source)


@pytest.mark.filterwarnings("ignore:Variable.s. referenced in cell_measures")
@pytest.mark.parametrize("path", SAMPLES, ids=lambda path: path.stem)
def test_a_sample_file_is_identical_but_for_the_rounding(path, run):
    for output in ("out.nc", "out.zarr"):
        run(f"encode {path} -o {output} -a 0.125")
        assert "OK: all" in run(f"verify {path} {output}")
    run("decode out.nc -o plain.nc")
    source = xr.load_dataset(path, decode_coords="all")
    source = source.set_coords(
        [
            name
            for name in source
            if name.startswith(("example_C4_node", "example_C4_face_x", "example_C4_face_y"))
        ]
    )
    for output, engine in [
        ("out.nc", "netcdf4"),
        ("out.nc", "h5netcdf"),
        ("plain.nc", "netcdf4"),
        ("out.zarr", "zarr"),
    ]:
        copy = xr.load_dataset(output, engine=engine, decode_coords="all")
        copy = copy.set_coords(list(source.coords))
        assert_rounded_copy(copy, source, 0.125)


EVERYTHING = r"""netcdf in {
types:
  ubyte enum sky {clear = 0, cloudy = 1, unknown = 255} ;
  int(*) ragged ;
  compound place { byte zone ; double height ; char code(2) ; } ;
dimensions:
  time = UNLIMITED ; none = UNLIMITED ; x = 3 ; letters = 4 ; unused = 7 ; one = 1 ;
variables:
  double time(time) ; time:units = "days since 2000-01-01" ;
  float t(time, x) ; t:units = "K" ; t:_FillValue = -1.f ;
    t:flags = 1b, 2b ; t:big = 9007199254740993LL ;
  float brief(time) ;
  float empty(none, x) ;
  short letters(x) ; letters:_Endianness = "big" ;
  char name(x, letters) ; name:_Encoding = "utf-8" ; name:_FillValue = "?" ;
  string label(x) ; string label:others = "a", "b" ; string label:lone = "é" ;
  string title ;
  string single(one) ;
  char mark ; mark:nothing = "" ; mark:latin = "caf\351" ;
  double height ;
  sky cover(x) ; sky cover:_FillValue = unknown ;
  ragged hits(x) ; hits:gap = NaN ;
  ragged hit(one) ;
  place where(x) ;
  :history = "made\nby hand" ;
data:
  time = 0.123, 1.456 ; t = 1.5, _, 3, 4, 5, 6 ; brief = 2.5 ; letters = 1, 2, 300 ;
  name = "ab", "cdef", "" ; label = "Köln", "", "z" ; title = "all" ; single = "s" ; mark = "m" ;
  height = 1.2345 ; cover = clear, _, cloudy ; hits = {1, 2}, {}, {3} ; hit = {4, 5} ;
  where = {1, 2.5, {"ab"}}, {2, 3.5, {"cd"}}, {3, 4.5, {"ef"}} ;
group: ocean {
  dimensions: x = 2 ;
  variables: float t(time, x) ; sky seen(x) ; :depth = 5 ;
  data: t = 7, 8, 9, 10 ; seen = cloudy, clear ;
  group: deep { variables: uint64 n(x) ; data: n = 1, 18446744073709551615 ; }
}
}"""


def test_ncdump_prints_the_same_before_and_after(tool, run):
    Path("in.cdl").write_text(EVERYTHING, "utf-8")
    tool("ncgen -4 -o in.nc in.cdl")
    run("encode in.nc -o out.nc -a 0.5")
    run("decode out.nc -o plain.nc")
    before = tool("ncdump -n in in.nc").stdout.splitlines()
    for name in ("out.nc", "plain.nc"):
        run(f"verify in.nc {name}")
        after = tool(f"ncdump -n in {name}", plugin=name == "out.nc").stdout.splitlines()
        assert [line for line in after if "memcodec_promise" not in line] == before
        assert len(after) == len(before) + 4
    assert "'cover': Zarr has no type like its sky" in run("encode in.nc -o out.zarr", 2)
    others = "t,brief,empty,letters,name,label,title,single,mark,height,n"
    run(f"encode in.nc -o out.zarr -a 0.5 --columns {others}")
    run(f"verify in.nc out.zarr --columns {others}")
    store = xr.load_dataset("out.zarr")
    assert store.label.values.tolist() == ["Köln", "", "z"]
    assert "".join(store["name"].values.flat) == "ab??cdef????"


@pytest.mark.parametrize("form", ["NETCDF3_CLASSIC", "NETCDF3_64BIT_OFFSET", "NETCDF3_64BIT_DATA"])
@pytest.mark.parametrize("names", ["a", "ab"])
def test_netcdf_3_is_read_whole_and_refused_when_cut_short(form, names, run):
    with netCDF4.Dataset("in.nc", "w", format=form) as file:
        file.title = "odd"
        file.createDimension("time", None)
        file.createDimension("x", 3)
        file.createVariable("fixed", "f8", "x")[:] = 1
        for name in names:
            file.createVariable(name, "i2", ("time", "x"))[:4] = np.arange(1, 13).reshape(4, 3)
    run("encode in.nc -o out.nc")
    with netCDF4.Dataset("out.nc") as file:
        assert file.dimensions["time"].isunlimited()
        assert file["a"][:].ravel().tolist() == list(range(1, 13))
    os.truncate("in.nc", Path("in.nc").read_bytes().rindex(b"\0\x0c") + 1)
    assert "cut short" in run("encode in.nc -o cut.nc", 2)


def test_a_fill_value_of_another_type_takes_the_variables(write, run):
    path = write({"t": (np.float32([1e20, 2.26]), {"xFillValue": 1e20})}, "NETCDF3_CLASSIC")
    path.write_bytes(path.read_bytes().replace(b"xFill", b"_Fill"))
    run("encode in.nc -o out.nc -a 0.25")
    run("verify in.nc out.nc")
    with netCDF4.Dataset("out.nc") as file:
        assert file["t"][:].tolist() == [None, 2.25]


def test_netcdfs_own_compression_and_rounding_are_read(write, field, run):
    write({"t": field}, compression="zlib", significant_digits=9, quantize_mode="BitRound")
    run("encode in.nc -o out.nc")
    xr.testing.assert_identical(xr.load_dataset("out.nc"), xr.load_dataset("in.nc"))


@pytest.mark.parametrize(
    ("add", "named"),
    [
        (lambda file: file.create_dataset("odd", data=np.void(b"ab")), "'odd'"),
        (lambda file: file.create_dataset("odd", data=[file.ref], dtype=h5py.ref_dtype), "'odd'"),
        (lambda file: file["t"].attrs.create("odd", file.ref), "attribute 'odd' of 't'"),
        (lambda file: file.update(odd=np.float16([1])), "the type of 'odd'"),
        (lambda file: file.update(odd=h5py.Empty("f4")), "'odd' has no shape"),
        (lambda file: file.attrs.update(odd=np.float16([1])), "'odd' of the file"),
        (lambda file: file["t"].attrs.update(odd=np.eye(2)), "'odd' of 't'"),
        (lambda file: file.update(odd=h5py.SoftLink("/t")), "'odd' is a link"),
        (lambda file: file.create_group("in").update(odd=file["/"]), "'in/odd' is a link"),
    ],
)
def test_what_netcdf_cannot_hold_is_refused_by_name(add, named, run):
    with h5py.File("in.h5", "w") as file:
        file["t"] = [1.26, 2.5]
        add(file)
    assert named in run("encode in.h5 -o out.nc", 2)
    assert os.listdir() == ["in.h5"]


def test_a_dimension_behind_another_of_its_name_is_refused(tool, run):
    Path("in.cdl").write_text(
        "netcdf in { dimensions: x = 3 ; group: g { dimensions: x = 2 ; variables: int v(/x) ; } }"
    )
    tool("ncgen -4 -o in.nc in.cdl")
    assert "'g/v', whose dimension is hidden" in run("encode in.nc", 2)


def test_plain_hdf5_is_read_as_netcdf_reads_it(field):
    with h5py.File("in.h5", "w") as file:
        file["inner/t"] = field.astype(">f8")
        file.create_dataset("gappy", data=[-9.9, 1.1], fillvalue=-9.9)
    memcodec.encode_file("in.h5", "out.nc", 0.5)
    assert memcodec.verify("in.h5", "out.nc")
    with h5py.File("out.nc") as file:
        assert np.array_equal(file["inner/t"], np.rint(2 * field) / 2)
    with netCDF4.Dataset("out.nc") as file:
        assert file["gappy"][:].tolist() == [None, 1]


@pytest.mark.parametrize("output", ["out.nc", "out.zarr"])
def test_small_blocks_and_many_threads_give_every_value(write, field, output, monkeypatch):
    monkeypatch.setattr(cutting, "_CHUNK_VALUES", 2000)
    monkeypatch.setattr(cutting, "_BLOCK_BYTES", 20_000)
    monkeypatch.setattr(cutting, "_RUN_BYTES", 10_000)
    monkeypatch.setattr(values, "_CHUNKS_A_READ", 5)
    write({"t": field[:, 1:, 1:]}, chunksizes=(1, 30, 7))
    memcodec.encode_file("in.nc", output, 0.5, threads=3)
    assert np.array_equal(xr.load_dataset(output).t, np.rint(2 * field[:, 1:, 1:]) / 2)
    assert memcodec.verify("in.nc", output)


def test_an_unlimited_dimension_grows_into_fill_values(run, monkeypatch):
    monkeypatch.setattr(cutting, "_CHUNK_VALUES", 4)
    with netCDF4.Dataset("in.nc", "w") as file:
        file.createDimension("time", None)
        file.createVariable("t", "f4", "time", fill_value=-9.9)[:] = [1.1, 2.1, 3.1, 4.1, 5.1]
    run("encode in.nc -o out.nc -a 1")
    with netCDF4.Dataset("out.nc", "a") as file:
        file["t"][6] = 7.1
    with netCDF4.Dataset("out.nc") as file:
        assert file["t"][:].tolist() == [1, 2, 3, 4, 5, None, 7]


@pytest.mark.parametrize(
    ("shape", "chunks"),
    [
        ((744, 721, 1440), (8, 241, 240)),
        ((12, 37, 721, 1440), (1, 8, 241, 240)),
        ((744, 1, 721, 1440), (8, 1, 241, 240)),
        ((1000, 37, 49), (250, 37, 49)),
        ((2000, 2000), (667, 667)),
        ((2**20 + 2,), (349526,)),
        ((0, 5), (1, 5)),
    ],
)
def test_chunks_span_the_last_three_axes_and_cut_each_evenly(shape, chunks):
    assert cutting.chunks_for(shape) == chunks
