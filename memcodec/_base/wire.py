"""The format's small fields: varints, and a cursor that never reads past its bytes."""

from memcodec._base.errors import CorruptError, VersionError

Bytes = bytes | bytearray | memoryview


def varint(number: int) -> bytes:
    """A number below 2**64, seven bits a byte, low bits first."""
    if number <= 0x7F:
        return number.to_bytes()
    out = bytearray()
    while number > 0x7F:
        out.append(number & 0x7F | 0x80)
        number >>= 7
    out.append(number)
    return bytes(out)


def signed_varint(number: int) -> bytes:
    return varint(2 * number if number >= 0 else -2 * number - 1)


def sized(data: Bytes) -> bytes:
    """The bytes behind their length."""
    return varint(len(data)) + data


def unknown(what: str, tag: int) -> VersionError:
    return VersionError(
        f"unknown {what} {tag}: a newer memcodec wrote this file; upgrade memcodec to read it"
    )


class Cursor:
    """Reads fields in turn. `place` names the bytes in errors: "the header"."""

    __slots__ = ("at", "data", "place")

    def __init__(self, data: Bytes, place: str, at: int = 0) -> None:
        self.data = data
        self.place = place
        self.at = at

    def damaged(self, cause: str) -> CorruptError:
        return CorruptError(f"{self.place} is damaged: {cause}")

    def byte(self) -> int:
        try:
            byte = self.data[self.at]
        except IndexError:
            raise self.damaged("it ends too soon") from None
        self.at += 1
        return byte

    def peek(self) -> int:
        try:
            return self.data[self.at]
        except IndexError:
            raise self.damaged("it ends too soon") from None

    def skip(self, byte: int) -> bool:
        """Passes the next byte if it is this one."""
        found = self.peek() == byte
        self.at += found
        return found

    def varint(self) -> int:
        if self.at < len(self.data) and (number := self.data[self.at]) < 0x80:
            self.at += 1
            return number
        number = shift = 0
        for byte in self.data[self.at : self.at + 10]:
            number |= (byte & 0x7F) << shift
            shift += 7
            if byte < 0x80:
                if number >> 64:
                    break
                self.at += shift // 7
                return number
        raise self.damaged("a number is cut short or too long")

    def signed_varint(self) -> int:
        number = self.varint()
        return ~(number >> 1) if number & 1 else number >> 1

    def take(self, size: int) -> Bytes:
        end = self.at + size
        if end > len(self.data):
            raise self.damaged("it ends too soon")
        taken, self.at = self.data[self.at : end], end
        return taken

    def sized(self) -> Bytes:
        return self.take(self.varint())

    def rest(self) -> Bytes:
        rest, self.at = self.data[self.at :], len(self.data)
        return rest

    def finish(self) -> None:
        if self.at != len(self.data):
            raise self.damaged("bytes are left over")
