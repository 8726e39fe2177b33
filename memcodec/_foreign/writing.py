"""Writes a table or an array in the format that a file's name asks for."""

import gzip
from collections.abc import Iterator
from contextlib import ExitStack
from typing import BinaryIO, cast

import numpy as np

from memcodec._base.errors import InputError
from memcodec._base.output import whole_writes
from memcodec._base.types import Array
from memcodec._foreign.acting import Guard
from memcodec._foreign.arrow import write_arrow
from memcodec._foreign.inputs import ArrayInput, Data, Note, TableInput
from memcodec._foreign.npy import write_npy
from memcodec._foreign.shapes import as_array, as_table
from memcodec._foreign.text.writer import lines_of

_SEPARATORS = {"csv": ",", "tsv": "\t", "txt": " "}
_ALIASES = {"feather": "arrow", "ipc": "arrow", "pq": "parquet"}
FORMATS = (*_SEPARATORS, "parquet", "arrow", "npy")


def format_of(path: str, given: str | None = None) -> str:
    """One of FORMATS, with ".gz" after it if the name ends so. Standard output takes CSV."""
    stem = path.lower().removesuffix(".gz")
    if given or path == "-":
        return (given or "csv") + path.lower()[len(stem) :]
    extension = stem.rpartition(".")[2]
    extension = _ALIASES.get(extension, extension)
    if extension not in FORMATS or "." not in stem:
        raise InputError(
            f"{path}: its name does not tell the format; "
            f"end it in one of .{', .'.join(FORMATS)}, or pass --format"
        )
    return extension + path.lower()[len(stem) :]


def is_text_format(form: str) -> bool:
    return form in _SEPARATORS


def _with_mask(array: ArrayInput, note: Note) -> ArrayInput:
    """A masked array that is no table can be written only as records."""
    if not array.masked or len(array.shape) <= 2:
        return array
    note("a .npy file has no mask, so it holds records of `value` and `masked`")
    dtype = np.dtype([("value", array.dtype), ("masked", np.bool_)])

    def slabs() -> Iterator[Array]:
        for slab in array.slabs():
            yield np.rec.fromarrays([np.asarray(slab), np.ma.getmaskarray(slab)], dtype=dtype)

    return ArrayInput(dtype, array.shape, slabs)


def write_output(
    sink: BinaryIO, form: str, data: Data, note: Note, threads: int, escape_formulas: bool = False
) -> None:
    sink = whole_writes(sink)
    guard = Guard(sink.isatty(), escape_formulas)
    with ExitStack() as stack:
        if form.endswith(".gz"):
            form = form.removesuffix(".gz")
            sink = cast(BinaryIO, stack.enter_context(gzip.GzipFile("", "wb", 6, sink, mtime=0)))
        if form == "npy":
            write_npy(
                sink, _with_mask(data, note) if isinstance(data, ArrayInput) else as_array(data)
            )
            return
        table = data if isinstance(data, TableInput) else as_table(data)
        if form == "parquet":
            from memcodec._foreign.parquet import write_parquet  # which loads pyarrow.parquet

            write_parquet(sink, table, note)
        elif form == "arrow":
            write_arrow(sink, table)
        else:
            sink.writelines(lines_of(table, _SEPARATORS[form], guard, threads))
            guard.warn(table.schema.names, note)
