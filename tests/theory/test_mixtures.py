"""The generator of the paper's mixtures."""

import numpy as np
import pytest
from mixtures import MIXTURES


def test_a_seed_gives_one_draw():
    assert np.array_equal(MIXTURES[0].draw(seed=1), MIXTURES[0].draw(seed=1))
    assert not np.array_equal(MIXTURES[0].draw(seed=1), MIXTURES[0].draw(seed=2))


def test_a_mixture_picks_one_component_for_each_value():
    values = MIXTURES[9].draw(20_000)
    first, second = (values >= -5) & (values <= -2), (values >= 3) & (values <= 4)
    assert (first | second).all()
    assert first.mean() == pytest.approx(0.2, abs=0.01)
    assert str(MIXTURES[9]) == "0.2 U(-5, -2) + 0.8 U(3, 4)"
