"""The reports on all of a file's numeric columns, as text, as JSON or as a picture."""

import json
from typing import BinaryIO, NamedTuple

from memcodec._base.errors import InputError
from memcodec._foreign import Listener
from memcodec._report import layout, wording
from memcodec._report.columns import Column
from memcodec._report.figures import SweepRow
from memcodec._report.measurement import measure_at
from memcodec._report.pictures import MOST_COLUMNS
from memcodec._report.relations import Found, in_words
from memcodec._report.result import Report
from memcodec._report.sweep import sweep


class Wanted(NamedTuple):
    best: bool = False
    sweep: bool = False
    picture: bool = False


class Measured(NamedTuple):
    column: Column
    report: Report
    sweep: list[SweepRow]


def survey(found: list[Column], name: str, wanted: Wanted, listener: Listener) -> list[Measured]:
    """Measure the numeric columns of a file, which messages call `name`."""
    if not found:
        raise InputError(
            f"{name} has no numeric column; if it holds numbers that were read as text, "
            "set --separator, --decimal, --thousands or --null"
        )
    if wanted.picture and len(found) > MOST_COLUMNS:
        raise InputError(
            f"a picture holds up to {MOST_COLUMNS} columns, and there are {len(found):,}; "
            "pick some with --columns"
        )
    results = []
    for done, column in enumerate(found):
        listener.progress("Measuring", done / len(found))
        report = measure_at(column.values, column.promise, wanted.best)
        rows = sweep(column.values, report._promise) if wanted.sweep else []
        results.append(Measured(column, report, rows))
    return results


def save_picture(results: list[Measured], file: BinaryIO, kind: str) -> None:
    from memcodec._report import plot  # Matplotlib is optional

    plot.save([(column.name, report._drawn, report) for column, report, _ in results], file, kind)


def as_json(results: list[Measured], related: list[Found]) -> str:
    columns = [
        {"name": column.name, **figures.to_dict()}
        | ({"sweep": [row._asdict() for row in rows]} if rows else {})
        for column, figures, rows in results
    ]
    relations = [found._asdict() for found in related]
    return json.dumps({"columns": columns, "relations": relations}, indent=2, allow_nan=False)


def as_text(results: list[Measured], related: list[Found]) -> str:
    if len(results) == 1:
        blocks = wording.in_full(results[0].report, results[0].column.name)
    else:
        blocks = wording.in_brief([(column.name, figures) for column, figures, _ in results])
    blocks += in_words(related)
    for column, figures, rows in results:
        if rows:
            blocks += wording.of_sweep(rows, figures, column.name)
    return layout.as_text(blocks)
