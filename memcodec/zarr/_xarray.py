"""The `encoding` argument of xarray's `to_zarr`."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
import xarray as xr
import zarr

from memcodec._base.errors import InputError
from memcodec._foreign import conventions
from memcodec._foreign.conventions import PACKING, Variable
from memcodec._promise import LOSSLESS, Bound, Options, check_options
from memcodec.zarr import _inherited as inherited
from memcodec.zarr._chunks import can_code, check_array
from memcodec.zarr._compressor import Compressor
from memcodec.zarr._serializer import Serializer
from memcodec.zarr._settings import Settings


def encoding(
    dataset: xr.Dataset | xr.DataTree,
    accuracy: Bound = None,
    *,
    max_error: Bound = None,
    significant_digits: Bound = None,
    snap: bool = True,
    exact: Iterable[str] = (),
    level: str = "default",
    keep: Iterable[float] = (),
    zarr_format: int | None = None,
) -> dict[Hashable, dict[str, Any]]:
    """The `encoding` with which `dataset.to_zarr` stores its numbers through memcodec.

    Coordinates, times and integers stay exact, and fill values are kept.

    Args:
        dataset: The Dataset or DataTree to be written. Nothing in it changes but a valid range
            that would be false of the stored values.
        accuracy: A number for all the float data variables, or {name: number}. The others
            are stored exactly. In a tree a name stands for every group, and a path for one.
        max_error: Another way to bound the error, in the same two forms.
        significant_digits: And a third.
        snap: As for `memcodec.encode`.
        exact: Variables that a bare bound leaves alone.
        level: As for `memcodec.encode`.
        keep: Values that come back exactly, besides each variable's fill value.
        zarr_format: The one that `to_zarr` will write, if that is not Zarr's default.
    """
    if not isinstance(dataset, xr.Dataset | xr.DataTree):
        raise InputError(
            f"expected an xarray Dataset or DataTree, not {type(dataset).__name__}; "
            "convert a DataArray with .to_dataset()"
        )
    if zarr_format is None:
        zarr_format = zarr.config.get("default_zarr_format")
    if zarr_format not in (2, 3):
        raise InputError(f"zarr_format must be 2 or 3, not {zarr_format!r}")
    try:
        options = check_options(
            accuracy,
            max_error=max_error,
            significant_digits=significant_digits,
            snap=snap,
            exact=exact,
            level=level,
            keep=keep,
        )
    except InputError as error:
        raise InputError(str(error).replace("column ", "variable ", 1)) from None
    if isinstance(dataset, xr.Dataset):
        return _entries({"/": dataset}, options, zarr_format)["/"]
    groups = {node.path: node.to_dataset(inherit=False) for node in dataset.subtree}
    return {**_entries(groups, options, zarr_format)}  # type: ignore[dict-item]


def _entries(
    groups: dict[str, xr.Dataset], options: Options, zarr_format: int
) -> dict[str, dict[Hashable, inherited.Entry]]:
    described = {
        (group, name): _described(f"{group.rstrip('/')}/{name}", variable, name in dataset.coords)
        for group, dataset in groups.items()
        for name, variable in dataset.variables.items()
    }
    notes = [dataset.attrs for dataset in groups.values()]
    promises = conventions.promises(list(described.values()), options, notes)
    positions = conventions.positions([about.attributes for about in described.values()])
    entries: dict[str, dict[Hashable, inherited.Entry]] = {group: {} for group in groups}
    coded = []
    for (group, name), about in described.items():
        variable, its_options = groups[group].variables[name], Options(level=options.level)
        try:
            if inherited.is_time(variable):
                entry = inherited.of_times(variable, zarr_format, name in positions)
            elif can_code(variable.dtype):
                promise = promises[about.path]
                entry = inherited.of_numbers(variable, zarr_format, promise == LOSSLESS)
                if promise != LOSSLESS:
                    its_options = _rounding(variable, entry, options._replace(promise=promise))
            else:
                continue
        except InputError as error:
            raise InputError(f"variable {about.path[1:]!r}: {error}") from None
        codecs = _codecs(its_options, zarr_format)
        entries[group][name] = inherited.layout(variable, zarr_format) | entry | codecs
        coded.append((variable, its_options))
    for variable, its_options in coded:  # last, so that a refusal leaves the dataset as it was
        if variable.dtype.kind in "iuf":
            inherited.correct_limits(variable, its_options)
    return entries


def _described(path: str, variable: xr.Variable, is_coordinate: bool) -> Variable:
    """The values in memory, which a bare bound rounds only if they are floats."""
    dtype = variable.dtype if isinstance(variable.dtype, np.dtype) else np.dtype(object)
    if inherited.were_integers(variable):
        dtype = inherited.as_stored(variable).dtype
    notes = {**variable.encoding, **variable.attrs}
    attributes = {key: note for key, note in notes.items() if key not in PACKING}
    return Variable(path, dtype, attributes, is_coordinate)


def _rounding(variable: xr.Variable, entry: inherited.Entry, options: Options) -> Options:
    """The options with the fill values to keep, if the variable can be rounded."""
    if variable.attrs.keys() & PACKING:
        raise InputError(
            "its values are still packed, so the bound would apply to the wrong numbers; "
            "open the dataset with mask_and_scale=True, or unpack it with xarray.decode_cf"
        )
    check_array(variable.dtype, variable.ndim, Settings._of(options))
    stored = Variable("", variable.dtype, {**variable.attrs, **entry})
    options = options._replace(promise=conventions.in_range(stored, options.promise))
    conventions.check_apart(stored, variable.values if variable.chunks is None else None, options)
    fills = {repr(fill): fill for fill in stored.fills()}  # 0.0 and -0.0 are two
    return options._replace(keep=(*options.keep, *fills.values()))


def _codecs(options: Options, zarr_format: int) -> inherited.Entry:
    if zarr_format == 2:
        return {"filters": None, "compressors": (Compressor._of(options),)}
    return {"filters": None, "serializer": Serializer._of(options), "compressors": None}
