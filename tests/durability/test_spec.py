"""The example and the sizes that docs/format.md states."""

import re
from pathlib import Path

import numpy as np
import pytest
from forge import Parts
from promises import FLOATS, INTEGERS

import memcodec

PAGE = Path(__file__).parents[2] / "docs" / "format.md"


def test_the_worked_example_has_the_bytes_on_the_page():
    example = PAGE.read_text("utf-8").partition("## Example")[2]
    data = bytes.fromhex("".join(re.findall(r"^((?:[0-9a-f]{2} )+)  ", example, re.MULTILINE)))
    assert memcodec.encode([20.52, 20.71, 20.58, 20.86], accuracy=0.1) == data
    assert memcodec.decode(data).tolist() == [20.5, 20.7, 20.6, 20.9]


@pytest.mark.parametrize("level", ["fast", "default", "best"])
@pytest.mark.parametrize("dtype", [*FLOATS, *INTEGERS])
def test_noise_stays_within_the_worst_case_size(level, dtype):
    rng = np.random.default_rng(0)
    for count in (1, 2, 63, 65, 700, 5000):
        values = np.frombuffer(rng.bytes(count * np.dtype(dtype).itemsize), dtype)
        for options in ({}, {"accuracy": 2}, {"max_error": 1e-7}, {"accuracy": 3, "keep": [7]}):
            data = memcodec.encode(values, level=level, **options)
            [(_, [payload])] = Parts.of(data).groups
            assert len(payload) <= values.nbytes + 14
            assert len(data) <= values.nbytes + 51 + 64 + values.ndim
