"""A second decoder for memcodec files, written from the specification alone.

It shares no code with memcodec, so where the two agree, docs/format.md and docs/format-tables.md
say all that a decoder needs. It follows their order and their words, and is far too slow for use.

    wire       Conventions         streams    Streams
    container  Container           taps       Streams: `taps`
    arrays     Arrays              modelled   Modelled code
    dtypes     Arrays: the dtypes  mixed      Mixed code: values and distances
    promise    Arrays: `promise`   decisions  Mixed code: decisions
    chunk      Chunk               plain      Plain code

`tables`, `schema` and `blobs` are the format of tables. They alone need pyarrow, so
`decode_table` is imported from `second_decoder.tables`.
"""

from .arrays import Array, decode
from .errors import CorruptError, Error, LimitError, VersionError

__all__ = ["Array", "CorruptError", "Error", "LimitError", "VersionError", "decode"]
