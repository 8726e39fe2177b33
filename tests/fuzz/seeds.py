"""Writes the first inputs for kernels.c: every golden chunk to decode, and material to encode.

The inputs in found/ once failed. Add any that the fuzzer saves.
"""

import random
import sys
from pathlib import Path

from forge import GOLDEN, Parts

from memcodec._chunk.plain_level import is_plain
from memcodec._promise import LOSSLESS, grid_for
from memcodec._store.arrays.description import read_description


def chunks():
    for path in sorted(GOLDEN.glob("arrays/*.memc")):
        parts = Parts.of(path.read_bytes())
        about = read_description(parts.description)
        element = grid_for(about.dtype, about.promise).type
        for rows, (payload, *_) in parts.groups:
            if 0 < rows < 5000 and not is_plain(payload):
                opening = bytes([0, element, about.promise != LOSSLESS, rows & 255, rows >> 8, 1])
                yield opening + payload


def materials():
    yield from (path.read_bytes() for path in sorted(Path(__file__).parent.glob("found/*")))
    rng = random.Random(0)
    for seed in range(256):
        spread, length = rng.choice([0.3, 2, 40]), rng.choice([7, 60, 900])
        steps = bytes(round(rng.gauss(0, spread)) & 255 for _ in range(length))
        steps += b"\x80" * rng.choice([0, 0, length // 3])  # a run of NaN
        settings = [rng.randrange(128) | 1, rng.choice([10, 11, seed]), *rng.randbytes(4)]
        yield bytes(settings) + steps


if __name__ == "__main__":
    for folder, inputs in zip(map(Path, sys.argv[1:]), (chunks(), materials()), strict=True):
        folder.mkdir(parents=True, exist_ok=True)
        for number, data in enumerate(inputs):
            (folder / f"seed-{number}").write_bytes(data)
