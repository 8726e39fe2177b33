"""Arrow IPC files and streams."""

from collections.abc import Iterable, Iterator, Sequence
from typing import BinaryIO

import pyarrow as pa
import pyarrow.compute as pc

from memcodec._base.errors import InputError
from memcodec._foreign.inputs import TableInput
from memcodec._store.tables.names import pick_columns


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
    return TableInput(pa.schema(map(whole.field, picked), whole.metadata), None, batches)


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
