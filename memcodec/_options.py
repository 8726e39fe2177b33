"""The caller's options, checked once into one frozen object."""

import math
import numbers
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np

from memcodec._errors import InputError
from memcodec._grid import LOSSLESS, Promise
from memcodec._limits import check_whole

LEVELS = ("plain", "fast", "default", "best")
CENTRES = ("memory", "irls", "kernel", "barycentre", "median", "zero")


class Options(NamedTuple):
    promise: Promise = LOSSLESS
    level: str = "default"
    centre: str | float = "memory"
    keep: tuple[int | float, ...] = ()
    threads: int = 1


def check_options(
    accuracy: Any = None,
    max_error: Any = None,
    level: Any = "default",
    centre: Any = "memory",
    keep: Any = (),
    threads: Any = 1,
) -> Options:
    if not isinstance(level, str) or level not in LEVELS:
        raise InputError(f"there is no level {level!r}; pass one of {', '.join(LEVELS)}")
    return Options(
        check_promise(accuracy, max_error),
        level,
        _check_centre(centre, level),
        _check_keep(keep),
        check_threads(threads),
    )


def check_promise(accuracy: Any, max_error: Any) -> Promise:
    if accuracy is None and max_error is None:
        return LOSSLESS
    if accuracy is not None and max_error is not None:
        raise InputError("accuracy and max_error are two ways to bound the error; pass only one")
    kind, given = ("accuracy", accuracy) if max_error is None else ("max_error", max_error)
    # A float32 0.01 prints as 0.01 and means it, though it widens to 0.009999999776.
    amount = _as_float(float(str(given)) if isinstance(given, np.floating) else given)
    if amount is None or not 0 < amount < math.inf:
        raise InputError(
            f"{kind} must be a positive, finite number, not {given!r}; "
            "pass one such as 0.01, or leave it out for lossless coding"
        )
    return Promise(kind, amount)


def check_threads(threads: Any) -> int:
    return check_whole("threads", threads, 1)


def _as_float(given: Any) -> float | None:
    """The number as a float, or None if it is no real number."""
    if type(given) is float:
        return given
    if isinstance(given, np.ndarray) and given.ndim == 0:
        given = given[()]
    if isinstance(given, bool | np.timedelta64) or not isinstance(given, numbers.Real | Decimal):
        return None
    try:
        return float(given)
    except (OverflowError, ValueError):
        return None


def _check_centre(centre: Any, level: str) -> str | float:
    checked = centre if isinstance(centre, str) else _as_float(centre)
    if checked == "memory":
        return "memory"
    if checked is None or not (
        checked in CENTRES if isinstance(checked, str) else math.isfinite(checked)
    ):
        raise InputError(
            f"there is no centre {centre!r}; pass a finite number or one of {', '.join(CENTRES)}"
        )
    if level != "plain":
        raise InputError(
            f"the {level} level always uses the memory centre; "
            f"pass level 'plain' to use the centre {centre!r}"
        )
    return checked


def _check_keep(keep: Any) -> tuple[int | float, ...]:
    if type(keep) is tuple and not keep:
        return ()
    checked: list[int | float] = []
    for given in keep if np.iterable(keep) and not isinstance(keep, str | bytes) else [keep]:
        number = _as_float(given)
        if number is None:
            raise InputError(f"keep takes a list of numbers such as [-9999.0], not {given!r}")
        checked.append(int(given) if isinstance(given, numbers.Integral) else number)
    return tuple(checked)
