"""How a report writes its numbers."""

import math

from memcodec._report.figures import Figures

NONE = "-"


def exact(number: float) -> str:
    return repr(number).removesuffix(".0")


def position(report: Figures, method: str, width: int = 12) -> str:
    """Write a centre to a tenth of the accuracy, or as near as `width` allows."""
    centre = report.centres[method].centre
    centre = round(centre, max(0, 1 - math.floor(math.log10(report.accuracy)))) + 0.0
    shorter = (f"{centre:.{figures}g}" for figures in range(width, 0, -1))
    return next(text for text in (exact(centre), *shorter) if len(text) <= width)


def bits(size: float | None) -> str:
    return NONE if size is None else f"{size:z.2f}"


def percent(share: float | None) -> str:
    return NONE if share is None else f"{share:z.1f}%"
