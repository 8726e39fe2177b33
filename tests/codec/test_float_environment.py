"""Bytes and values do not depend on the floating-point settings, which are left as they were."""

import ctypes
import ctypes.util
import platform
import sys
from contextlib import contextmanager

import numpy as np
import pytest
from promises import assert_same

import memcodec

pytestmark = pytest.mark.skipif(
    (sys.platform, platform.machine()) != ("linux", "x86_64"), reason="it sets an x86 register"
)

SETTINGS = {"flush to zero": 0x8040, "round down": 0x2000, "round to zero": 0x6000}
TINY = (np.random.default_rng(0).normal(0, 1, 3000).cumsum() * 1e-40).astype("f4")
WALK = np.random.default_rng(1).normal(0, 1, 3000).cumsum()
CASES = {
    "widened subnormals": (TINY.astype("f8"), {}),
    "subnormals": (TINY, {"accuracy": 1e-42, "keep": [float(TINY[3])]}),
    "a subnormal bound": (WALK * 1e-310, {"max_error": 1e-312}),
    "masked": (np.ma.masked_array(TINY, TINY > 0, fill_value=TINY[0]), {"max_error": 1e-41}),
    "decimals": (WALK.round(2), {}),
    "rounded": (WALK, {"accuracy": np.float32(0.01)}),
    "digits": (TINY, {"significant_digits": 2}),
}


def control_register(change=None):
    """MXCSR, which is the last word of glibc's fenv_t, without its flags."""
    libm, environment = ctypes.CDLL(ctypes.util.find_library("m")), (ctypes.c_uint32 * 8)()
    libm.fegetenv(environment)
    if change:
        environment[7] ^= change
        libm.fesetenv(environment)
    return environment[7] & ~0x3F


@contextmanager
def set_to(setting):
    changed = control_register(SETTINGS[setting])
    try:
        yield
        assert control_register() == changed
    finally:
        control_register(SETTINGS[setting])


def test_the_setting_really_flushes():
    with set_to("flush to zero"):
        widened = TINY.astype("f8")
    assert not widened.any()


@pytest.mark.parametrize("setting", SETTINGS)
@pytest.mark.parametrize("name", CASES)
def test_an_array_gives_the_same_bytes_and_values(name, setting, level):
    values, options = CASES[name]
    expected = memcodec.encode(values, level=level, **options)
    with set_to(setting):
        files = [memcodec.encode(values, level=level, threads=n, **options) for n in (1, 2)]
        decoded = [memcodec.decode(expected, threads=n) for n in (1, 2)]
    assert files == [expected] * 2
    for values in decoded:
        assert_same(values, memcodec.decode(expected))


@pytest.mark.parametrize("setting", SETTINGS)
def test_a_table_gives_the_same_bytes_and_values(setting, level):
    table = {"tiny": TINY, "widened": TINY.astype("f8"), "walk": WALK}
    expected = memcodec.encode_table(table, {"walk": 0.01}, level=level)
    with set_to(setting):
        data = memcodec.encode_table(table, {"walk": 0.01}, level=level, threads=2)
        decoded = memcodec.decode_table(expected, threads=2)
    assert data == expected
    assert_same(decoded["widened"].to_numpy(), table["widened"])


def test_the_sign_of_a_kept_zero_does_not_depend_on_an_earlier_call():
    memcodec.encode([0.0, 1.5], 0.1, keep=[0.0])
    assert np.signbit(memcodec.decode(memcodec.encode([-0.0, 1.5], 0.1, keep=[-0.0]))[0])
