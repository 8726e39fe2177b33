"""Reproduce the experiments of Spurek and Tabor, "The memory centre", and print them as Markdown.

Each row of the paper's Table 1 is one unseeded draw, so it is set beside the median and the 95%
band of many seeded ones. The Forex example is run on the ECB's rates.
"""

import argparse
import runpy
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from memcodec.theory import find_centre, irls_steps, mean_log_distance

CORPORA = Path(__file__).resolve().parents[1] / "corpora"

# As printed: a_r, a_m, M_S(a_r) − M_S(a_m), and M_S(barycentre) − M_S(a_m).
TABLE_1 = [
    (-0.347, -0.379, 0.00017, 0.00658),
    (5.803, 5.676, 0.00079, 0.55374),
    (0.483, 0.416, 0.00093, 0.01353),
    (5.979, 5.863, 0.00089, 0.57296),
    (2.721, 2.770, 0.00021, 0.05129),
    (-1.805, -1.824, 0.00014, 0.19388),
    (0.364, 0.403, 0.00144, 0.41139),
    (0.433, 0.447, 0.00028, 0.44633),
    (1.403, 1.445, 0.00265, 0.38220),
    (3.464, 3.439, 0.00019, 0.50817),
]
FOREX = (238.4174, 239.509, 4.0478 - 4.0477, 4.0768 - 4.0477)
FOREX_BARYCENTRE = 212.8004
HEADINGS = ["a_r", "a_m", "M_S(a_r) − M_S(a_m)", "M_S(barycentre) − M_S(a_m)"]
DECIMALS = [3, 3, 5, 5]


def experiment(values: NDArray[np.float64], tolerance: float | None = 0.001) -> list[float]:
    """Return the four figures of a row, under the paper's stopping rule or, with None, ours."""
    steps = (
        irls_steps(values, tolerance=tolerance, max_steps=50) if tolerance else irls_steps(values)
    )
    least = find_centre(values, method="kernel")
    at_irls, at_least, at_mean = mean_log_distance(values, [steps[-1], least, values.mean()])
    return [steps[-1], least, at_irls - at_least, at_mean - at_least]


def table_1(draws: int) -> None:
    mixtures = runpy.run_path(str(CORPORA / "mixtures.py"))["MIXTURES"]
    rows, inside = [], 0
    for number, (mixture, printed) in enumerate(zip(mixtures, TABLE_1, strict=True)):
        seeds = range(number, draws * len(mixtures), len(mixtures))
        results = [experiment(mixture.draw(500, seed)) for seed in seeds]
        bands = np.quantile(results, [0.025, 0.5, 0.975], axis=0).T
        cells = [str(mixture)]
        for paper, (low, middle, high), places in zip(printed, bands, DECIMALS, strict=True):
            inside += (within := low <= paper <= high)
            ours = f"{middle:.{places}f} ({low:.{places}f} to {high:.{places}f})"
            cells.append(f"{paper:.{places}f}{'' if within else ' †'} / {ours}")
        rows.append(cells)
    print(f"Table 1: printed value / our median (95% band) over {draws} draws of 500.\n")
    print_table(["Mixture", *HEADINGS], rows)
    print(f"{inside} of {np.size(TABLE_1)} printed values lie inside the band; † marks the rest.\n")


def forex() -> None:
    rates = np.genfromtxt(CORPORA / "ecb-rates.csv", delimiter=",", names=True)["USD"]
    cases = [
        ("The paper's Forex sample, as printed", FOREX_BARYCENTRE, FOREX),
        ("ECB dollars per euro, the paper's stopping rule", rates.mean(), experiment(rates)),
        ("ECB dollars per euro, our stopping rule", rates.mean(), experiment(rates, None)),
    ]
    print(f"The Forex example, on {rates.size:,} daily rates.\n")
    print_table(
        ["Sample", "Barycentre", *HEADINGS],
        [[name, *(f"{x:.4f}" for x in (mean, *figures))] for name, mean, figures in cases],
    )


def print_table(headings: list[str], rows: list[list[str]]) -> None:
    lines = [headings, *rows]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    lines.insert(1, ["-" * width for width in widths])
    for line in lines:
        print("|", " | ".join(map(str.ljust, line, widths)), "|")
    print()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--draws", type=int, default=200, help="draws of each mixture (200)")
    draws = parser.parse_args().draws
    if draws < 2:
        parser.error("--draws must be at least 2")
    table_1(draws)
    forex()


if __name__ == "__main__":
    main()
