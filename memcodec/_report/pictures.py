"""What can be drawn, and whether Matplotlib is there to draw it. This does not load it."""

import os
from importlib import import_module

from memcodec._base.errors import InputError

KINDS = ("png", "svg")
MOST_COLUMNS = 20


def check_picture(path: str) -> str:
    """The kind of picture that `path` names, if it can be drawn here."""
    kind = os.path.splitext(path)[1][1:].lower()
    if kind not in KINDS:
        raise InputError(f"cannot draw {path!r}; give --plot a name that ends in .png or .svg")
    try:
        import_module("matplotlib")
    except ImportError:
        raise InputError(
            "--plot needs Matplotlib; install the plot extra: pip install 'memcodec[plot]'"
        ) from None
    return kind
