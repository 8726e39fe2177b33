"""People's files, read and written as streams of record batches or of array slabs."""

from memcodec._foreign.inputs import ArrayInput, Data, Listener, TableInput
from memcodec._foreign.reading import read_input
from memcodec._foreign.text.dialect import Dialect

__all__ = ["ArrayInput", "Data", "Dialect", "Listener", "TableInput", "read_input"]
