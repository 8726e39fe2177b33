"""How each variable is coded, and the attribute that records its promise."""

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from memcodec._base.errors import InputError
from memcodec._base.types import Array
from memcodec._chunk.buffers import kept_values
from memcodec._foreign import conventions
from memcodec._foreign.inputs import Note
from memcodec._foreign.netcdf.dataset import Box, Dataset, Variable, naming
from memcodec._promise import LOSSLESS, Options, Promise, grid_for, promise_in

RECORD = "memcodec_promise"
_THEN = ", then "  # between the promises of a variable that was rounded more than once


def promises(dataset: Dataset, options: Options) -> dict[str, Promise]:
    """About each variable's physical values, by path."""
    notes = [group.attributes for group in dataset.groups]
    return conventions.promises(dataset.described(), options, notes)


def planned(dataset: Dataset, options: Options, note: Note) -> Dataset:
    """The dataset as it will be stored, but for the rounding of its values."""
    wanted, variables = promises(dataset, options), []
    for variable in dataset.variables:
        exact = Options(level=options.level, centre=options.centre)
        codable = variable.is_numeric and variable.shape
        variable = replace(variable, coding=exact if codable else None)
        if (promise := wanted[variable.path]) != LOSSLESS and codable:
            with naming(variable):
                variable = _rounded(
                    variable, exact._replace(promise=promise, keep=options.keep), note
                )
        elif promise not in (LOSSLESS, options.promise):
            note(f"{variable.name!r} is one value, so it is stored exactly")
        variables.append(variable)
    return dataset.with_variables(variables)


def _rounded(variable: Variable, options: Options, note: Note) -> Variable:
    about = variable.described()
    options = options._replace(promise=(promise := conventions.in_range(about, options.promise)))
    if about.is_recoded:
        options = options._replace(promise=conventions.packed_promise(about, promise))
        promise = Promise("max_error", conventions.largest_error(promise))
    if not grid_for(variable.dtype, options.promise).rounds:
        if about.is_recoded:
            note(f"{variable.name!r} is packed, and its stored numbers are left as they are")
        return variable
    fills = {repr(fill): fill for fill in (*about.fills(), variable.fill) if fill is not None}
    options = options._replace(keep=(*options.keep, *fills.values()))
    attributes = {**variable.attributes, **moved_limits(variable, options.promise)}
    if earlier := attributes.get(RECORD, ""):
        note(f"{variable.name!r} was already rounded ({earlier}), and the errors add up")
    attributes[RECORD] = f"{earlier}{_THEN}{promise}" if earlier else str(promise)
    return replace(
        variable, attributes=attributes, coding=options, read=_watched(variable, options)
    )


def moved_limits(variable: Variable, promise: Promise) -> dict[str, object]:
    """The attributes of the valid range that must widen, so that no value is rounded out of it."""
    if (about := variable.described()).is_recoded or not variable.is_numeric:
        return {}
    given, true = about.limits(), conventions.true_limits(about, variable.dtype, Options(promise))
    moved = (key for key in true if not np.array_equal(true[key], given[key], equal_nan=True))
    return {key: true[key].squeeze()[()] for key in moved}


def _watched(variable: Variable, options: Options) -> Callable[[Box], Array]:
    """Reads the values, and refuses any that would be rounded onto a fill value."""
    about = variable.described()
    try:  # most fill values are so large that even their nearest neighbours stay apart
        conventions.check_apart(about, _neighbours(about), options._replace(keep=()))
        return variable.read
    except InputError:
        pass

    def read(box: Box) -> Array:
        values = variable.read(box)
        with naming(variable):
            conventions.check_apart(about, values, options)
        return values

    return read


def _neighbours(about: conventions.Variable) -> Array:
    fills = kept_values(tuple(filter(math.isfinite, about.fills())), about.dtype)
    if about.dtype.kind != "f":
        return np.concatenate([fills - 1, fills + 1])
    with np.errstate(over="ignore"):
        return np.concatenate(
            [np.nextafter(fills, end) for end in np.array([-np.inf, np.inf], about.dtype)]
        )


def recorded(variable: Variable) -> Promise:
    """The latest promise about its physical values."""
    if (record := variable.attributes.get(RECORD)) is None:
        stored = variable.coding.promise if variable.coding else LOSSLESS
        if (about := variable.described()).is_scaled and stored != LOSSLESS:
            return Promise("max_error", conventions.largest_error(stored) * about.scale or math.inf)
        return stored
    try:
        return promise_in(str(record).rpartition(_THEN)[2])
    except (TypeError, ValueError):
        raise InputError(
            f"variable {variable.name!r} has the {RECORD} {record!r}, which is no promise; "
            "if a later release wrote it, upgrade memcodec"
        ) from None
