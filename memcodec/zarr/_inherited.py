"""What is carried over from the encoding with which xarray read a variable.

An entry passed to `to_zarr` replaces that encoding whole. Its dtype, units and packing may no
longer suit the values, and xarray applies them regardless, so each is kept only if it does.
"""

import warnings

import numpy as np
import xarray as xr

from memcodec._foreign.conventions import MASKS, PACKING, Variable, true_limits
from memcodec._promise import Options

Entry = dict[str, object]

_LAYOUT = {2: ("chunks",), 3: ("chunks", "shards")}
_FILLS = {2: MASKS, 3: (*MASKS, "fill_value")}
_LINKS = (
    *("bounds", "cell_measures", "climatology", "formula_terms", "geometry", "grid_mapping"),
    *("interior_ring", "node_coordinates", "node_count", "part_node_count"),
)
_TIME_UNITS = {"s": "seconds", "ms": "milliseconds", "us": "microseconds", "ns": "nanoseconds"}


def layout(variable: xr.Variable, zarr_format: int) -> Entry:
    return _picked(variable, *_LAYOUT[zarr_format], *_LINKS)


def as_stored(variable: xr.Variable) -> Variable:
    """The variable as its source held it."""
    dtype = np.dtype(variable.encoding.get("dtype", variable.dtype))
    return Variable("", dtype, {**variable.attrs, **variable.encoding})


def is_time(variable: xr.Variable) -> bool:
    """Dates of the other calendars are objects, known by the units that they were read with."""
    read_as_time = " since " in str(variable.encoding.get("units"))
    return variable.dtype.kind in "mM" or (variable.dtype == object and read_as_time)


def were_integers(variable: xr.Variable) -> bool:
    """Whether these floats are integers that xarray widened, to have NaN for their fill value."""
    if variable.dtype.kind != "f":
        return False
    if (stored := as_stored(variable)).dtype.kind not in "iu" or stored.is_scaled:
        return False
    if variable.chunks is not None:  # not worth computing: at worst they are stored exactly
        return True
    return np.array_equal(np.rint(variable.values), variable.values, equal_nan=True)


def of_times(variable: xr.Variable, zarr_format: int, is_position: bool) -> Entry:
    """The inherited units if they hold every time exactly, or else ones that hold any."""
    kept = _picked(variable, "units", "calendar", "dtype", *_FILLS[zarr_format])
    if not kept and not is_position:  # xarray chooses well, but gives bounds their owner's units
        return {}
    at_hand = variable.chunks is None or is_position
    if at_hand and {"units", "dtype"} <= kept.keys() and _survives(variable, kept):
        return kept
    if variable.dtype == object:
        return {"units": "microseconds since 1970-01-01", "dtype": "int64"}
    units = _TIME_UNITS[np.datetime_data(variable.dtype)[0]]
    if variable.dtype.kind == "m":
        return {"units": units, "dtype": "int64"}
    since = f"{units} since 1970-01-01"
    return {"units": since, "calendar": "proleptic_gregorian", "dtype": "int64"}


def of_numbers(variable: xr.Variable, zarr_format: int, exact: bool) -> Entry:
    """Numbers are stored as they are in memory, but integers go back to being integers."""
    whole = _picked(variable, "dtype", *PACKING, *_FILLS[zarr_format])
    if exact and variable.chunks is None and were_integers(variable) and _survives(variable, whole):
        return whole
    if whole.keys() & PACKING:
        return {}  # its fill value is a packed integer, and may be a real value once unpacked
    fills = _picked(variable, *_FILLS[zarr_format])
    return {key: fill for key, fill in fills.items() if fill is None or _holds(variable, fill)}


def correct_limits(variable: xr.Variable, options: Options) -> None:
    """Make the valid range true of what will be stored. No entry can, so the variable changes."""
    if variable.attrs.keys() & PACKING:  # still packed, and stored as it is
        return
    stored = as_stored(variable)
    given, true = stored.limits(), true_limits(stored, variable.dtype, options)
    if all(np.array_equal(ends, true.get(key, ())) for key, ends in given.items()):
        return
    attributes = {key: note for key, note in variable.attrs.items() if key not in given}
    variable.attrs = attributes | {key: ends.squeeze()[()] for key, ends in true.items()}
    if stored.is_scaled:  # or the next writer would pack the values again, and not their range
        for key in ("dtype", *PACKING, *_FILLS[3]):
            variable.encoding.pop(key, None)


def _picked(variable: xr.Variable, *keys: str) -> Entry:
    return {key: variable.encoding[key] for key in keys if key in variable.encoding}


def _holds(variable: xr.Variable, fill: object) -> bool:
    """A fill value outlives `astype`, though the new dtype may have no such number."""
    given = np.asarray(fill)
    if given.dtype.kind not in "biuf":
        return False
    with np.errstate(all="ignore"):
        cast = given.astype(variable.dtype)
    same = np.isinf(cast) == np.isinf(given) if variable.dtype.kind == "f" else cast == given
    return bool(same.all())


def _step(attributes: Entry) -> str:
    """xarray may respell the date in "hours since 2020-1-1", and the plural."""
    return str(attributes.get("units")).partition(" ")[0].lower().removesuffix("s")


def _survives(variable: xr.Variable, entry: Entry) -> bool:
    """Whether xarray reads the values back as they are, once it has written them with `entry`."""
    trial = variable.to_base_variable()
    trial.encoding = dict(entry)
    with warnings.catch_warnings(action="ignore"):
        try:
            written = xr.conventions.encode_cf_variable(trial)
            if _step(written.attrs) != _step(entry) and "units" in entry:
                return False  # xarray chose finer units, and would warn of that
            back = xr.conventions.decode_cf_variable(
                "trial",
                written,
                decode_times=is_time(variable),
                use_cftime=variable.dtype == object or None,
                decode_timedelta=variable.dtype.kind == "m",
            )
            return bool(trial.equals(back))  # type: ignore[no-untyped-call]
        except (OverflowError, TypeError, ValueError):
            return False
