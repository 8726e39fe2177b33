"""Tables of random payloads under random relations, such as no encoder would choose.

Now and then a choice breaks a rule, so that the refusals are compared too.
"""

import struct

import pyarrow as pa
from agreement.forging import exceptions, fixed, seal, signed, sized, varint
from agreement.inputs import NARROWEST_DECIMAL
from second_decoder.column_types import DICTIONARY, TEXT, type_that_fits

WORDS = pa.dictionary(pa.int8(), pa.string())
JSON = getattr(pa, "json_", pa.string)()  # from pyarrow 19
FLAT = [pa.bool_(), pa.int8(), pa.uint16(), pa.int32(), pa.int64(), pa.uint64(), pa.float16()]
FLAT += 4 * [pa.float32(), pa.float64()] + [pa.timestamp("s"), NARROWEST_DECIMAL(9, 2), pa.string()]
FLAT += 3 * [WORDS]
LISTED = [WORDS, pa.list_(WORDS), pa.struct({"a": WORDS}), pa.dictionary(pa.int8(), pa.float32())]
LISTED += [pa.large_list_view(pa.int8()), pa.map_(pa.int8(), pa.int8()), pa.list_(pa.int64())]
LISTED += [pa.fixed_shape_tensor(pa.int8(), [2]), pa.null(), pa.bool8()]
NESTED = [
    *(kind(pa.float32()) for kind in (pa.list_, pa.large_list, pa.list_view, pa.large_list_view)),
    *map(pa.list_, LISTED),
    *(pa.list_(pa.int16(), size) for size in (0, 2)),
    *(pa.map_(key, pa.float64()) for key in (pa.float64(), pa.string(), WORDS)),
    *(pa.struct([]), pa.struct({"a": pa.int32(), "b": pa.string(), "c": pa.float64()})),
    pa.struct([pa.field("a", pa.int32(), nullable=False)]),
    *(pa.fixed_shape_tensor(pa.float32(), [2]), JSON, pa.bool8(), pa.uuid()),
    *(pa.dictionary(pa.uint8(), kind) for kind in (pa.list_(pa.int8()), pa.float64())),
]
PROMISES = [b"\1\3\0", b"\2\5\1", b"\4\2\0", b"\3\2"]  # 3, 0.5, 2 unsnapped, and two digits
WHOLE = [0.0, -0.0, 1.0, -1.0, 3.0, 1000.0, 2.0**53 - 1]
FLOATS = [*WHOLE, 2.0**53, 0.1, -0.5, 1e-7, 1e300, 5e-324]


