"""Text in any encoding, as UTF-8."""

import codecs
import re
from collections.abc import Iterable, Iterator

import numpy as np

from memcodec._base.errors import InputError
from memcodec._base.types import Array

_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_EVIDENCE = 2**16  # how many bytes, from the first one outside ASCII, choose the encoding

# Western text has accented letters here and there among ASCII ones. Other code pages, read as
# cp1252, give long runs of them, pairs that stand alone, or signs that nobody types.
_FOREIGN = re.compile(
    r"[^\x00-\x7f]{4,}|(?<![A-Za-z])[^\x00-\x7f\xa0°µ²³€£–—’“”]{2,}(?![A-Za-z])|[ƒ†‡ˆ‹›˜¤¦¨¬¯¸\ufffd]"
)


def line_ends(data: bytes) -> Array:
    """The last byte of each line end, of any of the three kinds."""
    codes = np.frombuffer(data, np.uint8)
    ends = codes == ord("\n")
    if b"\r" in data:
        ends[:-1] |= (codes[:-1] == ord("\r")) & ~ends[1:]
        ends[-1] |= data.endswith(b"\r")
    return ends


def count_lines(data: bytes) -> int:
    if len(data) < 4096:
        return data.count(b"\n") + data.count(b"\r") - data.count(b"\r\n")
    return int(np.count_nonzero(line_ends(data)))  # several times as fast as bytes.count


class Transcoder:
    """While a file is ASCII its encoding stays open: the first accent may be on the last line."""

    def __init__(self, encoding: str | None) -> None:
        self.encoding = encoding
        try:
            "".encode(encoding or "utf-8")
        except LookupError:
            raise InputError(
                f"there is no encoding {encoding!r}; pass one such as utf-8, cp1252 or shift_jis"
            ) from None

    def utf8(self, pieces: Iterable[bytes]) -> Iterator[bytes]:
        """The text with no byte-order mark. Each call reads the file from its start."""
        decoder, lines, first, split = None, 0, True, False
        stream = iter(pieces)
        for piece in stream:
            if first and not self.encoding:
                self.encoding = _marked(piece)
            if not self.encoding and not piece.isascii():
                piece += next(stream, b"")
                self.encoding = _guess(piece, lines)
            if self.encoding:
                decoder = decoder or codecs.getincrementaldecoder(self.encoding)()
                piece = self._decoded(decoder, piece, lines)
            yield piece.removeprefix(codecs.BOM_UTF8) if first else piece
            lines += count_lines(piece) - (split and piece.startswith(b"\n"))
            first, split = False, piece.endswith(b"\r")
        if decoder:
            yield self._decoded(decoder, b"", lines)

    def _decoded(self, decoder: codecs.IncrementalDecoder, piece: bytes, lines: int) -> bytes:
        try:
            return decoder.decode(piece, final=not piece).encode()
        except UnicodeError as error:
            if isinstance(error, UnicodeDecodeError):
                before = error.object[: error.start].decode(self.encoding or "", "replace")
                lines += count_lines(before.encode(errors="replace"))
            raise InputError(
                f"line {lines + 1:,} is not valid {self.encoding}; "
                "mend it, or pass the file's encoding with --encoding"
            ) from None


def _marked(start: bytes) -> str | None:
    """The encoding that a byte-order mark or the zero bytes of UTF-16 show."""
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    head = start[:4096]
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 4 and min(even, odd) < len(head) / 50:
        encoding = "utf-16-le" if odd > even else "utf-16-be"
        if not re.search("[\x00-\x08]", head.decode(encoding, "ignore")):
            return encoding
    if len(re.findall(rb"[\x00-\x08\x0e-\x19]", head)) > 1 + len(head) / 25:
        raise InputError(
            "this is binary data of a kind that memcodec does not read; pass CSV, Parquet, "
            "Arrow or .npy (or, if it is text, name its encoding with --encoding)"
        )
    return None


def _guess(piece: bytes, lines: int) -> str:
    start = len(piece) - len(piece.lstrip(bytes(range(128))))
    evidence = piece[start : start + _EVIDENCE]
    as_utf8 = codecs.getincrementaldecoder("utf-8")("replace").decode(evidence)
    broken = as_utf8.count("\ufffd") - evidence.count("\ufffd".encode())
    if as_utf8[:1] not in ("", "\ufffd") and not broken:
        return "utf-8"
    if len(re.findall(r"[^\x00-\x7f]", as_utf8)) > 2 * broken:
        return "utf-8"  # with stray bytes, which decoding will place
    western = piece[max(start - 1, 0) : start + _EVIDENCE].decode("cp1252", "replace")
    foreign = sum(map(len, _FOREIGN.findall(western)))
    if foreign > len(re.findall(r"[^\x00-\x7f]", western)) / 5:
        raise InputError(
            f"line {lines + count_lines(piece[:start]) + 1:,} is not UTF-8, and does not read as "
            "Western text (cp1252); pass its encoding with --encoding, such as cp1251, gbk, "
            "cp932 or cp949"
        )
    if re.search(rb"[\xc2\xc3][\x80-\xbf]|\xe2\x80[\x80-\xbf]", evidence):
        return "utf-8"  # both are in the file, and cp1252 would garble the UTF-8 without a fault
    return "cp1252"
