"""The rules for a dataset's variables, with no xarray."""

import numpy as np
import pytest

import memcodec
from memcodec._foreign.conventions import Variable, packed_promise, promises
from memcodec._promise import LOSSLESS, Promise, check_options

F4, I2 = np.dtype("f4"), np.dtype("i2")


def test_a_bare_bound_reaches_measurements_alone():
    variables = [
        Variable("/temp", F4, {"coordinates": "/grid/lat"}),
        Variable("/packed", I2, {"scale_factor": 0.01}),
        Variable("/count", I2, {"_FillValue": -1}),
        Variable("/depth", F4, {"bounds": "edges"}, is_coordinate=True),
        Variable("/when", F4, {"units": "days since 2000-01-01"}),
        *(Variable(path, F4, {}) for path in ("/edges", "/grid/lat", "/height")),
    ]
    found = promises(variables, check_options(0.1), [{"coordinates": "height"}])
    assert [path for path in found if found[path] != LOSSLESS] == ["/temp", "/packed"]


@pytest.mark.parametrize("error", [0.004, 0.01, 0.035, 0.5, 7.0])
def test_a_packed_variables_bound_is_physical_and_spares_its_fill_value_and_range(error):
    attributes = {"scale_factor": 0.01, "_FillValue": -32767, "valid_range": [-32766, 3000]}
    promise = packed_promise(Variable("/t", I2, attributes), Promise("max_error", error))
    counts = np.arange(-32766, 3001, dtype=I2)
    back = memcodec.decode(memcodec.encode(counts, max_error=promise.amount or None))
    assert error - 0.02 - error / 2 <= np.abs(back * 0.01 - counts * 0.01).max() <= error
    assert -32766 <= back.min() <= back.max() <= 3000
