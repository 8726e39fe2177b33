"""pandas categories that are intervals, as from `pd.cut`, or periods.

pyarrow makes them a dictionary of an extension type, and cannot turn that back into a frame. This
extension type holds the same dictionary, and can.
"""

from base64 import b64decode, b64encode
from contextlib import suppress
from importlib import import_module
from typing import Any

import pyarrow as pa

from memcodec._store.tables import ipc


class Bins(pa.ExtensionType):  # type: ignore[misc]
    def __init__(self, storage: pa.DataType, entry_type: bytes) -> None:
        self._entry_type = entry_type  # an Arrow stream in base64, since Polars takes only text
        super().__init__(storage, "memcodec.bins")

    def __arrow_ext_serialize__(self) -> bytes:
        return self._entry_type

    @classmethod
    def __arrow_ext_deserialize__(cls, storage: pa.DataType, entry_type: bytes) -> "Bins":
        return cls(storage, entry_type)

    def to_pandas_dtype(self) -> "Bins":
        """pyarrow asks of it only `__from_arrow__`."""
        return self

    def __from_arrow__(self, column: pa.Array | pa.ChunkedArray) -> Any:
        pandas = import_module("pandas")
        import_module("pandas.core.arrays.arrow.extension_types")  # which registers pandas' types
        kind = ipc.read_stream(pa.py_buffer(b64decode(self._entry_type)), 0)[0]
        parts = []
        for chunk in getattr(column, "chunks", [column]) or [pa.nulls(0, self)]:
            cells = chunk.storage
            entries = kind.to_pandas_dtype().__from_arrow__(kind.wrap_array(cells.dictionary))
            parts.append(pandas.Categorical.from_codes(cells.indices.fill_null(-1), entries))
        whole = pandas.api.types.union_categoricals(parts)
        return whole.set_ordered(self.storage_type.ordered)


with suppress(pa.ArrowKeyError):  # it is there already if this module is loaded again
    pa.register_extension_type(Bins(pa.null(), b""))


def with_bins(table: pa.Table) -> pa.Table:
    """For a table that was made from a pandas frame."""
    for number, field in enumerate(table.schema):
        given = field.type
        if pa.types.is_dictionary(given) and isinstance(given.value_type, pa.BaseExtensionType):
            storage = pa.dictionary(pa.int32(), given.value_type.storage_type, given.ordered)
            kind = Bins(storage, b64encode(ipc.stream_bytes(given.value_type)))
            chunks = [_as_bins(chunk, kind) for chunk in table.column(number).chunks]
            table = table.set_column(number, field.with_type(kind), pa.chunked_array(chunks, kind))
    return table


def _as_bins(cells: pa.Array, kind: Bins) -> pa.Array:
    indices, entries = cells.indices.cast(pa.int32()), cells.dictionary.storage
    ordered = cells.type.ordered
    return kind.wrap_array(pa.DictionaryArray.from_arrays(indices, entries, ordered=ordered))
