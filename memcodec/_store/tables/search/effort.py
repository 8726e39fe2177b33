"""How hard each level searches."""

from typing import NamedTuple


class Effort(NamedTuple):
    rounds: int  # of choosing, and then coding what was chosen
    samples: int  # the most rows that a sum is fitted on
    pairs: int  # of keys, that each column may nominate; it also multiplies the rows sampled
    charge: float  # the share of a column that each reference must save, since it slows reading
    hope: float  # the share of a column by which an estimate is given the benefit of the doubt
    thorough: bool  # whether to try both a column's values and their ranks, and sums with keys


EFFORTS = {
    "default": Effort(rounds=1, samples=1024, pairs=1, charge=0.01, hope=0.0, thorough=False),
    "best": Effort(rounds=6, samples=4096, pairs=4, charge=0.003, hope=0.1, thorough=True),
}
