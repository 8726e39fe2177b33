"""The codec for Zarr format 3."""

import asyncio
import math
from typing import Any, Self

import numpy as np
from zarr.abc.codec import ArrayBytesCodec
from zarr.core.array_spec import ArraySpec
from zarr.core.buffer import Buffer, NDBuffer

from memcodec._base.errors import InputError
from memcodec.zarr._chunks import check_array, misplaced, open_chunk, write_chunk
from memcodec.zarr._settings import NAME, Settings


class Serializer(Settings, ArrayBytesCodec):
    """The array-to-bytes codec for Zarr format 3. Pass `compressors=None` beside it.

    The options are those of `memcodec.encode`. The array's fill value is always kept exactly.

    >>> import zarr
    >>> array = zarr.create_array(
    ...     {}, shape=2, dtype="f8", serializer=Serializer(accuracy=0.01), compressors=None
    ... )
    >>> array[:] = [39.0213, 39.0388]
    >>> array[:].tolist()
    [39.02, 39.04]
    """

    __module__ = "memcodec.zarr"

    is_fixed_size = False

    @classmethod
    def from_dict(cls, data: dict[str, Any]) -> Self:
        if data.get("name") != NAME:
            raise InputError(f"this codec is named {NAME!r}, not {data.get('name')!r}")
        if stray := sorted(data.keys() - {"name", "configuration", "must_understand"}):
            raise InputError(f"put the {NAME} codec's {', '.join(stray)} under 'configuration'")
        return cls._from_configuration(data.get("configuration", {}))

    def to_dict(self) -> dict[str, Any]:
        return {"name": NAME, "configuration": self._configuration()}

    def evolve_from_array_spec(self, array_spec: ArraySpec) -> Self:
        """The check is here because Zarr does not call `validate` on the codecs in a shard."""
        check_array(array_spec.dtype.to_native_dtype(), array_spec.ndim, self)
        return self

    def compute_encoded_size(self, input_byte_length: int, chunk_spec: ArraySpec) -> int:
        raise NotImplementedError("the size of a memcodec chunk depends on its values")

    async def _encode_single(self, chunk_data: NDBuffer, chunk_spec: ArraySpec) -> Buffer:
        return await asyncio.to_thread(self._encode_sync, chunk_data, chunk_spec)

    async def _decode_single(self, chunk_data: Buffer, chunk_spec: ArraySpec) -> NDBuffer:
        return await asyncio.to_thread(self._decode_sync, chunk_data, chunk_spec)

    def _encode_sync(self, chunk_data: NDBuffer, chunk_spec: ArraySpec) -> Buffer:
        values = np.asarray(chunk_data.as_numpy_array())
        # A format 3 data type has no byte order, so the chunks of one array should not vary in it.
        dtype = chunk_spec.dtype.to_native_dtype().newbyteorder("=")
        if (values.size, values.itemsize) != (math.prod(chunk_spec.shape), dtype.itemsize):
            raise InputError(
                f"Zarr passed {values.dtype} of shape {values.shape} for a chunk of {dtype} of "
                f"shape {chunk_spec.shape}, which could not be read back; "
                "convert the values, or remove the array's filters"
            )
        values = values.astype(values.dtype.newbyteorder("="), copy=False)
        # Filters count on Zarr's own serializer, which keeps the memory and forgets its dtype and
        # shape. One that declares a new dtype leaves the fill value in the old.
        fill = np.asarray(chunk_spec.fill_value)
        declared = (values.dtype, values.shape) == (dtype, chunk_spec.shape)
        filtered = not declared or (fill.dtype.kind != dtype.kind and fill.dtype.kind in "bf")
        keep = [fill.item()] if dtype.kind in "iuf" and fill.dtype.kind in "iuf" else []
        values = values.view(dtype).reshape(chunk_spec.shape)
        data = write_chunk(values, self, *keep, exact=filtered)
        return chunk_spec.prototype.buffer.from_bytes(data)

    def _decode_sync(self, chunk_data: Buffer, chunk_spec: ArraySpec) -> NDBuffer:
        dtype, shape = chunk_spec.dtype.to_native_dtype(), chunk_spec.shape
        chunk = open_chunk(chunk_data.as_numpy_array(), math.prod(shape) * dtype.itemsize)
        if chunk.shape != shape or chunk.dtype.newbyteorder("=") != dtype.newbyteorder("="):
            raise misplaced(f"{chunk.dtype} of shape {chunk.shape}", f"{dtype} of shape {shape}")
        values = chunk.read().astype(dtype, copy=False)
        return chunk_spec.prototype.nd_buffer.from_numpy_array(values)
