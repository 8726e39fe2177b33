"""What a report says: in full for one column, a line each for many, and the sweep."""

import math

from memcodec._report.figures import Figures, SweepRow
from memcodec._report.layout import Block, Table

_WHY = (
    "Actual differs from predicted because m_h counts fractions of a digit and leaves out the "
    "sign and the length mark, which a real file must hold."
)
_NONE = "-"


def in_full(report: Figures, name: str | None = None) -> list[Block]:
    blocks: list[Block] = [_opening(report, name)]
    if report.count == 0:
        return blocks
    if report.non_finite == report.count:
        blocks.append("No value is finite, so there is no centre.")
    else:
        if report.non_finite:
            blocks.append(
                f"Missing or not finite: {report.non_finite:,} (counted in the levels, not in "
                "the centres)."
            )
        blocks += [_centres(report), _saving(report), _WHY]
    return [*blocks, _levels(report), *_models(report)]


def in_brief(reports: list[tuple[str, Figures]]) -> list[Block]:
    best = ["best"] if all("best" in report.levels for _, report in reports) else []
    headings = [
        ["", "", "memory", "pre-", "", "saving", "saving", "", *[""] * len(best)],
        ["column", "accuracy", "centre", "dicted", "actual", "pred.", "actual", "default", *best],
    ]
    rows = [
        [name, *_brief_figures(report), *(_bits(report.levels[key]) for key in ["default", *best])]
        for name, report in reports
    ]
    blocks: list[Block] = [
        Table(headings, rows, "<" + ">" * (len(headings[0]) - 1)),
        "Sizes are in bits per value. Predicted is E(m_h), actual is the plain level, and the "
        f"saving is against the barycentre. {_WHY}",
    ]
    if any(report.own_decimals for _, report in reports):
        blocks.append("* No accuracy was given for this column, so its own decimals are used.")
    if missing := [
        f"{name} {report.non_finite:,}" for name, report in reports if report.non_finite
    ]:
        blocks.append(f"Missing or not finite, and left out of the theory: {', '.join(missing)}.")
    return blocks


def of_sweep(rows: list[SweepRow], report: Figures, name: str) -> list[Block]:
    lines = [
        [
            "lossless" if row.accuracy is None else exact(row.accuracy),
            f"{row.bytes:,}",
            _bits(row.bits),
            f"{100 * row.bits / report.raw:.1f}%",
            f"{row.largest_error:.3g}",
        ]
        for row in rows
    ]
    headings = [["accuracy", "bytes", "bits/value", "of raw", "largest error"]]
    return [f"{name} at the default level, by accuracy:", Table(headings, lines, ">>>>>")]


def exact(number: float) -> str:
    return repr(number).removesuffix(".0")


def position(centre: float, accuracy: float, width: int = 12) -> str:
    """Write a centre to the decimal place of the accuracy, or as near as `width` allows."""
    centre = round(centre, max(0, 1 - math.floor(math.log10(accuracy)))) + 0.0
    shorter = (f"{centre:.{figures}g}" for figures in range(width, 0, -1))
    return next(text for text in (exact(centre), *shorter) if len(text) <= width)


def _opening(report: Figures, name: str | None) -> str:
    text = f"{report.count:,} {report.dtype} value{'' if report.count == 1 else 's'}"
    text = text if name is None else f"{name}: {text}"
    if report.count == 0:
        return f"{text}, so there is nothing to measure."
    source = " (the column's own decimals, as none was given)" if report.own_decimals else ""
    return f"{text} at accuracy {exact(report.accuracy)}{source}. Sizes are in bits per value."


def _centres(report: Figures) -> Table:
    headings = [
        ["", "", "predicted", "Theorem", "actual", "", "", "", ""],
        ["centre", "at", "E(m_h)", "2.1", "plain", "digits", "signs", "marks", "header"],
    ]
    rows = []
    for method, cost in report.centres.items():
        parts = cost.digits, cost.signs, cost.marks, cost.header
        sizes = map(_bits, (cost.predicted, cost.estimated, cost.actual, *parts))
        rows.append([method, position(cost.centre, report.accuracy), *sizes])
    return Table(headings, rows, "<>>>>>>>>")


def _saving(report: Figures) -> Table:
    saving = report.saving
    rows = [
        ["predicted", _bits(saving.predicted), _percent(saving.predicted_percent)],
        ["actual", _bits(saving.actual), _percent(saving.actual_percent)],
    ]
    return Table([["saving against the barycentre", "bits", "percent"]], rows, "<>>")


def _levels(report: Figures) -> Table:
    sizes = {"raw": report.raw, "order-0 entropy": report.entropy}
    sizes |= {f"level {level}": bits for level, bits in report.levels.items()}
    rows = [[name, _bits(bits), _percent(100 * bits / report.raw)] for name, bits in sizes.items()]
    return Table([["size", "bits", "of raw"]], rows, "<>>")


def _models(report: Figures) -> list[Block]:
    first, *others = report.models
    more = f" Other chunks: {'; '.join(others[:3])}{'; ...' if others[3:] else '.'}"
    return [f"Model of the default level: {first}.{more if others else ''}"]


def _brief_figures(report: Figures) -> list[str]:
    accuracy = exact(report.accuracy) + ("*" if report.own_decimals else " ")
    if report.non_finite == report.count:
        return [accuracy, "none", *[_NONE] * 4]
    memory, saving = report.centres["memory"], report.saving
    return [
        accuracy,
        position(memory.centre, report.accuracy, 10),
        *map(_bits, (memory.predicted, memory.actual)),
        *map(_percent, (saving.predicted_percent, saving.actual_percent)),
    ]


def _bits(bits: float | None) -> str:
    return _NONE if bits is None else f"{bits:z.2f}"


def _percent(percent: float | None) -> str:
    return _NONE if percent is None else f"{percent:z.1f}%"
