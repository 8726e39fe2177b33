"""A file, or several as one, to a .memc file."""

import math
from collections.abc import Iterator, Sequence
from contextlib import nullcontext
from typing import BinaryIO

import pyarrow as pa

from memcodec._base.output import whole_writes
from memcodec._foreign import ArrayInput, Data, Listener, TableInput
from memcodec._foreign.kinds import is_netcdf
from memcodec._jobs.carrying import carried
from memcodec._jobs.coded import Coded, Encoded
from memcodec._jobs.inputs import Reading, open_inputs
from memcodec._jobs.inspect import type_name
from memcodec._jobs.joining import joined
from memcodec._jobs.listening import tracked
from memcodec._jobs.paths import open_target
from memcodec._promise import LOSSLESS, Options, grid_for
from memcodec._store.arrays import write_array, write_slabs
from memcodec._store.tables import TableWriter
from memcodec._store.tables.buffers import array_bytes


def encode_inputs(
    paths: Sequence[str],
    target: str | BinaryIO,
    options: Options,
    reading: Reading,
    listener: Listener,
) -> Encoded:
    """The caller has checked the target."""
    if len(paths) == 1 and is_netcdf(paths[0]):
        from memcodec._jobs.datasets.convert import encode_netcdf

        return encode_netcdf(paths[0], target, options, reading, listener)
    with (
        open_target(target) if isinstance(target, str) else nullcontext(target) as sink,
        open_inputs(paths, reading, listener) as parts,
    ):
        data, alike = joined(parts, listener.note)
        encoded = write_encoded(sink, data, carried(alike, options), listener)
    if options.promise != LOSSLESS and all(c.promise == LOSSLESS for c in encoded.columns):
        why = "a bound with no column name is for floats alone"
        if isinstance(data, ArrayInput):
            why = f"that bound leaves {data.dtype.name} values as they are"
        listener.note(f"nothing was rounded: {why}")
    return encoded


def write_encoded(sink: BinaryIO, data: Data, options: Options, listener: Listener) -> Encoded:
    data, sink = tracked(data, "Encoding", listener), whole_writes(sink)
    if isinstance(data, ArrayInput):
        return _write_array(sink, data, options.for_array())
    return _write_table(sink, data, options)


def _write_array(sink: BinaryIO, array: ArrayInput, options: Options) -> Encoded:
    if array.masked:
        write_array(sink, array.read(), options)
    else:
        write_slabs(sink, array.dtype, array.shape, array.slabs(), options)
    promise = options.promise if grid_for(array.dtype, options.promise).rounds else LOSSLESS
    values, size = math.prod(array.shape), sink.tell()
    column = Coded("value", array.dtype.name, promise, values * array.dtype.itemsize, size, values)
    return Encoded([column], values, "value", array.size, size)


def _write_table(sink: BinaryIO, table: TableInput, options: Options) -> Encoded:
    raws = [0] * len(table.schema)

    def measured() -> Iterator[pa.RecordBatch]:
        for batch in table.batches():
            raws[:] = (raw + array_bytes(c) for raw, c in zip(raws, batch.columns, strict=True))
            yield batch

    writer = TableWriter(sink, table.schema, options, table.rows)
    writer.write_batches(measured())
    writer.finish()
    facts = zip(table.schema, writer.description.promises, raws, writer.sizes, strict=True)
    columns = [
        Coded(f.name, type_name(f.type), promise, raw, size, writer.file.rows)
        for f, promise, raw, size in facts
    ]
    return Encoded(columns, writer.file.rows, "row", table.size, sink.tell())
