"""Which variables of a dataset are rounded, and how far, by the CF conventions of NetCDF."""

import math
from collections.abc import Iterable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from memcodec._base.errors import InputError
from memcodec._base.types import Array, DType
from memcodec._chunk.buffers import kept_values
from memcodec._promise import LOSSLESS, Options, Promise
from memcodec._store.arrays.inspect import rounded

MASKS = ("_FillValue", "missing_value")
PACKING = ("scale_factor", "add_offset", "_Unsigned")
_LIMITS = ("valid_min", "valid_max", "valid_range")
_MIRRORED = {"valid_min": "valid_max", "valid_max": "valid_min"}
_POSITIONS = (
    *("bounds", "climatology", "coordinates"),
    *("node_coordinates", "edge_coordinates", "face_coordinates"),
)


class Variable(NamedTuple):
    path: str  # "/name", or "/group/name"
    dtype: DType
    attributes: Mapping[str, object]
    is_coordinate: bool = False

    @property
    def name(self) -> str:
        return self.path.rpartition("/")[2]

    @property
    def is_scaled(self) -> bool:
        return self.packing() != (1, 0)

    @property
    def is_recoded(self) -> bool:
        """Whether the stored numbers are not the physical values."""
        return self.is_scaled or str(self.attributes.get("_Unsigned", "false")).lower() == "true"

    @property
    def scale(self) -> float:
        return abs(self.packing()[0])

    def fills(self) -> list[int | float]:
        """The stored numbers that stand for a missing value."""
        return [fill for key in MASKS for fill in self._numbers(key).tolist()]

    def limits(self) -> dict[str, Array]:
        """The attributes that give the valid range."""
        return {key: ends for key in _LIMITS if (ends := self._numbers(key)).size}

    def stored_range(self) -> tuple[list[float], list[float]]:
        """The lower and the upper limits that count stored numbers."""
        limits = {key: ends.tolist() for key, ends in self.limits().items() if self.is_packed(ends)}
        lows = [ends[0] for key, ends in limits.items() if key != "valid_max"]
        return lows, [ends[-1] for key, ends in limits.items() if key != "valid_min"]

    def is_packed(self, ends: Array) -> bool:
        """Whether a limit counts stored numbers. Floats beside integers are physical values."""
        return self.dtype.kind == "f" or ends.dtype.kind != "f"

    def packing(self) -> tuple[float, float]:
        scale, offset = self._numbers("scale_factor"), self._numbers("add_offset")
        return float(scale[0]) if scale.size else 1.0, float(offset[0]) if offset.size else 0.0

    def _numbers(self, key: str) -> Array:
        given = np.asarray(self.attributes.get(key)).ravel()
        return given if given.dtype.kind in "iuf" else np.empty(0)


def promises(
    variables: Sequence[Variable], options: Options, notes: Sequence[Mapping[str, object]] = ()
) -> dict[str, Promise]:
    """The promise about each variable's physical values, by path.

    A bare bound reaches measurements alone. A name stands for that variable in every group, and a
    path for one. `notes` are the groups' own attributes, which may list coordinates too.
    """
    linked = positions([*notes, *(variable.attributes for variable in variables)])
    found = {
        variable.path: options.promise
        if _is_measurement(variable) and variable.name not in linked
        else LOSSLESS
        for variable in variables
    }
    for name in sorted(options.named, key=lambda name: "/" in name):  # a path outranks a name
        for variable in _named(variables, name, options.named[name]):
            found[variable.path] = options.named[name]
    return found


def positions(notes: Sequence[Mapping[str, object]]) -> set[str]:
    """The names that these attributes give as coordinates or as the bounds of cells."""
    links = (str(attributes.get(key) or "") for attributes in notes for key in _POSITIONS)
    return {path.rpartition("/")[2] for link in links for path in link.split()}


def _is_measurement(variable: Variable) -> bool:
    units, decoded = (str(variable.attributes.get(key)) for key in ("units", "dtype"))
    is_time = " since " in units.lower() or decoded.startswith("timedelta64")
    is_real = variable.dtype.kind == "f" or variable.is_scaled
    return is_real and not is_time and not variable.is_coordinate


def paths_named(variables: Sequence[Variable], names: Iterable[str]) -> set[str]:
    return {variable.path for name in names for variable in _named(variables, name, LOSSLESS)}


