"""Checks what replay.c printed for the golden arrays against their expected values."""

import sys
from pathlib import Path

import numpy as np
from forge import GOLDEN, Parts

from memcodec import _native
from memcodec._chunk.plain_level import is_plain

UNSUPPORTED = 6  # the status for a mask or the plain code, which only Python reads


def expected_checksum(path):
    with np.load(path.with_suffix(".npz")) as expected:
        payloads = (payload for _, (payload, *_) in Parts.of(path.read_bytes()).groups)
        if "mask" in expected or any(map(is_plain, payloads)):
            return UNSUPPORTED
        values = expected["values"]
        return _native.crc32c(values.astype(values.dtype.newbyteorder("=")).tobytes(), 0)


if __name__ == "__main__":
    lines = Path(sys.argv[1]).read_text().splitlines()[1:]
    printed = {Path(path).name: int(checksum, 16) for path, checksum in map(str.split, lines)}
    expected = {path.stem: expected_checksum(path) for path in GOLDEN.glob("arrays/*.memc")}
    if wrong := [name for name in expected if printed[f"seed-{name}"] != expected[name]]:
        sys.exit(f"These golden arrays did not give their values: {', '.join(sorted(wrong))}")
    decoded = sum(checksum != UNSUPPORTED for checksum in expected.values())
    print(f"{decoded} golden arrays gave their values; {len(expected) - decoded} need Python")
