"""The instructions a value that 64-bit ARM executes, with the NEON kernels and with the plain ones.

They are counted from qemu's log, which lists each block of instructions once and names it each time
that it runs. A count is not a time. Every result must be the bytes that this machine gives.
"""

import argparse
import os
import subprocess
from collections.abc import Iterable
from pathlib import Path
from tempfile import TemporaryFile

import numpy as np
from cases import Case, load

import memcodec

LEVELS = {"fast": "1", "default": "2"}
QEMU = ["qemu-aarch64", "-cpu", "neoverse-n1", "-d", "in_asm,exec,nochain"]


def executed(command: list[str], given: bytes, expected: bytes, portable: bool) -> int:
    environment = {"PATH": os.environ["PATH"], "MEMCODEC_PORTABLE": str(int(portable))}
    with TemporaryFile() as source, TemporaryFile() as result:
        source.write(given)
        source.seek(0)

        with subprocess.Popen(
            QEMU + command, stdin=source, stdout=result, stderr=subprocess.PIPE, env=environment
        ) as process:
            total = count_in(process.stderr or ())
        result.seek(0)
        if process.returncode or result.read() != expected:
            raise SystemExit(f"{' '.join(command)} did not give this machine's bytes")
    return total


def count_in(log: Iterable[bytes]) -> int:
    """A block's listing comes just before its first run."""
    lengths: dict[bytes, int] = {}
    total = listed = 0
    for line in log:
        if length := lengths.get(line):
            total += length
        elif line.startswith(b"0x"):
            listed += 1
        elif line.startswith(b"Trace"):
            if not listed:
                raise SystemExit("this qemu does not list the instructions of a block")
            total, lengths[line], listed = total + listed, listed, 0
    return total


def count_case(program: str, case: Case, level: str) -> list[list[int]]:
    """By way, and then with NEON and without."""
    values = case.values.astype(np.float64)
    data = memcodec.encode(values, case.accuracy, level=level)
    ways = (
        ([program, str(case.accuracy), LEVELS[level]], values.tobytes(), data),
        ([program], data, memcodec.decode(data).tobytes()),
    )
    return [[executed(*way, portable) for portable in (False, True)] for way in ways]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("program", help="instructions.c, built for aarch64")
    parser.add_argument("folders", nargs="+", type=Path, help="of .npy, CSV and Parquet files")
    parser.add_argument("--values", type=int, default=50_000, help="at most, of each column")
    parser.add_argument("--every", type=int, default=11, help="take one case in so many")
    arguments = parser.parse_args()
    cases = load(arguments.folders, arguments.values).columns[:: arguments.every]
    if not cases:
        parser.error("these folders hold no column of numbers in a .npy, CSV or Parquet file")
    values = sum(case.values.size for case in cases)
    print(f"{len(cases)} cases, {values:,} values\n")
    print("| Level | Way | NEON | Plain | Ratio |\n|---|---|--:|--:|--:|")
    for level in LEVELS:
        counts = np.sum([count_case(arguments.program, case, level) for case in cases], axis=0)
        for way, (neon, plain) in zip(("encode", "decode"), counts / values, strict=True):
            print(
                f"| `{level}` | {way} | {neon:.1f} | {plain:.1f} | {neon / plain:.2f} |", flush=True
            )


if __name__ == "__main__":
    main()
