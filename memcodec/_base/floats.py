"""Work that must not depend on the floating-point settings that some other library has left."""

import functools
from collections.abc import Callable
from typing import ParamSpec, TypeVar

from memcodec import _native

P = ParamSpec("P")
R = TypeVar("R")


def with_standard_floats(function: Callable[P, R]) -> Callable[P, R]:
    """Runs it under IEEE 754's defaults, which the threads that it starts inherit.

    The C library does this for itself. NumPy's casts and comparisons need it too.
    """

    @functools.wraps(function)
    def guarded(*arguments: P.args, **keywords: P.kwargs) -> R:
        found = _native.standard_floats()
        try:
            return function(*arguments, **keywords)
        finally:
            _native.restore_floats(found)

    return guarded
