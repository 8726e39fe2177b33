"""Arrow tables in the container."""

from memcodec._store.tables.reader import TableReader, decode_table
from memcodec._store.tables.writer import TableWriter, encode_table

__all__ = ["TableReader", "TableWriter", "decode_table", "encode_table"]
