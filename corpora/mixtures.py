"""Seeded draws from the ten mixtures in Table 1 of Spurek and Tabor, "The memory centre".

Run as a script, it writes one draw of each as the columns of a CSV on standard output.
"""

import argparse
import sys
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import NDArray


@dataclass(frozen=True)
class Mixture:
    """Two normals (mean, deviation) or two uniforms (low, high); `share` is the first's weight."""

    family: Literal["N", "U"]
    share: float
    first: tuple[float, float]
    second: tuple[float, float]

    def draw(self, size: int = 500, seed: int = 0) -> NDArray[np.float64]:
        """Return `size` values, each taken from one of the two components."""
        rng = np.random.default_rng(seed)
        component = rng.normal if self.family == "N" else rng.uniform
        from_first = rng.random(size) < self.share
        return np.where(from_first, component(*self.first, size), component(*self.second, size))

    def __str__(self) -> str:
        parts = (self.share, self.first), (1 - self.share, self.second)
        return " + ".join(f"{share:.1f} {self.family}({a:g}, {b:g})" for share, (a, b) in parts)


MIXTURES = (
    Mixture("N", 0.6, (-1, 1), (1, 1)),
    Mixture("N", 0.4, (-6, 1), (6, 1)),
    Mixture("N", 0.4, (-1, 1), (1, 1)),
    Mixture("N", 0.3, (-6, 0.5), (6, 1)),
    Mixture("N", 0.2, (-2, 0.5), (3, 2)),
    Mixture("U", 0.6, (-3, -1), (0, 1)),
    Mixture("U", 0.4, (-3, -1), (0, 1)),
    Mixture("U", 0.3, (-3, -1), (0, 1)),
    Mixture("U", 0.2, (-2, -1), (1, 2)),
    Mixture("U", 0.2, (-5, -2), (3, 4)),
)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=int, default=500, help="values in each column (500)")
    parser.add_argument("--seed", type=int, default=0, help="seed of the first column (0)")
    options = parser.parse_args()
    if options.size < 1 or options.seed < 0:
        parser.error("--size must be at least 1 and --seed at least 0")
    columns = [m.draw(options.size, options.seed + i) for i, m in enumerate(MIXTURES)]
    header = ",".join(f"mixture_{i + 1}" for i in range(len(columns)))
    np.savetxt(sys.stdout, np.column_stack(columns), "%.6f", ",", header=header, comments="")


if __name__ == "__main__":
    main()
