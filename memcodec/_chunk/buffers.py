"""Arrays as the kernels take them."""

import numpy as np

from memcodec._base.floats import with_standard_floats
from memcodec._base.types import Array, DType


@with_standard_floats
def kept_values(keep: tuple[int | float, ...], dtype: DType) -> Array:
    """The values of this dtype that `keep` names."""
    if dtype.kind == "f":
        with np.errstate(over="ignore"):
            return np.array(keep, np.float64).astype(dtype.newbyteorder("="))
    if dtype.kind not in "iu":
        return np.empty(0, np.int64)
    span = np.iinfo(dtype)
    held = [int(value) for value in keep if span.min <= value <= span.max and value == int(value)]
    return np.array(held, dtype.newbyteorder("="))


def lendable(values: Array) -> Array:
    """NumPy lends no buffer of times."""
    return values.view(np.int64) if values.dtype.kind in "mM" else values
