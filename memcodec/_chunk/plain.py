"""The paper's code: each integer as a mark, a sign and the digits of its distance from a centre.

A distance whose magnitude has n binary digits (0 to 64) is written as the mark for n, a sign unless
n is 0, and the n − 1 digits after the leading one. Like parts are kept together, so that NumPy can
handle each in one pass. After the centre, a zigzag varint, comes one stream of bits, with the most
significant bit first in every byte and field:

    7 + 7 bits    the least and the greatest n in use
    5 bits each   the size of the mark for each n from the least to the greatest, 0 if unused
    marks         canonical Huffman words: shorter words first, then the smaller n first
    signs         1 for a negative distance
    digits
    0 to 7 bits   zeros, to fill the last byte

Where only one n is in use there are no sizes and no marks. No integers take no bytes.
"""

from itertools import islice
from typing import NamedTuple

import numpy as np
from bitarray import bitarray, decodetree
from bitarray.util import ba2int, huffman_code, int2ba
from numpy.typing import NDArray

from memcodec._base.errors import CorruptError, LimitError
from memcodec._base.wire import Bytes, Cursor, signed_varint
from memcodec.theory._length import LENGTH_BITS, SIZE_BITS

# A Huffman word of 32 bits, too long for SIZE_BITS, needs Fibonacci(34) = 5,702,887 values.
MAX_COUNT = 2**22

_BLOCK = 2**13  # values handled at once, so that the arrays in between stay in the cache
_PLACE = "the plain code"
_ONE = np.uint64(1)


class Parts(NamedTuple):
    """The bits spent on the values. The centre, the table and the padding are the rest."""

    digits: int
    signs: int
    marks: int


class _Layout(NamedTuple):
    centre: int
    lengths: NDArray[np.uint8]
    signs: bitarray
    digits: bitarray
    mark_bits: int


def encode(integers: NDArray[np.int64], centre: int) -> bytes:
    """Code the distances of `integers` from `centre`, which wrap round at 64 bits."""
    if integers.size == 0:
        return b""
    if integers.size > MAX_COUNT:
        raise LimitError(f"a plain chunk holds at most {MAX_COUNT:,} values; split the array")
    lengths = np.empty(integers.size, np.uint8)
    signs, digits = bitarray(endian="big"), bitarray(endian="big")
    for block in _blocks(integers.size):
        distances = integers[block] - np.int64(centre)
        magnitudes = np.abs(distances).view(np.uint64)
        lengths[block] = _bit_lengths(magnitudes)
        signs.pack((distances < 0)[distances != 0].tobytes())
        digits += _pack(magnitudes, _digit_widths(lengths[block]))
    sizes = _mark_sizes(lengths)
    bits = _write_table(sizes) + _write_marks(lengths, sizes) + signs + digits
    return signed_varint(int(centre)) + bits.tobytes()


def decode(data: Bytes, count: int) -> NDArray[np.int64]:
    """Return the `count` integers that `data` holds, and holds with no byte to spare."""
    layout = _read(data, count)
    negative = np.zeros(count, np.int8)
    negative[layout.lengths > 0] = np.frombuffer(layout.signs.unpack(), np.int8)
    integers = np.empty(count, np.int64)
    place = 0
    for block in _blocks(count):
        lengths = layout.lengths[block]
        widths = _digit_widths(lengths)
        magnitudes, place = _unpack(layout.digits, place, widths)
        magnitudes |= (lengths > 0).astype(np.uint64) << widths  # the leading one
        distances = magnitudes.view(np.int64) * (1 - 2 * negative[block])
        integers[block] = distances + np.int64(layout.centre)
    return integers


def parts(data: Bytes, count: int) -> Parts:
    """Return the bits that `data` spends on digits, on signs and on marks."""
    layout = _read(data, count)
    return Parts(len(layout.digits), len(layout.signs), layout.mark_bits)


def _read(data: Bytes, count: int) -> _Layout:
    """Cut `data` into its parts, checking that they fill it exactly."""
    data = bytes(data)
    if count == 0 and not data:
        return _Layout(0, np.zeros(0, np.uint8), bitarray(), bitarray(), 0)
    if not 0 < count <= MAX_COUNT:
        raise _damaged(f"it cannot hold {count:,} values")
    cursor = Cursor(data, _PLACE)
    centre = cursor.signed_varint()
    bits = bitarray(buffer=cursor.rest(), endian="big")
    sizes, marks_start = _read_table(bits)
    lengths = _read_marks(bits[marks_start:], sizes, count)

    uses = np.bincount(lengths, minlength=65).tolist()
    signs_start = marks_start + sum(uses[n] * size for n, size in sizes.items())
    digits_start = signs_start + count - uses[0]
    end = digits_start + sum(uses[n] * (n - 1) for n in sizes if n)
    if not 0 <= len(bits) - end < 8 or bits[end:].any():
        raise _damaged("its size does not match its marks")
    signs, digits = bits[signs_start:digits_start], bits[digits_start:end]
    return _Layout(centre, lengths, signs, digits, signs_start - marks_start)


def _damaged(cause: str) -> CorruptError:
    return CorruptError(f"{_PLACE} is damaged: {cause}")


