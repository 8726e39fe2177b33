"""The sentences that open a report: what the memory centre saves, and why if it loses."""

from statistics import fmean

from memcodec._report.figures import Figures, percent_saved
from memcodec._report.numbers import bits, position

_MOST_NAMED = 5
_CAUSES = {
    "signs": "fewer values lie exactly on it, and each of the others needs a sign",
    "marks": "its distances vary more in length, and a mark gives the length of each",
    "digits": "real digits come whole, where the prediction counts fractions of them",
    "header": "it takes more to store the centre itself and the table of marks",
}


def for_one(report: Figures) -> str:
    saving = report.saving
    memory, barycentre = position(report, "memory"), position(report, "barycentre")
    return (
        f"The memory centre is at {memory} and the barycentre at {barycentre}: against the "
        f"barycentre, the memory centre is predicted to {_change(saving.predicted_percent)}, and "
        f"really {_change(saving.actual_percent, 's')}. {_why(report)}{for_shortest(report)}; "
        f"{_levels([report])}."
    )


def for_shortest(report: Figures) -> str:
    saved = _change(report.saving.shortest_percent, "s")
    return f"The shortest centre, at {position(report, 'shortest')}, {saved}"


def headline(report: Figures) -> str:
    saving = report.saving
    cause = f" on {saving.lost_on}" if saving.lost_on else ""
    return (
        f"the memory centre {_change(saving.actual_percent, 's')}{cause} against the barycentre "
        f"(predicted to {_change(saving.predicted_percent)})"
    )


def for_many(reports: list[tuple[str, Figures]]) -> str:
    measured = [(name, report) for name, report in reports if report.non_finite < report.count]
    if not measured:
        return "No column has a finite value, so there is no centre."

    def total(method: str, figure: str) -> float:
        return sum(
            getattr(report.centres[method], figure) * (report.count - report.non_finite)
            for _, report in measured
        )

    def saved(method: str, figure: str) -> float | None:
        return percent_saved(total("barycentre", figure), total(method, figure))

    wins = sum(report.saving.actual > 0 for _, report in measured)
    losses = [
        f"on {cause} in {_listed(names)}"
        for cause in _CAUSES
        if (names := [name for name, report in measured if report.saving.lost_on == cause])
    ]
    return (
        f"Over these {len(measured):,} columns, against the barycentre, the memory centre is "
        f"predicted to {_change(saved('memory', 'predicted'))}, and really "
        f"{_change(saved('memory', 'actual'), 's')}. It wins in {wins:,} of them"
        f"{', and loses ' if losses else ''}{'; '.join(losses)}. The shortest centre "
        f"{_change(saved('shortest', 'actual'), 's')}; {_levels([one for _, one in measured])}."
    )


def _levels(reports: list[Figures]) -> str:
    plain, default = (
        bits(fmean(report.levels[level] for report in reports)) for level in ("plain", "default")
    )
    return f"the default level takes {default} bits a value, where the plain level takes {plain}"


def _why(report: Figures) -> str:
    if (part := report.saving.lost_on) is None:
        return ""
    ours, theirs = (getattr(report.centres[method], part) for method in ("memory", "barycentre"))
    return f"It loses on {part}, {bits(ours)} bits against {bits(theirs)}: {_CAUSES[part]}. "


def _change(percent: float | None, ending: str = "") -> str:
    """As in "save 5.0%" or "loses 0.3%"."""
    if percent is None:
        return f"lose{ending} a little"
    if percent == 0:
        return f"save{ending} nothing"
    amount = f"{abs(percent):.1f}%" if abs(percent) >= 0.05 else "under 0.1%"
    return f"{'save' if percent > 0 else 'lose'}{ending} {amount}"


def _listed(names: list[str]) -> str:
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + (f" and {more:,} more" if more > 0 else "")
