"""A bound finer than the data costs no more than no bound does."""

import numpy as np
import pytest
from promises import assert_same, round_trip

import memcodec

WALK = 280 + np.random.default_rng(0).normal(0, 0.3, 3000).cumsum()
COLUMNS = {
    "float32": WALK.astype("f4"),
    "float64": WALK,
    "decimals": WALK.round(2),
    "float32 decimals": WALK.round(2).astype("f4"),
    "widened": WALK.astype("f4").astype("f8"),
    "sixteenths": np.rint(WALK * 16) / 16,
    "counts times a gain": np.rint(WALK * 50) * 0.0183105,
    "gappy": np.where(np.arange(3000) % 97, WALK.round(1), np.nan),
}


@pytest.mark.parametrize("bound", [1e-3, 1e-5, 1e-9, 1e-12, 1e-13, 1e-20])
@pytest.mark.parametrize("kind", ["accuracy", "max_error"])
@pytest.mark.parametrize("name", COLUMNS)
def test_a_fine_bound_is_no_larger_than_lossless(name, kind, bound):
    values, decoded = COLUMNS[name], []
    for level in ("plain", "fast", "default"):
        data = memcodec.encode(values, level=level, **{kind: bound})
        header = 16  # the bound is stated there, and a lattice names its divisor
        assert len(data) <= 1.02 * len(memcodec.encode(values, level=level)) + header, level
        decoded.append(memcodec.decode(data))
        assert_same(decoded[-1], decoded[0])
    assert_same(round_trip(values[:300], **{kind: bound})[0], decoded[0][:300])


def test_a_kept_value_is_not_rounded_by_the_decoder(level):
    values = np.append(COLUMNS["decimals"], -9999.12)
    assert round_trip(values, max_error=1e-7, keep=[-9999.12], level=level)[0][-1] == -9999.12
