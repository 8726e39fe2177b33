"""The search finds each kind of structure, and its choices never depend on the machine."""

import hashlib
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
import scipy.ndimage
import scipy.stats
from promises import LEVELS, assert_same, round_trip
from samples import columns, fields

import memcodec
from memcodec import _native
from memcodec._store.arrays.inspect import models

COLUMNS = columns(6000)


@pytest.mark.parametrize("name", COLUMNS)
def test_the_search_finds_the_structure_and_the_levels_agree(name):
    values, accuracy, phrase = COLUMNS[name]
    expected, _ = round_trip(values, accuracy)
    files = {level: memcodec.encode(values, accuracy, level=level) for level in LEVELS}
    for data in files.values():
        assert_same(memcodec.decode(data), expected)
    assert phrase in models(files["default"])[0]
    assert len(files["best"]) <= len(files["default"]) <= len(files["fast"]) + 8


@pytest.mark.parametrize("deviation", [0.4, 3, 1000, 2.0**40])
def test_normal_noise_costs_its_entropy(small_level, deviation):
    values = np.random.default_rng(0).normal(0, deviation, 50_000)
    entropy = np.log2(2 * np.pi * np.e * (deviation**2 + 1 / 12)) / 2
    bits = 8 * len(memcodec.encode(values, 1, level=small_level)) / values.size
    assert bits == pytest.approx(entropy, abs=0.06)


@pytest.mark.parametrize("period", [2, 3, 7, 30])
def test_a_short_period_costs_next_to_nothing(period):
    values = np.resize(np.random.default_rng(period).integers(0, 50, period), 50_000)
    assert len(memcodec.encode(values)) < 150


def test_a_season_is_named_by_its_length():
    rng = np.random.default_rng(0)
    values = np.tile(rng.normal(0, 9, 24), 400) + rng.normal(0, 3, 9600)
    assert "season of 24" in models(memcodec.encode(values, 0.1))[0]


def test_widened_float32_costs_what_float32_does():
    values = COLUMNS["widened"][0]
    single = len(memcodec.encode(values.astype("f4")))
    assert len(memcodec.encode(values)) <= single + 8
    assert len(memcodec.encode(values, 1e-6)) <= 1.01 * single


def test_lossless_decimals_cost_what_their_accuracy_does():
    values = COLUMNS["decimals"][0] + 0.0
    assert len(memcodec.encode(values)) <= len(memcodec.encode(values, 0.01))


@pytest.mark.parametrize(
    "scale", [lambda k: k * 0.000732421, lambda k: k / 60, lambda k: k / 1024, lambda k: k * 3e-31]
)
def test_lossless_multiples_of_any_step_cost_what_their_counts_do(scale):
    counts = np.cumsum(np.random.default_rng(0).integers(-999, 1000, 6000)) + 10**5
    assert round_trip(scale(counts))[1] <= len(memcodec.encode(counts)) + 24


def test_lossless_noise_of_both_signs_costs_its_entropy():
    values = np.random.default_rng(0).normal(size=50_000)
    entropy = np.mean(-np.log2(scipy.stats.norm.pdf(values) * np.spacing(np.abs(values))))
    assert 8 * round_trip(values)[1] / values.size == pytest.approx(entropy, abs=0.1)


@pytest.mark.parametrize("shape", [(300, 200), (8, 150, 100)])
def test_a_field_that_is_half_missing_takes_little_over_half(small_level, shape):
    field = scipy.ndimage.gaussian_filter(np.random.default_rng(0).normal(0, 9, shape), 1)
    rows, columns = np.indices(shape[-2:]) / np.array(shape[-2:])[:, None, None]
    holed = np.where(np.sin(9 * rows) + np.sin(2 * np.pi * columns) > 0.1, np.nan, field)
    sizes = [len(memcodec.encode(x, 0.001, level=small_level)) for x in (holed, field)]
    assert sizes[0] / sizes[1] <= 1.2 * np.isfinite(holed).mean()
    round_trip(holed[:5], 0.001, level=small_level)


def test_threads_do_not_change_the_bytes(level):
    values = np.where(np.arange(2**19 + 5) % 97, 0, np.arange(2**19 + 5) / 7)
    data = memcodec.encode(values, 0.01, level=level)
    assert memcodec.encode(values, 0.01, level=level, threads=3) == data
    assert_same(memcodec.decode(data, threads=3), memcodec.decode(data))


def digests():
    for n in (70, 999, 20_001):
        for name, (values, accuracy, _) in columns(n, seed=n).items():
            for level in LEVELS[1 : 4 if n < 1000 else 3]:
                data = memcodec.encode(values, accuracy, level=level)
                digest = hashlib.sha256(data + memcodec.decode(data).tobytes()).hexdigest()
                yield f"{name} {n} {level} {digest}"
    for shape in ((11, 29, 41), (97, 131), (50, 9, 17)):
        for name, (values, options, _) in fields(shape).items():
            data = memcodec.encode(values, **options)
            digest = hashlib.sha256(data + memcodec.decode(data).tobytes()).hexdigest()
            yield f"{name} {shape} {digest}"


@pytest.mark.skipif(_native.KERNELS == "plain", reason="this process has only the plain kernels")
def test_vector_instructions_do_not_change_the_bytes():
    here = Path(__file__).parent
    paths = os.pathsep.join(map(str, (here, here.parent)))
    program = "import test_models as t; print(t._native.KERNELS, *t.digests(), sep='\\n')"
    environment = {**os.environ, "MEMCODEC_PORTABLE": "1", "PYTHONPATH": paths}
    printed = subprocess.check_output([sys.executable, "-c", program], env=environment, text=True)
    assert printed.splitlines() == ["plain", *digests()]
