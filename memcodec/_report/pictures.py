"""What can be drawn, and whether Matplotlib is there to draw it. This does not load it."""

import os
from importlib import import_module

import numpy as np

from memcodec._base.errors import InputError
from memcodec._base.types import Array

KINDS = ("png", "svg", "pdf")
MOST_COLUMNS = 20
_RUNS, _RUN = 2**9, 2**8  # neighbours stay together, for the levels that predict


def check_picture(path: str) -> str:
    """The kind of picture that `path` names, if it can be drawn here."""
    kind = os.path.splitext(path)[1][1:].lower()
    if kind not in KINDS:
        raise InputError(
            f"cannot draw {path!r}; give --plot a name that ends in .png or .svg, or in .pdf"
        )
    check_matplotlib()
    return kind


def check_matplotlib() -> None:
    try:
        import_module("matplotlib")
    except ImportError:
        raise InputError(
            "a picture needs Matplotlib; install the plot extra: pip install 'memcodec[plot]'"
        ) from None


def to_draw(finite: Array) -> Array:
    """A copy of the values, or of runs spread evenly through many, with the two extremes."""
    if finite.size <= _RUNS * _RUN:
        return finite.copy()
    starts = np.linspace(0, finite.size - _RUN, _RUNS).astype(np.intp)
    places = (starts[:, None] + np.arange(_RUN)).ravel()
    return finite[np.append(places, [finite.argmin(), finite.argmax()])]
