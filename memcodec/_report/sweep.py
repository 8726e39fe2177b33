"""Size and largest error over a range of accuracies, for choosing one."""

import math

import numpy as np

from memcodec._base.types import Array
from memcodec._promise import LOSSLESS, Options, Promise
from memcodec._report.accuracy import promises_like
from memcodec._report.figures import SweepRow, amounts, bits_per_value
from memcodec._store.arrays import decode
from memcodec._store.arrays.inspect import encoded
from memcodec.theory._sample import finite_values


def sweep(array: Array, promise: Promise) -> list[SweepRow]:
    """Encode and decode `array` losslessly, then with each promise like this one."""
    finite = finite_values(array)
    rows = []
    for other in [LOSSLESS, *promises_like(array, promise)]:
        data = encoded(array, Options(other))
        error = _largest_error(finite, finite_values(decode(data, max_bytes=2 * array.nbytes)))
        accuracy, digits = amounts(other)
        rows.append(SweepRow(accuracy, len(data), bits_per_value(data, array.size), error, digits))
    return rows


def _largest_error(given: Array, decoded: Array) -> float:
    if given.size == 0 or given.dtype.kind in "bmM":
        return 0.0 if np.array_equal(given, decoded) else math.inf
    if given.dtype.kind == "f":
        return float(np.abs(given.astype(np.float64) - decoded).max())
    high, low = np.maximum(given, decoded), np.minimum(given, decoded)
    return float((high.astype(np.uint64) - low.astype(np.uint64)).max())
