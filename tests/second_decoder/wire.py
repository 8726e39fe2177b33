"""Conventions: bytes, varints, bits and the checksum. The specification's len is `bit_length`."""

from .errors import require


def unzigzag(z):
    return z // 2 if z % 2 == 0 else -(z + 1) // 2


def wrap(width, x):
    half = 1 << (width - 1)
    return (x + half) % (2 * half) - half


def _crc_of_byte(register):
    for _ in range(8):
        register = register >> 1 ^ (0x82F63B78 if register & 1 else 0)
    return register


CRC_TABLE = [_crc_of_byte(byte) for byte in range(256)]


def crc(data, start):
    register = start ^ 0xFFFFFFFF
    for byte in data:
        register = register >> 8 ^ CRC_TABLE[(register ^ byte) & 255]
    return register ^ 0xFFFFFFFF


class Reader:
    """The fields of a run of bytes. As a context manager it refuses bytes left over.

    `features` is a set that all the readers of one file share, for the names of what they meet.
    """

    def __init__(self, data, features=None):
        self.data = bytes(data)
        self.at = 0
        self.features = set() if features is None else features

    def __enter__(self):
        return self

    def __exit__(self, error, *_):
        if error is None:
            require(self.left() == 0, "no bytes are left over")

    def meet(self, feature, present=True):
        if present:
            self.features.add(feature)

    def over(self, data):
        """A reader of other bytes of the same file."""
        return Reader(data, self.features)

    def left(self):
        return len(self.data) - self.at

    def take(self, n):
        require(n <= self.left(), "a field ends within what holds it")
        self.at += n
        return self.data[self.at - n : self.at]

    def rest(self):
        return self.take(self.left())

    def byte(self):
        return self.take(1)[0]

    def peek(self):
        require(self.left(), "a field ends within what holds it")
        return self.data[self.at]

    def u32(self):
        return int.from_bytes(self.take(4), "little")

    def u64(self):
        return int.from_bytes(self.take(8), "little")

    def varint(self):
        number = 0
        for place in range(10):
            byte = self.byte()
            number |= (byte & 127) << 7 * place
            if byte < 128:
                break
        require(byte < 128 and number < 2**64, "a varint is below 2^64, in at most ten bytes")
        return number

    def signed_varint(self):
        return unzigzag(self.varint())

    def sized(self):
        return self.over(self.take(self.varint()))


class Bits:
    """A run of bits, low bit first. It takes whole bytes from its reader, so padding is skipped."""

    def __init__(self, reader):
        self.reader = reader
        self.held = 0
        self.count = 0

    def field(self, size):
        while self.count < size:
            self.held |= self.reader.byte() << self.count
            self.count += 8
        field = self.held & (1 << size) - 1
        self.held >>= size
        self.count -= size
        return field

    def left(self):
        return self.count + 8 * self.reader.left()
