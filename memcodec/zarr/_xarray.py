"""The `encoding` argument of xarray's `to_zarr`."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np
import zarr

from memcodec._base.errors import InputError
from memcodec.zarr._chunks import can_code, check_array, open_chunk, write_chunk
from memcodec.zarr._compressor import Compressor
from memcodec.zarr._serializer import Serializer
from memcodec.zarr._settings import Settings

if TYPE_CHECKING:
    import xarray as xr

Bound = float | Mapping[Any, float | None] | None

# An entry passed to `to_zarr` replaces the variable's own encoding, so these are carried over.
_LAYOUT = {2: ("chunks",), 3: ("chunks", "shards")}
_MASKS = ("_FillValue", "missing_value")
_LINKS = (
    *("bounds", "cell_measures", "climatology", "formula_terms", "geometry", "grid_mapping"),
    *("interior_ring", "node_coordinates", "node_count", "part_node_count"),
)
_PACKING = ("scale_factor", "add_offset", "_Unsigned")


def encoding(
    dataset: "xr.Dataset",
    accuracy: Bound = None,
    *,
    max_error: Bound = None,
    level: str = "default",
    keep: Iterable[float] = (),
    zarr_format: int | None = None,
) -> dict[Hashable, dict[str, Any]]:
    """The `encoding` with which `dataset.to_zarr` stores its numbers through memcodec.

    Coordinates stay exact, fill values are kept, and inherited packing is dropped.

    Args:
        dataset: The dataset to be written. It is not changed.
        accuracy: A number for all the float data variables, or {name: number}. The others
            are stored exactly.
        max_error: The other way to bound the error, in the same two forms.
        level: As for `memcodec.encode`.
        keep: Values that come back exactly, besides each variable's fill value.
        zarr_format: The one that `to_zarr` will write, if that is not Zarr's default.
    """
    if not hasattr(dataset, "data_vars") or not hasattr(dataset, "variables"):
        raise InputError(
            f"expected an xarray Dataset, not {type(dataset).__name__}; "
            "convert a DataArray with .to_dataset()"
        )
    if zarr_format is None:
        zarr_format = zarr.config.get("default_zarr_format")
    if zarr_format not in (2, 3):
        raise InputError(f"zarr_format must be 2 or 3, not {zarr_format!r}")
    accuracies, errors = (b if isinstance(b, Mapping) else {} for b in (accuracy, max_error))
    bare_accuracy, bare_error = (
        None if isinstance(b, Mapping) else b for b in (accuracy, max_error)
    )
    common = Settings(bare_accuracy, max_error=bare_error, level=level, keep=keep)
    named = [*accuracies, *errors]
    for name in named:
        _check_named(dataset, name)
    measured = _measured(dataset)

    entries = {}
    for name, variable in dataset.variables.items():
        if not can_code(variable.dtype):
            continue
        try:
            settings = common
            if name in named or name not in measured:
                settings = replace(
                    common, accuracy=accuracies.get(name), max_error=errors.get(name)
                )
            entries[name] = _entry(variable, settings, zarr_format)
        except InputError as error:
            raise InputError(f"variable {name!r}: {error}") from None
    return entries


def _check_named(dataset: "xr.Dataset", name: Hashable) -> None:
    if name in dataset.coords:
        raise InputError(
            f"{name!r} is a coordinate, and rounding it would break alignment; leave it out"
        )
    if name not in dataset.data_vars:
        names = ", ".join(map(repr, dataset.data_vars))
        raise InputError(f"the dataset has no variable {name!r}; name some of {names}")
    if (dtype := dataset[name].dtype).kind not in "iuf" or not can_code(dtype):
        raise InputError(f"variable {name!r} is {dtype}, which is never rounded; leave it out")


def _measured(dataset: "xr.Dataset") -> set[Hashable]:
    """The float data variables, less those that are really coordinates, cell bounds or times."""
    positions = {
        name
        for variable in dataset.variables.values()
        for notes in (variable.attrs, variable.encoding)
        for link in ("bounds", "climatology", "coordinates")
        for name in str(notes.get(link) or "").split()
    }
    return {
        name
        for name, variable in dataset.data_vars.items()
        if variable.dtype.kind == "f"
        and name not in positions
        and " since " not in str(variable.attrs.get("units"))
    }


def _entry(variable: "xr.Variable", settings: Settings, zarr_format: int) -> dict[str, Any]:
    entry = _inherited(variable, zarr_format)
    options: dict[str, Any] = settings._configuration() | {"keep": ()}
    if settings.accuracy or settings.max_error:
        if any(key in variable.attrs for key in _PACKING):
            raise InputError(
                "its values are still packed, so the bound would apply to the wrong numbers; "
                "open the dataset with mask_and_scale=True, or unpack it with xarray.decode_cf"
            )
        check_array(variable.dtype, variable.ndim, settings)
        given = [notes.get(key) for notes in (entry, variable.attrs) for key in _MASKS]
        fills = [fill for one in given if one is not None for fill in np.ravel(one).tolist()]
        fills = list(dict.fromkeys(fills))
        options["keep"] = Settings(keep=(*settings.keep, *fills)).keep
        for fill in filter(np.isfinite, fills):
            _check_apart(variable, fill, settings)
    if zarr_format == 2:
        return entry | {"filters": None, "compressors": (Compressor(**options),)}
    return entry | {"filters": None, "serializer": Serializer(**options), "compressors": None}


def _inherited(variable: "xr.Variable", zarr_format: int) -> dict[str, Any]:
    """What is carried over: no codec, and no packing or narrower dtype to round a second time."""
    keys = [*_LAYOUT[zarr_format], *_LINKS]
    packed = any(key in variable.encoding for key in _PACKING)
    if variable.dtype.kind in "mM":
        keys += ("units", "calendar") if packed else ("units", "calendar", "dtype")
    # A packed variable's fill value is a packed integer, and may be a real value once unpacked.
    if not packed:
        keys += _MASKS if zarr_format == 2 else (*_MASKS, "fill_value")
    return {key: variable.encoding[key] for key in keys if key in variable.encoding}


def _check_apart(variable: "xr.Variable", fill: float, settings: Settings) -> None:
    """A value that is rounded onto the fill value would be read as missing.

    A Dask array is not computed to find out. It is refused only a fill value of 0, which every
    small value rounds to.
    """
    if variable.chunks is None:
        values = np.ravel(variable.values)
        reach = 2 * (settings.accuracy or settings.max_error or 0)
        with np.errstate(over="ignore"):
            held = values.dtype.type(fill) if values.dtype.kind == "f" else fill
            near = values[(values >= held - reach) & (values <= held + reach) & (values != held)]
        collides = bool((open_chunk(write_chunk(near, settings)).read() == held).any())
    else:
        collides = fill == 0
    if collides:
        raise InputError(
            f"values can round to its fill value {fill}, and would be read as missing; "
            "set the _FillValue in its .encoding to NaN or to a number far from the data"
        )
