"""The caller's options, checked once into one frozen object, and the promise among them."""

from memcodec._promise.options import (
    CENTRES,
    LEVELS,
    Bound,
    Options,
    check_options,
    check_promise,
    check_threads,
    promise_in,
)
from memcodec._promise.promise import LOSSLESS, Grid, Promise, dtype_tag, grid_for

__all__ = [
    "CENTRES",
    "LEVELS",
    "LOSSLESS",
    "Bound",
    "Grid",
    "Options",
    "Promise",
    "check_options",
    "check_promise",
    "check_threads",
    "dtype_tag",
    "grid_for",
    "promise_in",
]