def _named(variables: Sequence[Variable], name: str, promise: Promise) -> list[Variable]:
    found = [one for one in variables if name in (one.name, one.path, one.path[1:])]
    if not found:
        names = ", ".join(repr(one.path[1:]) for one in variables if not one.is_coordinate)
        raise InputError(f"the dataset has no variable {name!r}; name some of {names}")
    for variable in found if promise != LOSSLESS else ():
        if variable.is_coordinate:
            raise InputError(
                f"{name!r} is a coordinate, and rounding it would break alignment; leave it out"
            )
        if variable.dtype.kind not in "iuf" or variable.dtype.itemsize > 8:
            raise InputError(
                f"variable {name!r} is {variable.dtype}, which is never rounded; leave it out"
            )
    return found


def largest_error(promise: Promise) -> float:
    """That it allows every value, which for significant digits is none."""
    return {"accuracy": promise.amount / 2, "max_error": promise.amount}.get(promise.kind, 0)


def packed_promise(variable: Variable, promise: Promise) -> Promise:
    """The promise about stored numbers that keeps the physical values within `promise`'s error.

    No valid number is rounded onto a fill value or out of the valid range. Only integers are
    rounded, and not those stored with the wrong sign, whose order is not that of their values.
    """
    error = largest_error(promise)
    scale, offset = map(abs, variable.packing())
    fills = variable.fills()
    in_order = variable.dtype.kind in "iu" and "_Unsigned" not in variable.attributes
    if not in_order or not scale or 0 in fills:  # 0 is a multiple of every step
        return LOSSLESS
    span = np.iinfo(variable.dtype)
    # Unpacking rounds twice, perhaps in float32, both the original and what comes back.
    noise = 4 * float(np.spacing(np.float32(min(span.max * scale + offset, 1e38))))
    lows, highs = variable.stored_range()
    # Integers within `reach` go to multiples of 2 × reach + 1. Few reaches in a row are unsafe.
    for reach in range(math.floor(min((error - noise) / scale, span.max // 2)), 0, -1):
        step = 2 * reach + 1
        inward = all(x % step <= reach for x in (*highs, *(-low for low in lows)))
        if inward and all(fill % step for fill in fills):
            return Promise("max_error", float(reach))
    return LOSSLESS


def in_range(variable: Variable, promise: Promise) -> Promise:
    """Unsnapped values move either way, so only snapped ones are sure to stay in a valid range."""
    return promise._replace(snap=True) if variable.limits() else promise


def true_limits(variable: Variable, dtype: DType, options: Options) -> dict[str, Array]:
    """The valid range once the variable is unpacked to `dtype` and rounded.

    An end that rounds outwards goes with it, so that no valid value becomes invalid.
    """
    scale, offset = variable.packing()
    limits = {}
    for key, ends in variable.limits().items():
        if variable.is_packed(ends):
            if variable.attributes.get("_Unsigned") == "true" and (ends < 0).any():
                ends = ends.astype(f"u{variable.dtype.itemsize}")
            if variable.is_scaled:
                ends = np.sort(ends.astype(dtype) * scale + offset)
                key = _MIRRORED.get(key, key) if scale < 0 else key
        limits[key] = ends if options.promise == LOSSLESS else _widened(key, ends, dtype, options)
    return limits


def _widened(key: str, ends: Array, dtype: DType, options: Options) -> Array:
    span = np.finfo(dtype) if dtype.kind == "f" else np.iinfo(dtype)
    held = np.clip(ends, float(span.min), float(span.max)).astype(dtype)
    moved = rounded(held, options)
    is_upper = np.arange(ends.size) > 0 if key == "valid_range" else key == "valid_max"
    outwards = np.where(is_upper, moved > held, moved < held)
    return np.where(outwards, moved, held) if outwards.any() else ends


def check_apart(variable: Variable, values: Array | None, options: Options) -> None:
    """Refuse values that would be rounded onto a fill value, and so be read as missing.

    Where the values are not at hand, only a fill value of 0 is refused, if small values reach it.
    """
    dtype = variable.dtype
    if values is not None and options.keep:
        values = values[~np.isin(values, kept_values(options.keep, dtype))]
    for fill in kept_values(tuple(filter(math.isfinite, variable.fills())), dtype):
        if values is not None:  # rounding keeps the order, so the nearest on each side tell
            below, above = values[values < fill], values[values > fill]
            nearest = [pick(side) for pick, side in ((np.max, below), (np.min, above)) if side.size]
        else:
            nearest = [] if fill else [np.finfo(dtype).tiny if dtype.kind == "f" else 1]
        gaps = (abs(float(value) - float(fill)) for value in nearest)
        can_stray = not options.promise.snap and any(gap <= options.promise.amount for gap in gaps)
        if can_stray or fill in rounded(np.array(nearest, dtype), options):
            raise InputError(
                f"values can round to its fill value {fill}, and would be read as missing; "
                "set its _FillValue to NaN or to a number far from the data"
            )
