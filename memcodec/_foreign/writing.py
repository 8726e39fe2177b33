"""Writes a table or an array in the format that a file's name asks for."""

import gzip
from contextlib import ExitStack
from typing import BinaryIO, cast

from memcodec._base.errors import InputError
from memcodec._base.output import whole_writes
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
            write_npy(sink, data if isinstance(data, ArrayInput) else as_array(data))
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
