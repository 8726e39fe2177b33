"""NumPy arrays in the container."""

from memcodec._store.arrays.appending import ArrayWriter, write_slabs
from memcodec._store.arrays.reader import ArrayReader, decode
from memcodec._store.arrays.writer import encode, write_array

__all__ = ["ArrayReader", "ArrayWriter", "decode", "encode", "write_array", "write_slabs"]
