"""Tells what a file is from its first bytes, whatever its name."""

import os
import re

from memcodec._base.errors import InputError
from memcodec._base.output import is_stream

HEAD = 4096
MEMCODEC = rb"MEMC[\x00-\x08]"
_NETCDF = rb"\x89HDF|CDF[\x01\x02\x05]"

_READ = {
    rb"\x1f\x8b": "gzip",
    rb"BZh[1-9](?:1AY&SY|\x17rE8P)": "bz2",
    rb"\xfd7zXZ\x00": "lzma",
    rb"PAR1[\x00-\x1f]": "parquet",
    rb"ARROW1\x00\x00": "arrow",
    rb"\xff\xff\xff\xff": "arrow stream",
    rb"\x93NUMPY": "npy",
    MEMCODEC: "memcodec",
}

_SAVE = "save the sheet as CSV and pass that"
_EXPORT = "export its table as CSV or Parquet and pass that"
_UNPACK = "unpack it and pass the file inside"
_MARK = rb"(?:\xef\xbb\xbf)?\s*"
_REFUSED = {
    rb"PK\x03\x04.*(?:\[Content_Types\]\.xml|xl/|docProps/)": f"an Excel workbook; {_SAVE}",
    rb"PK\x03\x04.*opendocument": f"an OpenDocument workbook; {_SAVE}",
    rb"PK\x03\x04.{26}[^\x00]{1,200}\.npy": f"a NumPy .npz archive; {_UNPACK}",
    rb"PK(?:\x03\x04|\x05\x06)": f"a zip archive; {_UNPACK}",
    rb"\xd0\xcf\x11\xe0": f"an Excel 97 workbook; {_SAVE}",
    rb".{257}ustar[\x00 ]": f"a tar archive; {_UNPACK}",
    rb"7z\xbc\xaf|Rar!\x1a": f"a 7z or RAR archive; {_UNPACK}",
    rb"\x28\xb5\x2f\xfd": "compressed with zstd; pipe it in: zstd -dc FILE | memcodec encode -",
    _NETCDF: "NetCDF or HDF5, which cannot be joined, piped or gzipped; pass the file by itself",
    rb"MATLAB \d": "a MATLAB file; save a variable as .npy or CSV and pass that",
    rb"SQLite format 3\x00|.{8}DUCK[\x00-\x7f]\x00": f"a database; {_EXPORT}",
    rb"ORC[\x00-\x08\x0b\x0e-\x1f]|Obj\x01|FEA1": f"an ORC, Avro or Feather 1 file; {_EXPORT}",
    rb"\x80[\x02-\x05]": f"a Python pickle, which memcodec never loads; {_EXPORT}",
    rb"%PDF-": f"a PDF document; {_EXPORT}",
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\x00": "an image; save its pixels as .npy and pass that",
    _MARK + rb'(?:\{\s*["}]|\[\s*[\[{"\]]|\[\s*-?\d[\d.eE+-]*\s*,)': f"JSON; {_EXPORT}",
    _MARK + rb"(?i:<\?xml|<!doctype|<html|<table[ >])": f"XML or HTML; {_EXPORT}",
    rb"version https://git-lfs": "a Git LFS pointer; fetch the data with `git lfs pull`",
}


def is_netcdf(path: str) -> bool:
    """Only a file that can be opened again by its name, as the library must."""
    if path == "-" or is_stream(path) or not (os.path.isfile(path) and os.access(path, os.R_OK)):
        return False
    with open(path, "rb") as file:
        return bool(re.match(_NETCDF, file.read(HEAD)))


def is_zarr(path: str) -> bool:
    return any(os.path.isfile(os.path.join(path, name)) for name in ("zarr.json", ".zgroup"))


def identify(head: bytes) -> str:
    """One of the kinds that are read, which is "text" if nothing else fits."""
    if not head:
        raise InputError("line 1: the file is empty; check the step that wrote it")
    for pattern, kind in _READ.items():
        if re.match(pattern, head):
            return kind
    for pattern, advice in _REFUSED.items():
        if re.match(pattern, head, re.DOTALL):
            raise InputError(f"this is {advice}")
    return "text"