class Maker:
    def __init__(self, rng, types):
        self.rng = rng
        self.types = [type_that_fits(rng.choice(types)) for _ in range(rng.randint(1, 4))]
        self.lossy = [self.chance(0.4 if any(t.numbers_in_reach()) else 0.01) for t in self.types]

    def chance(self, p):
        return self.rng.random() < p

    def description(self, count, promises):
        schema = b"\0"
        for type_, promise in zip(self.types[:count], promises, strict=False):
            with pa.ipc.new_stream(sink := pa.BufferOutputStream(), pa.schema({"": type_.arrow})):
                pass
            schema += b"\0\x21" + sized(sink.getvalue().to_pybytes()) + b"\1" + promise + b"\0"
        return b"\2\0" + schema

    def file(self):
        rng, columns, groups, starts = self.rng, len(self.types), [], [0]
        promises = [rng.choice(PROMISES) if lossy else b"\0" for lossy in self.lossy]
        for _ in range(rng.choice([1, 1, 2, 3])):
            rows, order = rng.choice([0, 1, 5, 9, 9, 9]), rng.sample(range(columns), columns)
            payloads = [b""] * columns
            for place, column in enumerate(order):
                earlier = range(columns + 1) if self.chance(0.02) else order[:place]
                payloads[column] = self.outermost(column, rows, earlier, starts)
            groups.append((rows, payloads))
            starts.append(1 + sum(rows for rows, _ in groups[:-1]))
        if self.chance(0.3):
            count = rng.randint(0, columns)
            revision = b"\7" + varint(count) + self.description(count, promises)
            groups.append((0, [revision] + [b"\7"] * (columns - 1)))
        return seal(b"\3" + varint(columns) + self.description(columns, promises), groups)

    def outermost(self, column, rows, earlier, bases):
        type_ = self.types[column]
        related = earlier and rows and not type_.nest and self.chance(0.7)
        start = b"\7" * self.chance(0.1) + (self.relation(earlier) if related else b"")
        return start + self.payload(type_, rows, self.lossy[column], bases, related)

    def relation(self, columns):
        rng = self.rng
        K, T = rng.choice([(1, 0), (2, 0), (0, 1), (0, 2), (1, 1), (2, 8)])
        floats = rng.choice([WHOLE, FLOATS])
        data = bytes([8, K + 4 * T, *rng.choices(columns, k=K)])
        for column in rng.choices(columns, k=T):
            data += struct.pack("<Bd", 2 * column + rng.randrange(2), rng.choice(floats))
        return data + (struct.pack("<2d", *rng.choices(floats, k=2)) if T else b"")

    def small(self, n, most):
        """A chunk of integers."""
        return b"\0" + fixed(*(self.rng.randint(0, most) for _ in range(n))) if n else b""

    def numbers(self, dtype, n, lossy=False):
        if n == 0:
            return b""
        rng, floats = self.rng, dtype.kind == "f"
        mapping = rng.choice([0] + [2, 3] * floats + [1] * lossy)
        e = rng.choice([0, 0, 1, n])
        holes, wide = self.chance(0.3), self.chance(0.5)
        widened = dtype.name == "float64" and self.chance(0.2)
        corrected, to_be_rounded = (
            floats and self.chance(0.2),
            lossy and floats and self.chance(0.3),
        )
        flags = 4 * wide + 8 * (e > 0) + 16 * holes + 32 * corrected + 64 * widened
        chunk = b"\x81" * to_be_rounded + bytes([mapping + flags])
        if floats and mapping in (0, 2):
            chunk += bytes([rng.choice([0, 0, 3])])
        if mapping == 3:
            chunk += struct.pack("<2d", rng.choice([0.3, 1e-9, 1e300, 5e-324]), 0)
        if e:
            chunk += exceptions([rng.randint(0, n - e)], [e], rng.randbytes(e))
        if m := n if holes else n - e:
            size = rng.choice([0, 2, 8, 64 if wide else 32])
            chunk += bytes([0, size]) + signed(-1) + rng.randbytes((m * size + 7) // 8)
            chunk += fixed(*rng.randbytes(m)) * corrected
        return chunk

    def payload(self, type_, rows, lossy=False, bases=(0,), related=False):
        rng = self.rng
        kinds = [1, 1, 9 if rows else 1] if type_.dtype else [5] if type_.nest else [0]
        if type_.tag in TEXT:
            kinds = [3] if related else rng.choices([2, 3], [9, 1])
        kind = rng.choice([3, 6, 6] if type_.tag == DICTIONARY else kinds)
        if kind == 0 or self.chance(0.03):
            return b"\0"
        data, count = bytes([kind]), rows
        if self.chance(0.3):
            mask = rng.choices([0, 1], [1, rng.choice([0.3, 5])], k=rows)
            data = bytes([kind + 128]) + sized(b"\0" + fixed(*mask) if rows else b"")
            count = mask.count(0)
        if kind == 1:
            return data + self.numbers(type_.dtype, count, lossy)
        if kind == 2:
            lengths = sized(b"\0\0\0\2" if count else b"")  # all 1
            return data + lengths + b"\0" + bytes(rng.choices(b"abc", k=count))
        if kind == 5:
            return data + self.nest(type_, rows, count, lossy)
        size = rng.randint(1, max(rows, 1))
        entries = type_.entries or type_that_fits(pa.large_binary())
        if kind == 9:
            data += varint(size) + sized(self.numbers(type_.dtype, size))
        elif kind == 3:
            data += varint(size) + sized(self.payload(entries, size))
        else:
            data += varint(rng.choice(bases)) + varint(size) + self.run(entries, size)
        return data + self.small(count, size - 1)

    def nest(self, type_, rows, count, lossy):
        data, n = b"", rows * getattr(type_.storage, "list_size", 1)
        if type_.nest not in ("struct", "fixed_size_list"):
            lengths = self.rng.choices(range(3), k=count)
            data, n = sized(b"\0" + fixed(*lengths) if count else b""), sum(lengths)
        for number, child in enumerate(type_.children):
            data += self.run(child, n, lossy and type_.reaches(number))
        return data

    def run(self, type_, n, lossy=False):
        rows = self.rng.choice([n, self.rng.randint(min(n, 1), n)])
        piece = varint(rows) + sized(self.payload(type_, rows, lossy))
        return piece + (self.run(type_, n - rows, lossy) if rows < n else b"")


def made_relations(rng):
    return Maker(rng, FLAT).file()


def made_nests(rng):
    return Maker(rng, NESTED).file()
