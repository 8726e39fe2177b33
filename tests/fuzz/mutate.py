"""Mutates the golden files behind their checksums, and reads them in every way.

Only memcodec's own errors may come of it. On another, or a hang, the last file stays on disk.
"""

import argparse
import faulthandler
import itertools
import random
import time
from contextlib import suppress
from dataclasses import replace
from functools import cache
from pathlib import Path

import pyarrow as pa
from forge import GOLDEN, Parts, with_checksum

import memcodec
from memcodec._base.wire import Cursor, varint
from memcodec._container import ARRAY, TABLE, FileReader, SalvagingReader, Source
from memcodec._store.arrays import ArrayReader
from memcodec._store.tables import TableReader
from memcodec._store.tables.blob import Budget, read_blob

MAX_BYTES = 2**24
NUMBERS = (0, 1, 2, 31, 32, 33, 127, 128, 2**20, 2**20 + 1, 2**31, 2**32, 2**63 - 1, 2**64 - 1)


@cache
def samples():
    """The few tables come thrice, and with their schemas stored, where zstd would hide them."""
    arrays, tables = (
        [Parts.of(path.read_bytes()) for path in sorted(GOLDEN.glob(f"{folder}/*.memc"))]
        for folder in ("arrays", "tables")
    )
    for table in tables:
        schema = read_blob(Cursor(table.description, "", 1), Budget(MAX_BYTES)).to_pybytes()
        table.description = table.description[:1] + b"\0" + schema
    return arrays + 3 * tables


def mutated_bytes(rng, data):
    data = bytearray(data)
    at = rng.randrange(min(len(data), rng.choice([8, 40, len(data)])) or 1)
    match rng.randrange(6):
        case 0 | 1 if data:
            data[at] ^= 1 << rng.randrange(8)
        case 2:
            data[at : at + 1] = varint(rng.choice(NUMBERS))
        case 3:
            del data[at : at + rng.choice([1, 2, len(data)])]
        case 4:
            data[at:at] = rng.choice(samples()).description[-rng.randrange(1, 9) :]
        case _:
            data[at : at + 1] = rng.randbytes(1)
    return bytes(data)


def mutated_parts(rng, parts):
    groups = [(rows, list(payloads)) for rows, payloads in parts.groups]
    number = rng.randrange(len(groups) or 1)
    match rng.randrange(12):
        case 0:
            return replace(parts, kind=rng.choice([ARRAY, TABLE]), indexed=rng.random() < 0.5)
        case 1:
            return replace(parts, columns=rng.choice([*NUMBERS[:3], parts.columns + 1]))
        case 2 if groups:
            rows, payloads = groups[number]
            groups[number] = rng.choice([*NUMBERS[:10], rows + 1, rows // 2]), payloads
        case 3:
            groups[number : number + rng.randrange(2)] = rng.choice(samples()).groups[:1]
        case 4 | 5 | 6 | 7 | 8 if groups and groups[number][1]:
            payloads = groups[number][1]
            column = rng.randrange(len(payloads))
            payloads[column] = mutated_bytes(rng, payloads[column])
        case _:
            return replace(parts, description=mutated_bytes(rng, parts.description))
    return replace(parts, groups=groups)


def mutated_framing(rng, data):
    """Changes the index or a frame's own fields, and mends that one checksum."""
    file = FileReader(Source(data))
    places = [place for group in file.groups for place in group.places]
    spans = [(place.offset, place.offset + place.size) for place in places]
    if file.header.indexed:
        spans += [(spans[-1][1] if spans else file.header.size, len(data))] * (len(spans) + 1)
    if not spans:
        return mutated_bytes(rng, data)
    start, stop = rng.choice(spans)
    changed = with_checksum(mutated_bytes(rng, data[start : stop - 4]), file.header.checksum)
    return data[:start] + changed + data[stop:]


def mutant(seed):
    rng = random.Random(seed)
    parts = rng.choice(samples())
    if rng.random() < 0.15:
        return mutated_framing(rng, bytes(parts))
    for _ in range(rng.choice([1, 1, 2, 4])):
        parts = mutated_parts(rng, parts)
    return bytes(parts)


def salvage(data):
    file = SalvagingReader(Source(data))
    if file.header.kind == ARRAY:
        ArrayReader(file, 1, MAX_BYTES).read_flat(0, min(file.rows, 99))
    else:
        TableReader(file, 1, MAX_BYTES).read(None, slice(99))


def read_every_way(data):
    """Whether the file decoded."""
    with suppress(memcodec.Error):
        salvage(data)
    with suppress(memcodec.Error):
        memcodec.decode(data, max_bytes=MAX_BYTES)
    with suppress(memcodec.Error), memcodec.open(data, max_bytes=MAX_BYTES) as file:
        whole = file.read()
        assert whole.shape == file.shape
        if isinstance(whole, pa.Table):
            whole.validate()
        if file.shape:
            assert file[1:3].shape == whole[1:3].shape or not file.shape[1]
        if isinstance(whole, pa.Table) and whole.num_columns:
            assert len(file[::-7]) == len(range(len(whole))[::-7])
        return True
    return False


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seconds", type=float, default=600)
    parser.add_argument("--seed", type=int, default=0, help="the first; each file has the next")
    parser.add_argument("--last", type=Path, default=Path("build/fuzz/last.memc"))
    arguments = parser.parse_args()
    arguments.last.parent.mkdir(parents=True, exist_ok=True)
    print(f"Each file is written to {arguments.last} before it is read.")
    end, decoded = time.monotonic() + arguments.seconds, 0
    for count, seed in enumerate(itertools.count(arguments.seed), 1):
        arguments.last.write_bytes(data := mutant(seed))
        faulthandler.dump_traceback_later(20, exit=True)
        decoded += read_every_way(data)
        if time.monotonic() > end:
            print(f"{count:,} files: {decoded:,} decoded, the others were refused")
            return


if __name__ == "__main__":
    main()
