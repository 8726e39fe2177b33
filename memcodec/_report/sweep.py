"""Size and largest error over a range of accuracies, for choosing one."""

import math

import numpy as np

from memcodec._base.types import Array
from memcodec._report.accuracy import accuracies
from memcodec._report.figures import SweepRow, bits_per_value
from memcodec._store.arrays import decode, encode
from memcodec.theory._sample import finite_values


def sweep(array: Array, accuracy: float) -> list[SweepRow]:
    """Encode and decode `array` losslessly, then at each of `accuracies`."""
    finite = finite_values(array)
    rows = []
    for step in [None, *accuracies(array, accuracy)]:
        data = encode(array, step)
        error = _largest_error(finite, finite_values(decode(data, max_bytes=2 * array.nbytes)))
        rows.append(SweepRow(step, len(data), bits_per_value(data, array.size), error))
    return rows


def _largest_error(given: Array, decoded: Array) -> float:
    if given.size == 0 or given.dtype.kind in "bmM":
        return 0.0 if np.array_equal(given, decoded) else math.inf
    if given.dtype.kind == "f":
        return float(np.abs(given.astype(np.float64) - decoded).max())
    high, low = np.maximum(given, decoded), np.minimum(given, decoded)
    return float((high.astype(np.uint64) - low.astype(np.uint64)).max())
