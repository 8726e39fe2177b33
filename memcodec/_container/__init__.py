"""The file: a header, checksummed chunks and an index.

A file holds groups of rows, each with one chunk for every column. The container checks and finds
chunks; what the description in the header and the payloads mean is the business of arrays and
tables.
"""

from memcodec._container.layout import ARRAY, TABLE, VERSION, Group
from memcodec._container.reader import FileReader, Payloads
from memcodec._container.salvage import SalvagingReader
from memcodec._container.source import Source
from memcodec._container.unheld import UnheldSource
from memcodec._container.writer import FileWriter

__all__ = [
    "ARRAY",
    "TABLE",
    "VERSION",
    "FileReader",
    "FileWriter",
    "Group",
    "Payloads",
    "SalvagingReader",
    "Source",
    "UnheldSource",
]
