"""A .memc file to a file of another format."""

import os
from collections.abc import Sequence
from typing import NamedTuple

from memcodec._base.errors import InputError
from memcodec._foreign import Listener, TableInput
from memcodec._foreign.encoded import decoded, with_index
from memcodec._foreign.kinds import is_netcdf
from memcodec._foreign.writing import FORMATS, format_of, is_text_format, write_output
from memcodec._jobs.damage import find_damage
from memcodec._jobs.encoded import open_encoded, reader_of
from memcodec._jobs.listening import tracked
from memcodec._jobs.paths import open_target, refuse_zarr
from memcodec._jobs.salvage import salvaged


class Decoding(NamedTuple):
    form: str | None  # by default, what the target's name says
    columns: Sequence[str] | None
    rows: slice | None
    salvage: bool
    escape_formulas: bool
    threads: int


def decode_file(source: str, target: str, how: Decoding, listener: Listener) -> bool:
    """Whether the file was intact. The caller has checked the target."""
    refuse_zarr(source)
    if is_netcdf(source):
        from memcodec._jobs.datasets.convert import decode_netcdf

        _check_netcdf(target, how)
        decode_netcdf(source, target, how.columns, listener)
        return True
    form, intact = format_of(target, how.form), True
    with open_encoded(source) as encoded:
        if how.salvage:
            damage = find_damage(encoded, how.threads, listener)
            for line in damage.lines():
                listener.note(line)
            data, intact = salvaged(damage, how.columns, how.rows, listener.note), not damage.found
        else:
            data = decoded(reader_of(encoded, how.threads), how.columns, how.rows)
        has_metadata = form.startswith(("parquet", "arrow"))
        if isinstance(data, TableInput) and how.columns is None and not has_metadata:
            data = with_index(data)
        with open_target(target, binary=not is_text_format(form)) as sink:
            data = tracked(data, "Decoding", listener)
            write_output(sink, form, data, listener.note, how.threads, how.escape_formulas)
    return intact


def _check_netcdf(target: str, how: Decoding) -> None:
    if how.form or how.rows or how.salvage or how.escape_formulas:
        raise InputError("a NetCDF file is decoded with no options but -o, --force and --columns")
    if os.path.splitext(target)[1][1:].lower() in (*FORMATS, "gz", "memc", "zarr"):
        raise InputError(f"a NetCDF file is decoded to NetCDF; name OUT.nc in place of {target}")
