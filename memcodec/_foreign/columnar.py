"""Parquet and Arrow IPC files."""

from collections.abc import Iterable, Iterator, Sequence
from typing import BinaryIO

import pyarrow as pa
import pyarrow.compute as pc

from memcodec._base.errors import InputError
from memcodec._foreign.inputs import BATCH_BYTES, TableInput
from memcodec._store.tables.buffers import batch_bytes
from memcodec._store.tables.names import pick_columns

_PROBE_ROWS = 256


def read_parquet(file: BinaryIO, columns: Sequence[str] | None) -> TableInput:
    import pyarrow.parquet as pq

    # Without a buffer size, or with pre-buffering, whole row groups are held in memory.
    parquet = pq.ParquetFile(file, buffer_size=2**16, pre_buffer=False)
    whole, about = parquet.schema_arrow, parquet.metadata
    picked = pick_columns(whole.names, columns)
    stored = sum(about.row_group(i).total_byte_size for i in range(about.num_row_groups))
    row_bytes = max(8 * about.num_columns, stored // max(about.num_rows, 1), 1)
    # Parquet reads a dot in a name as a path into a struct.
    plain = len(set(whole.names)) == len(whole) and not any("." in name for name in whole.names)
    names = [whole.names[position] for position in picked] if columns and plain else None

    def batches() -> Iterator[pa.RecordBatch]:
        for group in range(about.num_row_groups):
            if not about.row_group(group).num_rows:
                continue
            # Text that repeats is far larger in memory than in the file.
            probe = next(parquet.iter_batches(_PROBE_ROWS, [group], names, use_threads=False))
            widest = max(row_bytes, batch_bytes(probe) // len(probe))
            batch_rows = min(max(BATCH_BYTES // widest, 1), 2**16)
            for batch in parquet.iter_batches(batch_rows, [group], names, use_threads=False):
                batch.validate(full=True)
                yield batch.select(names or picked)

    return TableInput(_selected(whole, picked), about.num_rows, batches)


def read_arrow(file: BinaryIO, kind: str, columns: Sequence[str] | None) -> TableInput:
    options = pa.ipc.IpcReadOptions(use_threads=False)

    def opened() -> tuple[pa.Schema, Iterable[pa.RecordBatch]]:
        file.seek(0)
        if kind == "arrow stream":
            stream = pa.ipc.open_stream(file, options=options)
            return stream.schema, stream
        reader = pa.ipc.open_file(file, options=options)
        return reader.schema, map(reader.get_batch, range(reader.num_record_batches))

    def batches() -> Iterator[pa.RecordBatch]:
        for batch in opened()[1]:
            batch.validate(full=True)
            yield batch.select(picked)

    whole = opened()[0]
    picked = pick_columns(whole.names, columns)
    return TableInput(_selected(whole, picked), None, batches)


def write_parquet(sink: BinaryIO, table: TableInput) -> None:
    import pyarrow.parquet as pq

    try:
        with pq.ParquetWriter(sink, table.schema, compression="zstd") as writer:
            for batch in table.batches():
                writer.write_batch(batch)
    except (pa.ArrowNotImplementedError, pa.ArrowInvalid) as error:
        raise InputError(f"Parquet cannot hold this table ({error}); write .arrow") from None


def write_arrow(sink: BinaryIO, table: TableInput) -> None:
    options = pa.ipc.IpcWriteOptions(emit_dictionary_deltas=True)
    known: dict[int, pa.Array] = {}
    try:
        with pa.ipc.new_file(sink, table.schema, options=options) as writer:
            for batch in table.batches():
                arrays = batch.columns
                for position, array in enumerate(arrays):
                    if pa.types.is_dictionary(array.type):
                        arrays[position] = _extended(known.get(position), array)
                        known[position] = arrays[position].dictionary
                writer.write_batch(
                    pa.RecordBatch.from_arrays(arrays, schema=table.schema) if known else batch
                )
    except (pa.ArrowNotImplementedError, pa.ArrowInvalid) as error:
        raise InputError(
            f"an Arrow file cannot hold this table ({error}); write .parquet"
        ) from None


def _extended(known: pa.Array | None, array: pa.Array) -> pa.Array:
    """The same values over a dictionary that starts with `known`: a file's may only grow."""
    if known is None or known.equals(array.dictionary):
        return array
    fresh = array.dictionary.filter(pc.invert(pc.is_in(array.dictionary, known)))
    grown = pa.concat_arrays([known, fresh])
    indices = pc.index_in(array.dictionary, grown).take(array.indices).cast(array.type.index_type)
    return pa.DictionaryArray.from_arrays(indices, grown, ordered=array.type.ordered)


def _selected(schema: pa.Schema, picked: list[int]) -> pa.Schema:
    return pa.schema([schema.field(position) for position in picked], schema.metadata)
