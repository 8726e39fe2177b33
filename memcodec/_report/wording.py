"""What a report says: in full for one column, a line each for many, and the sweep."""

from memcodec._report import answer
from memcodec._report.figures import Figures, SweepRow
from memcodec._report.layout import Block, Table
from memcodec._report.numbers import NONE, bits, bound, percent, position

_WHY = (
    "Actual differs from predicted because m_h counts fractions of a digit and leaves out the "
    "sign and the length mark, which a real file must hold."
)
_CHOSEN = "to about a thousandth of their spread. Choose your own with the help of --sweep."


def in_full(report: Figures, name: str | None = None) -> list[Block]:
    subject = _subject(report) if name is None else f"{name}: {_subject(report)}"
    if report.count == 0:
        return [f"{subject}, so there is nothing to measure."]
    source = " (the column's own decimals, as none was given)"
    opening = f"{subject} {_promised(report)}{source * (report.own_decimals > report.computed)}."
    if report.non_finite == report.count:
        return [f"{opening} No value is finite, so there is no centre.", *_levels(report)]
    blocks: list[Block] = [f"{opening} {answer.for_one(report)}"]
    if report.computed:
        blocks.append(
            f"No accuracy was given and these are computed floats, so it is set {_CHOSEN}"
        )
    if report.non_finite:
        blocks.append(
            f"Missing or not finite: {report.non_finite:,} (counted in the levels, not in the "
            "centres)."
        )
    notes = f"Sizes are in bits per value. {_WHY}"
    return [*blocks, _centres(report), notes, _saving(report), *_levels(report)]


def in_brief(reports: list[tuple[str, Figures]]) -> list[Block]:
    savings = [
        ["", "", "memory", "", "predicted", "actual", "shortest"],
        ["column", "accuracy", "centre", "barycentre", "saving", "saving", "saving"],
    ]
    levels = [level for level in reports[0][1].levels if level != "plain"]
    sizes = [["bits per value", "predicted", "actual", *levels]]
    blocks: list[Block] = [
        answer.for_many(reports),
        Table(savings, [[name, *_brief_savings(report)] for name, report in reports], "<>>>>>>"),
        Table(
            sizes,
            [[name, *_brief_sizes(report)] for name, report in reports],
            "<>>" + ">" * len(levels),
        ),
        f"Predicted is E(m_h) about the memory centre, and actual is the plain level. {_WHY}",
    ]
    if any(report.own_decimals > report.computed for _, report in reports):
        blocks.append("* No accuracy was given for this column, so its own decimals are used.")
    if any(report.computed for _, report in reports):
        blocks.append(f"~ No accuracy was given for these computed floats, so it is set {_CHOSEN}")
    if missing := [
        f"{name} {report.non_finite:,}" for name, report in reports if report.non_finite
    ]:
        blocks.append(
            f"Missing or not finite, and counted in the levels alone: {', '.join(missing)}."
        )
    return blocks


def caption(report: Figures) -> str:
    missing = f", less {report.non_finite:,} that are missing" if report.non_finite else ""
    return f"{_subject(report)} {_promised(report)}{missing}. {answer.for_shortest(report)}."


def of_sweep(rows: list[SweepRow], report: Figures, name: str) -> list[Block]:
    lines = [
        [
            bound(row.accuracy, row.significant_digits),
            f"{row.bytes:,}",
            bits(row.bits),
            f"{100 * row.bits / report.raw:.1f}%",
            f"{row.largest_error:.3g}",
        ]
        for row in rows
    ]
    headings = [["accuracy", "bytes", "bits per value", "of raw", "largest error"]]
    return [f"{name} at the default level, by accuracy:", Table(headings, lines, ">>>>>")]


def _subject(report: Figures) -> str:
    return f"{report.count:,} {report.dtype} value{'' if report.count == 1 else 's'}"


def _promised(report: Figures) -> str:
    said = bound(report.accuracy, report.significant_digits)
    return f"at accuracy {said}" if report.accuracy else "at " + said.replace(" ", " significant ")


def _centres(report: Figures) -> Table:
    headings = [
        ["", "", "predicted", "Theorem", "actual", "", "", "", ""],
        ["centre", "at", "E(m_h)", "2.1", "plain", "digits", "signs", "marks", "header"],
    ]
    rows = []
    for method, cost in report.centres.items():
        parts = cost.digits, cost.signs, cost.marks, cost.header
        sizes = map(bits, (cost.predicted, cost.estimated, cost.actual, *parts))
        rows.append([method, position(report, method), *sizes])
    return Table(headings, rows, "<>>>>>>>>")


def _saving(report: Figures) -> Table:
    saving = report.saving
    rows = [
        ["memory centre, predicted", bits(saving.predicted), percent(saving.predicted_percent)],
        ["memory centre, actual", bits(saving.actual), percent(saving.actual_percent)],
        ["shortest centre, actual", bits(saving.shortest), percent(saving.shortest_percent)],
    ]
    return Table([["saving against the barycentre", "bits", "percent"]], rows, "<>>")


def _levels(report: Figures) -> list[Block]:
    sizes = {"raw": report.raw, "order-0 entropy": report.entropy}
    sizes |= {f"level {level}": size for level, size in report.levels.items()}
    rows = [[name, bits(size), percent(100 * size / report.raw)] for name, size in sizes.items()]
    first, *others = report.models
    more = f" Other chunks: {'; '.join(others[:3])}{'; ...' if others[3:] else '.'}"
    return [
        Table([["size", "bits", "of raw"]], rows, "<>>"),
        f"Model of the default level: {first}.{more if others else ''}",
    ]


def _brief_savings(report: Figures) -> list[str]:
    accuracy = bound(report.accuracy, report.significant_digits)
    accuracy += "~" if report.computed else " *"[report.own_decimals]
    if report.non_finite == report.count:
        return [accuracy, "none", *[NONE] * 4]
    saving = report.saving
    return [
        accuracy,
        *(position(report, method, 10) for method in ("memory", "barycentre")),
        *map(percent, (saving.predicted_percent, saving.actual_percent, saving.shortest_percent)),
    ]


def _brief_sizes(report: Figures) -> list[str]:
    memory, measured = report.centres["memory"], report.non_finite < report.count
    levels = [bits(size) for level, size in report.levels.items() if level != "plain"]
    return [
        *(bits(size if measured else None) for size in (memory.predicted, memory.actual)),
        *levels,
    ]
