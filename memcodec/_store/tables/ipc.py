"""Arrow's own stream format, which carries the types that have no code here."""

import struct

import pyarrow as pa

from memcodec._base.errors import CorruptError, LimitError

_V5 = 4
_SCHEMA, _DICTIONARY = 1, 2  # the types of message, in Arrow's Message.fbs


def stream_bytes(kind: pa.DataType, array: pa.Array | None = None) -> pa.Buffer:
    """A stream with one unnamed column: just its type, or its values too."""
    schema, sink = pa.schema([("", kind)]), pa.BufferOutputStream()
    options = pa.ipc.IpcWriteOptions(metadata_version=pa.ipc.MetadataVersion.V5, allow_64bit=True)
    with pa.ipc.new_stream(sink, schema, options=options) as writer:
        if array is not None:
            writer.write_batch(pa.RecordBatch.from_arrays([_compact(array)], schema=schema))
    return sink.getvalue()


def _compact(array: pa.Array) -> pa.Array:
    """A slice of string views would take the text of its whole column along."""
    plain = _without_views(array.type)
    if plain == array.type:
        return array
    try:
        return pa.concat_arrays([array]).cast(plain).cast(array.type)
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError, pa.ArrowCapacityError):
        return array


def _without_views(kind: pa.DataType) -> pa.DataType:
    if kind in (pa.string_view(), pa.binary_view()):
        return pa.large_binary()
    fields = [kind.field(n) for n in range(kind.num_fields)]
    fields = [field.with_type(_without_views(field.type)) for field in fields]
    if pa.types.is_struct(kind):
        return pa.struct(fields)
    if pa.types.is_map(kind):
        return pa.map_(*fields[0].type, keys_sorted=kind.keys_sorted)
    if pa.types.is_fixed_size_list(kind):
        return pa.list_(fields[0], kind.list_size)
    if pa.types.is_large_list(kind):
        return pa.large_list(fields[0])
    return pa.list_(fields[0]) if pa.types.is_list(kind) else kind


def read_stream(data: pa.Buffer, batches: int) -> tuple[pa.DataType, list[pa.Array]]:
    """The column's type, and its values in each of exactly that many batches."""
    try:
        for message in pa.ipc.MessageReader.open_stream(source := pa.BufferReader(data)):
            _check_plain(message.metadata.to_pybytes())
        if source.tell() < len(data):
            raise ValueError("bytes are left over")
        reader = pa.ipc.open_stream(data, options=pa.ipc.IpcReadOptions(use_threads=False))
        (field,) = reader.schema
        str(field.type)  # fails on a name that is not UTF-8
        arrays = []
        for batch in reader:
            batch.validate(full=True)
            arrays.append(batch.column(0))
        if len(arrays) != batches:
            raise ValueError(f"{len(arrays)} batches")
    except MemoryError:
        raise LimitError("there is no memory for the Arrow data that it claims") from None
    except Exception as error:  # a registered extension type may raise anything
        raise CorruptError(f"its Arrow data is damaged ({error})") from None
    return field.type, arrays


def _check_plain(message: bytes) -> None:
    """Refuse what Arrow would act on before validation: compression, deltas, byte swapping."""

    def number(form: str, at: int) -> int:
        return struct.unpack_from(form, message, at)[0]

    def slot(table: int, index: int) -> int:
        """Where a field of a FlatBuffers table lies; 0 if it is left out."""
        fields = table - number("<i", table)
        at = 4 + 2 * index
        offset = number("<H", fields + at) if at < number("<H", fields) else 0
        return offset and table + offset

    def scalar(table: int, index: int, form: str) -> int:
        return (at := slot(table, index)) and number(form, at)

    def child(table: int, index: int) -> int:
        return slot(table, index) + scalar(table, index, "<I")

    root = number("<I", 0)
    kind, body = scalar(root, 1, "B"), child(root, 2)
    if kind == _SCHEMA:
        refused = scalar(body, 0, "<h")
    elif kind == _DICTIONARY:
        refused = scalar(body, 2, "B") or slot(child(body, 1), 3)
    else:
        refused = slot(body, 3)
    if refused or scalar(root, 0, "<h") != _V5:
        raise ValueError("it uses features that the format leaves out")
