"""Writes a table or an array in the format that a file's name asks for."""

import gzip
from typing import BinaryIO

from memcodec._base.errors import InputError
from memcodec._foreign.columnar import write_arrow, write_parquet
from memcodec._foreign.inputs import ArrayInput, TableInput
from memcodec._foreign.npy import write_npy
from memcodec._foreign.shapes import as_array, as_table
from memcodec._foreign.text.writer import write_text

_SEPARATORS = {"csv": ",", "tsv": "\t", "txt": " "}
_ALIASES = {"feather": "arrow", "ipc": "arrow", "pq": "parquet"}
FORMATS = (*_SEPARATORS, "parquet", "arrow", "npy")


def format_of(path: str) -> str:
    """One of FORMATS, with ".gz" after it if the name ends so."""
    stem = path.lower().removesuffix(".gz")
    extension = stem.rpartition(".")[2]
    extension = _ALIASES.get(extension, extension)
    if extension not in FORMATS or "." not in stem:
        raise InputError(
            f"{path}: its name does not tell the format; "
            f"end it in one of .{', .'.join(FORMATS)}, or pass --format"
        )
    return extension + path.lower()[len(stem) :]


def write_output(sink: BinaryIO, form: str, data: TableInput | ArrayInput, threads: int) -> None:
    if form.endswith(".gz"):
        with gzip.GzipFile("", "wb", 6, sink, mtime=0) as packed:
            write_output(packed, form.removesuffix(".gz"), data, threads)  # type: ignore[arg-type]
    elif form == "npy":
        write_npy(sink, data if isinstance(data, ArrayInput) else as_array(data))
    else:
        table = data if isinstance(data, TableInput) else as_table(data)
        if form in _SEPARATORS:
            write_text(sink, table, _SEPARATORS[form], threads)
        else:
            (write_parquet if form == "parquet" else write_arrow)(sink, table)
