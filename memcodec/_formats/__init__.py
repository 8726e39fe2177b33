"""People's files, read and written as streams of record batches or of array slabs."""

from memcodec._formats.inputs import ArrayInput, Listener, TableInput
from memcodec._formats.reading import read_input
from memcodec._formats.text.dialect import Dialect

__all__ = ["ArrayInput", "Dialect", "Listener", "TableInput", "read_input"]
