"""A second decoder for memcodec files, written from the specification alone.

It shares no code with memcodec, so where the two agree, docs/format.md and its two companions say
all that a decoder needs. It follows their order and their words, and is far too slow for use.

    docs/format.md
    wire       Conventions         streams    Streams
    container  Container           taps       Streams: `taps`
    arrays     Arrays              modelled   Modelled code
    dtypes     Arrays: the dtypes  mixed      Mixed code: values and distances
    promise    Arrays: `promise`   decisions  Mixed code: decisions
    chunk      Chunk               plain      Plain code
    digits     Significant digits

    docs/format-fields.md
    boxes      Boxes               pyramid    Pyramid: its fields
    mask       Mask                passes     Pyramid: decoding a pass

    docs/format-tables.md
    blobs         Blob, Arrow stream  cells      Arrow arrays of what was decoded
    schema        Description         relations  Relations: order and terms
    column_types  Types, Nests        centres    Relations: centres
    payloads      Payload             tables     Revision, references and bases

Tables alone need pyarrow, so `decode_table` is imported from `second_decoder.tables`.
"""

from .arrays import Array, decode
from .errors import CorruptError, Error, LimitError, VersionError

__all__ = ["Array", "CorruptError", "Error", "LimitError", "VersionError", "decode"]