def _bit_lengths(magnitudes: NDArray[np.uint64]) -> NDArray[np.uint8]:
    # Clearing the digit after the leading one stops the float from rounding up to a power of two.
    safe = magnitudes & ~(magnitudes >> _ONE)
    return np.frexp(safe.astype(np.float32))[1].astype(np.uint8)


def _mark_sizes(lengths: NDArray[np.uint8]) -> dict[int, int]:
    """Return the size in bits of the mark for each length in use."""
    uses = {n: times for n, times in enumerate(np.bincount(lengths).tolist()) if times}
    if len(uses) == 1:
        return dict.fromkeys(uses, 0)
    words = huffman_code(uses)
    return {n: len(words[n]) for n in uses}


def _marks(sizes: dict[int, int]) -> dict[int, bitarray]:
    """Return the canonical Huffman word for each length."""
    marks = {}
    word = previous_size = 0
    for size, n in sorted((size, n) for n, size in sizes.items()):
        word <<= size - previous_size
        marks[n] = int2ba(word, size, "big")
        word, previous_size = word + 1, size
    return marks


def _write_marks(lengths: NDArray[np.uint8], sizes: dict[int, int]) -> bitarray:
    bits = bitarray(endian="big")
    if len(sizes) > 1:
        words, widths = np.zeros(65, np.uint64), np.zeros(65, np.uint8)
        for n, mark in _marks(sizes).items():
            words[n], widths[n] = ba2int(mark), len(mark)
        for block in _blocks(lengths.size):
            bits += _pack(words.take(lengths[block]), widths.take(lengths[block]))
    return bits


def _read_marks(bits: bitarray, sizes: dict[int, int], count: int) -> NDArray[np.uint8]:
    if len(sizes) == 1:
        return np.full(count, min(sizes), np.uint8)
    try:
        lengths = bytes(islice(bits.decode(decodetree(_marks(sizes))), count))
    except ValueError:
        raise _damaged("it ends inside a mark") from None
    if len(lengths) < count:
        raise _damaged("it has too few marks")
    return np.frombuffer(lengths, np.uint8)


def _write_table(sizes: dict[int, int]) -> bitarray:
    least, greatest = min(sizes), max(sizes)
    bits = int2ba(least, LENGTH_BITS, "big") + int2ba(greatest, LENGTH_BITS, "big")
    if least < greatest:
        for n in range(least, greatest + 1):
            bits += int2ba(sizes.get(n, 0), SIZE_BITS, "big")
    return bits


def _read_table(bits: bitarray) -> tuple[dict[int, int], int]:
    """Return the size of each mark, and the place of the first bit after the table."""

    def field(start: int, width: int) -> int:
        if start + width > len(bits):
            raise _damaged("it ends inside its table of marks")
        return ba2int(bits[start : start + width])

    least, greatest = field(0, LENGTH_BITS), field(LENGTH_BITS, LENGTH_BITS)
    if not least <= greatest <= 64:
        raise _damaged(f"it claims distances of {least} to {greatest} digits")
    end = 2 * LENGTH_BITS
    if least == greatest:
        return {least: 0}, end
    sizes = {}
    for n in range(least, greatest + 1):
        if size := field(end, SIZE_BITS):
            sizes[n] = size
        end += SIZE_BITS
    # Kraft's sum is exactly 1 for a Huffman code, so that every string of bits has one reading.
    if sum(2**32 >> size for size in sizes.values()) != 2**32:
        raise _damaged("its table of marks is not a complete prefix code")
    return sizes, end


def _places(widths: NDArray[np.uint8]) -> tuple[NDArray[np.intp], NDArray[np.uint64], int]:
    """Return the 64-bit word and the bit in it where each field starts, and the bits in all."""
    ends = np.cumsum(widths, dtype=np.intp)
    starts = ends - widths
    return starts >> 6, (starts & 63).astype(np.uint64), int(ends[-1])


def _pack(fields: NDArray[np.uint64], widths: NDArray[np.uint8]) -> bitarray:
    """Join the low `widths` bits, 0 to 63, of each field."""
    word, bit, total = _places(widths)
    fields = fields << (64 - widths)  # NumPy defines a shift by 64 as 0
    # A field starts in every word, and only the last to start there can spill into the next.
    lasts = np.append(np.flatnonzero(word[1:] != word[:-1]), word.size - 1)
    words = np.zeros(lasts.size + 1, np.uint64)
    words[:-1] = np.bitwise_or.reduceat(fields >> bit, np.append(0, lasts[:-1] + 1))
    words[1:] |= fields[lasts] << (64 - bit[lasts])
    return bitarray(buffer=words.astype(">u8").tobytes(), endian="big")[:total]


def _unpack(
    bits: bitarray, start: int, widths: NDArray[np.uint8]
) -> tuple[NDArray[np.uint64], int]:
    """Return the fields that `_pack` joined, read from `start`, and the place after them."""
    word, bit, total = _places(widths)
    padded = bits[start : start + total].tobytes().ljust(8 * (total // 64 + 2), b"\0")
    words = np.frombuffer(padded, ">u8").astype(np.uint64)
    window = words[word] << bit | words[1:][word] >> (64 - bit)
    return window >> (64 - widths), start + total


def _digit_widths(lengths: NDArray[np.uint8]) -> NDArray[np.uint8]:
    return lengths - (lengths > 0)


def _blocks(count: int) -> list[slice]:
    return [slice(start, start + _BLOCK) for start in range(0, count, _BLOCK)]
