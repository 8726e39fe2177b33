"""How often, and by how much, each centre beats the barycentre on folders of columns.

The folders are read as by compare.py. Every actual size is that of a whole file at the plain level.
"""

import argparse
import timeit
from collections import Counter
from functools import partial
from pathlib import Path

import numpy as np
from cases import Case, load
from paper import print_table

from memcodec import Report, encode, find_centre, measure


def wins(reports: list[Report], figure: str) -> None:
    sizes = {
        method: np.array([getattr(report.centres[method], figure) for report in reports])
        for method in reports[0].centres
    }
    least, barycentre = np.min(list(sizes.values()), axis=0), sizes["barycentre"]
    rows = []
    for method in sorted(sizes, key=lambda method: sizes[method].mean()):
        ours = sizes[method]
        saved = 100 * (barycentre - ours) / np.where(barycentre > 0, barycentre, np.inf)
        counts = (ours == least).sum(), (ours < barycentre).sum(), (ours > barycentre).sum()
        savings = (f"{share:z.1f}%" for share in np.quantile(saved, [0.5, 1, 0]))
        rows.append([method, f"{ours.mean():.2f}", *map(str, counts), *savings])
    headings = ["Bits a value", "Least of all", "Wins", "Losses", "Median saving", "Best", "Worst"]
    print_table([figure.capitalize(), *headings], rows)


def seconds(case: Case, method: str) -> list[float]:
    """To find the centre, and to write the file about it."""
    calls = (
        partial(find_centre, case.values, case.accuracy, method=method),
        partial(encode, case.values, case.accuracy, level="plain", centre=method),
    )
    return [min(timeit.repeat(call, number=1, repeat=3)) for call in calls]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folders", type=Path, nargs="+", help="folders of .npy or CSV files")
    if not (cases := load(parser.parse_args().folders).columns):
        parser.error("the folders hold no column")
    reports = [measure(case.values, case.accuracy) for case in cases]
    print(f"{len(cases)} cases. Wins, losses and savings are against the barycentre.\n")
    wins(reports, "predicted")
    wins(reports, "actual")
    causes = Counter(report.saving.lost_on for report in reports if report.saving.lost_on)
    print("The memory centre loses on:", dict(causes.most_common()))
    times = np.array([[seconds(case, "memory"), seconds(case, "shortest")] for case in cases])
    for task, (memory, shortest) in zip(("find_centre", "encode"), times.T, strict=True):
        ratios = shortest / memory
        print(
            f"Time of {task}, shortest over memory: {shortest.sum() / memory.sum():.2f} in all, "
            f"median {np.median(ratios):.2f}, at most {ratios.max():.2f}, "
            f"over 2 in {(ratios > 2).sum()} cases"
        )


if __name__ == "__main__":
    main()
