"""How a report writes its numbers."""

import math

from memcodec._report.figures import Figures

NONE = "-"


def exact(number: float) -> str:
    return repr(number).removesuffix(".0")


def position(report: Figures, method: str, width: int = 12) -> str:
    """Write a centre to a tenth of a step, or as near as `width` allows."""
    centre = report.centres[method].centre
    if report.accuracy is None:
        centre = float(f"{centre:.{report.significant_digits}e}")
    else:
        centre = round(centre, max(0, 1 - math.floor(math.log10(report.accuracy)))) + 0.0
    shorter = (f"{centre:.{figures}g}" for figures in range(width, 0, -1))
    return next(text for text in (exact(centre), *shorter) if len(text) <= width)


def bound(accuracy: float | None, digits: int | None) -> str:
    if digits:
        return f"{digits} digit{'s' * (digits > 1)}"
    return "lossless" if accuracy is None else exact(accuracy)


def bits(size: float | None) -> str:
    return NONE if size is None else f"{size:z.2f}"


def percent(share: float | None) -> str:
    return NONE if share is None else f"{share:z.1f}%"
