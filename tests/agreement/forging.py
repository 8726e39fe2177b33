"""Writing the format's fields, and taking files apart to damage them behind their checksums."""

from second_decoder import container, wire


def varint(number):
    return bytes([number]) if number < 128 else bytes([number & 127 | 128]) + varint(number >> 7)


def signed(number):
    return varint(2 * number if number >= 0 else -2 * number - 1)


def sized(data):
    return varint(len(data)) + data


def u32(number):
    return number.to_bytes(4, "little")


def unseal(data):
    """A file's header body, and each group's rows and payloads."""
    file = wire.Reader(data)
    groups = container.read_groups(file, container.read_header(file))
    body = wire.Reader(data[5:]).sized().rest()
    return body, [(group.rows, [payload.rest() for payload in group.payloads]) for group in groups]


def seal(body, groups):
    data = b"MEMC\1" + sized(body)
    start = wire.crc(data, 0)
    data += u32(start)
    index, first_row = b"", 0
    for rows, payloads in groups:
        index += varint(rows)
        for column, payload in enumerate(payloads):
            frame = b"\xc7\x9e" + varint(column) + varint(first_row) + varint(rows) + sized(payload)
            checksum = u32(wire.crc(frame, start))
            data += frame + checksum
            index += varint(len(frame) + 4) + checksum
        first_row += rows
    index += len(index).to_bytes(8, "little")
    return data + index + u32(wire.crc(index, start)) if body and body[0] & 1 else data


def fixed(*values):
    """A stream of values from 0 to 255."""
    return bytes([0, 8, 0, *values])


def exceptions(gaps, lengths, bits):
    return varint(len(gaps)) + fixed(*gaps) + fixed(*lengths) + fixed(*bits)


def mutate(rng, data):
    data = bytearray(data)
    # Half the time near the start, where the fields that say how to read the rest are.
    at = rng.randrange(min(len(data), rng.choice([12, len(data)])) or 1)
    old = data[at] if data else 0
    near = [old ^ 1 << rng.randrange(8), old + 1, old - 1, rng.randrange(256), rng.randrange(13)]
    new = [[byte % 256] for byte in near] + [[], [rng.randrange(256), old], [old | 128, 0]]
    data[at : at + 1] = rng.choices(new, [6, 2, 2, 2, 2, 1, 1, 1])[0]
    return bytes(data)


def damage(rng, data):
    body, groups = unseal(data)
    payloads = rng.choice(groups)[1] if groups else []
    if payloads and rng.random() < 0.75:
        column = rng.randrange(len(payloads))
        payloads[column] = mutate(rng, payloads[column])
    else:
        body = mutate(rng, body)
    return seal(body, groups)
