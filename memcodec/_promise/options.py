"""The caller's options, checked once into one frozen object."""

import math
import numbers
from collections.abc import Iterable, Mapping
from decimal import Decimal
from types import MappingProxyType
from typing import NamedTuple

import numpy as np

from memcodec import _native
from memcodec._base.errors import InputError
from memcodec._base.floats import with_standard_floats
from memcodec._base.limits import check_whole
from memcodec._promise.promise import LOSSLESS, UNSNAPPED, Promise
from memcodec.theory._centres import METHODS

LEVELS = _native.LEVELS
CENTRES = METHODS
MOST_DIGITS = 255  # what the format has room for; a float64 has 17

# One number for all the values that a bare bound reaches, or one for each name.
Bound = float | Mapping[str, float] | None


class Options(NamedTuple):
    promise: Promise = LOSSLESS  # for an array, and for a table's float columns that are not named
    level: str = "default"
    centre: str | float = "memory"
    keep: tuple[int | float, ...] = ()
    threads: int = 1
    named: Mapping[str, Promise] = MappingProxyType({})  # lossless for a name in `exact`

    def for_array(self) -> "Options":
        if self.named:
            raise InputError("an array has no named columns; give one bound for all its values")
        return self


@with_standard_floats
def check_options(
    accuracy: object = None,
    *,
    max_error: object = None,
    significant_digits: object = None,
    snap: object = True,
    exact: object = (),
    level: object = "default",
    centre: object = "memory",
    keep: object = (),
    threads: object = 1,
) -> Options:
    """In a mapping of bounds by name, the key None holds the bare bound."""
    if not isinstance(level, str) or level not in LEVELS:
        raise InputError(f"there is no level {level!r}; pass one of {', '.join(LEVELS)}")
    bounds = {
        "accuracy": accuracy,
        "max_error": max_error,
        "significant_digits": significant_digits,
    }
    promises = _promises(bounds, exact)
    if not isinstance(snap, bool | np.bool_):
        raise InputError(f"snap must be True or False, not {snap!r}")
    if not snap:
        promises = _unsnapped(promises)
    return Options(
        promises.get(None, LOSSLESS),
        level,
        _check_centre(centre, level),
        _check_keep(keep),
        check_threads(threads),
        MappingProxyType({name: promises[name] for name in promises if name is not None}),
    )


def _promises(bounds: dict[str, object], exact: object) -> dict[str | None, Promise]:
    given: dict[str | None, dict[str, object]] = {}
    for kind, bound in bounds.items():
        for name, amount in bound.items() if isinstance(bound, Mapping) else [(None, bound)]:
            given.setdefault(name, {})[kind] = amount
    promises = {}
    for name, amounts in given.items():
        try:
            promises[name] = check_promise(**amounts)
        except InputError as error:
            raise error if name is None else InputError(f"column {name!r}: {error}") from None
    for name in _listed(exact):
        if not isinstance(name, str):
            raise InputError(f"exact takes a list of names such as ['lat'], not {name!r}")
        if promises.setdefault(name, LOSSLESS) != LOSSLESS:
            raise InputError(f"column {name!r} is both exact and given a bound; pass only one")
    return promises


def _listed(given: object) -> Iterable[object]:
    """A lone item stands for a list of one."""
    many = np.iterable(given) and not isinstance(given, str | bytes)
    return given if many and isinstance(given, Iterable) else [given]


def check_promise(
    accuracy: object = None, max_error: object = None, significant_digits: object = None
) -> Promise:
    bounds = {
        "accuracy": accuracy,
        "max_error": max_error,
        "significant_digits": significant_digits,
    }
    kinds = [kind for kind in bounds if bounds[kind] is not None]
    if not kinds:
        return LOSSLESS
    if len(kinds) > 1:
        raise InputError(
            f"{kinds[0]} and {kinds[1]} are two ways to bound the error; pass only one"
        )
    kind, given = kinds[0], bounds[kinds[0]]
    if significant_digits is not None:
        return Promise(kind, _check_digits(given))
    # A float32 0.01 prints as 0.01 and means it, though it widens to 0.009999999776.
    amount = _as_float(float(str(given)) if isinstance(given, np.floating) else given)
    if amount is None or not 0 < amount < math.inf:
        raise InputError(
            f"{kind} must be a positive, finite number, not {given!r}; "
            "pass one such as 0.01, or leave it out for lossless coding"
        )
    return Promise(kind, amount)


def promise_in(words: str) -> Promise:
    """The inverse of `str`. It raises a TypeError or a ValueError for other words."""
    kind, _, amount = words.removesuffix(UNSNAPPED).partition(" ")
    return check_promise(**{kind: float(amount)})._replace(snap=not words.endswith(UNSNAPPED))


def _unsnapped(promises: dict[str | None, Promise]) -> dict[str | None, Promise]:
    if all(promise.kind != "max_error" for promise in promises.values()):
        raise InputError(
            "only max_error can do without snapping, since the other promises name each "
            "decoded value; pass max_error too"
        )
    return {name: p._replace(snap=p.kind != "max_error") for name, p in promises.items()}


def _check_digits(given: object) -> float:
    digits = _as_float(given)
    if digits is None or not 1 <= digits <= MOST_DIGITS or not digits.is_integer():
        raise InputError(
            f"significant_digits must be a whole number from 1 to {MOST_DIGITS}, not {given!r}; "
            "pass one such as 3, or leave it out for lossless coding"
        )
    return digits


def check_threads(threads: object) -> int:
    return check_whole("threads", threads, 1)


def _as_float(given: object) -> float | None:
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


def _check_centre(centre: object, level: str) -> str | float:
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


def _check_keep(keep: object) -> tuple[int | float, ...]:
    if type(keep) is tuple and not keep:
        return ()
    checked: list[int | float] = []
    for given in _listed(keep):
        number = _as_float(given)
        if number is None:
            raise InputError(f"keep takes a list of numbers such as [-9999.0], not {given!r}")
        checked.append(int(given) if isinstance(given, numbers.Integral) else number)
    return tuple(checked)
