"""The caller's values, checked, and laid out for the kernels."""

import sys
from typing import Any

import numpy as np

from memcodec._base.errors import InputError
from memcodec._base.types import Array

_ADVICE = {
    "c": "encode the .real and the .imag parts one by one",
    "f": "convert them with .astype('float64')",
    "V": "encode each field, or pass a dict of them to encode_table",
    "O": "convert numbers with .astype(float), or pass a table to encode_table",
}
_LISTERS = ("to_pydict", "to_pylist", "rows", "to_list")  # Arrow and Polars skip floats by these
_TEXT_ADVICE = "convert numbers with .astype(float), or put text in a table for encode_table"


def is_masked(values: Any) -> bool:
    """Without importing numpy.ma, which is slow to load."""
    return "numpy.ma" in sys.modules and isinstance(values, np.ma.MaskedArray)


def check_values(values: Any) -> Array:
    """An array of a dtype that can be coded. A masked array stays one."""
    try:
        array = values if type(values) is np.ndarray or is_masked(values) else np.asarray(values)
    except (TypeError, ValueError) as error:
        raise InputError(f"the values do not form an array; pass equal rows ({error})") from None
    if array.dtype.kind not in "biufmM" or array.dtype.itemsize > 8:
        advice = _ADVICE.get(array.dtype.kind, _TEXT_ADVICE)
        raise InputError(f"values of dtype {array.dtype} cannot be encoded; {advice}")
    if array.dtype.str in (">M8", ">m8"):  # NumPy's own casts give wrong values for these
        raise InputError(
            "big-endian times with no unit cannot be encoded; give them one, as in .view('>m8[s]')"
        )
    if array.dtype == np.float64 and not isinstance(values, np.ndarray):
        _check_integers(values, array)
    return array


def _check_integers(values: Any, array: Array) -> None:
    """NumPy makes floats of integers beside floats or nulls, and so rounds the long ones."""
    long = np.abs(array) >= 2**53
    if not long.any():
        return
    lister = next((name for name in _LISTERS if hasattr(values, name)), None)
    given = getattr(values, lister)() if lister else values
    if isinstance(given, dict):  # a table's columns
        given = list(zip(*given.values(), strict=True))
    elif hasattr(given, "iloc"):  # a pandas frame
        given = given.astype(object)
    originals = np.asarray(given, object).reshape(array.shape)[long]
    for original, converted in zip(originals, array[long], strict=True):
        if isinstance(original, int | np.integer) and int(original) != int(converted):
            raise InputError(
                f"as one array the values become floats, which changes the integer {original}; "
                "pass a table to encode_table, or convert them yourself with .astype(float)"
            )


def is_direct(array: Array) -> bool:
    """Whether the kernels can use the array's own memory."""
    flags = array.flags
    return (
        type(array) is np.ndarray and flags.c_contiguous and flags.aligned and array.dtype.isnative
    )


def flattened(box: Array) -> Array:
    """Its values in C order, as the kernels want them."""
    return (box if is_direct(box) else box.astype(box.dtype.newbyteorder("="), order="C")).reshape(
        -1
    )
