"""Writes the first inputs of the fuzzer: golden chunks and files, and material to encode.

The inputs in found/ once failed. Add any that the fuzzer saves.
"""

import itertools
import random
import struct
import sys
from pathlib import Path

import numpy as np
from forge import GOLDEN, Parts

from memcodec._chunk.plain_level import is_plain
from memcodec._native import DTYPES
from memcodec._promise import LOSSLESS, Options, Promise, grid_for
from memcodec._store.arrays.description import read_description
from memcodec._store.arrays.inspect import encoded


def chunks():
    for path in sorted(GOLDEN.glob("arrays/*.memc")):
        parts = Parts.of(path.read_bytes())
        about = read_description(parts.description)
        grid = grid_for(about.dtype, about.promise)
        kind = grid.type + 132 * (grid.digits > 0)  # the top bit, and the same type modulo 12
        for rows, (payload, *_) in parts.groups:
            if 0 < rows < 5000 and not is_plain(payload):
                opening = bytes([0, kind, about.promise != LOSSLESS, rows & 255, rows >> 8, 1])
                yield opening + payload


def materials():
    yield from (path.read_bytes() for path in sorted(Path(__file__).parent.glob("found/*")))
    rng = random.Random(0)
    for seed in range(256):
        spread, length = rng.choice([0.3, 2, 40]), rng.choice([7, 60, 900])
        steps = bytes(round(rng.gauss(0, spread)) & 255 for _ in range(length))
        steps += b"\x80" * rng.choice([0, 0, length // 3])  # a run of NaN
        settings = [
            rng.randrange(128) | 1,
            rng.choice([10, 11, 70, 71, 142, 143, seed]),
            *rng.randbytes(4),
        ]
        yield bytes(settings) + steps


def files():
    for path in sorted(GOLDEN.glob("*/*.memc")):
        if path.parent.name != "tables":
            yield path.stem, b"F" + path.read_bytes()


def filtered():
    """The HDF5 filter's parameters, each with a chunk that fits them."""
    promises = [
        Promise(),
        Promise("accuracy", 2),
        Promise("max_error", 1.5),
        Promise("max_error", 0.7, snap=False),
        Promise("significant_digits", 1),
    ]
    for number, (kind, promise) in enumerate(itertools.product(range(1, 12), promises)):
        level, options = 1 + number % 3, Options(promise)
        chunk = encoded((np.arange(60) ** 1.1).astype(DTYPES[kind]).reshape(3, 4, 5), options)
        order = 256 * (number % 5 == 0)
        words = struct.pack(
            "<IIdIIIIQIII", 1, *promise.tagged(), level, kind + order, 1, 3, 7, 3, 4, 5
        )
        yield number, b"H" + bytes([len(words) // 4, number]) + words + chunk


def tables():
    """Settings, and then small steps or a golden chunk, with its type and its length."""
    rng = random.Random(0)
    for chunk in itertools.chain(chunks(), [None] * 100):
        settings = bytearray(rng.randbytes(100))
        material = bytes(round(rng.gauss(0, 9)) & 255 for _ in range(rng.choice([9, 300, 2000])))
        if chunk:
            rows = int.from_bytes(chunk[3:5], "little") - 1
            settings[:3] = *rows.to_bytes(2, "little"), settings[2] & 3 | chunk[2] << 3
            settings[4], material = chunk[1], chunk[6:]
        yield b"T" + settings + material


if __name__ == "__main__":
    kinds = {"decode": enumerate(chunks()), "encode": enumerate(materials()), "files": files()}
    for kind, inputs in (kinds | {"filter": filtered(), "tables": enumerate(tables())}).items():
        (folder := Path(sys.argv[1], kind)).mkdir(parents=True, exist_ok=True)
        for name, data in inputs:
            (folder / f"seed-{name}").write_bytes(data)
