"""Seeded columns and fields, each of a kind that one stage of the codec is there for."""

import numpy as np
import scipy.ndimage


def smooth(shape, blur=3, seed=0):
    """A field with a standard deviation of about 1."""
    field = scipy.ndimage.gaussian_filter(np.random.default_rng(seed).normal(0, 1, shape), blur)
    return field / field.std()


def fields(shape=(11, 29, 41), seed=0):
    """{name: (values, options, a phrase of the model that the default level should choose)}"""
    field, other = smooth(shape, 2, seed), smooth(shape, 3, seed + 1)
    land = np.broadcast_to(smooth(shape[-2:], 3, seed + 2) > 0.4, shape)
    loose, pyramid = {"max_error": 0.05}, "coarse to fine"
    return {
        "smooth": (field.astype("f4"), loose, pyramid),
        "masked": (np.where(land, np.nan, field), {"accuracy": 0.1}, pyramid),
        "filled": (np.where(land, -9999.25, field), {**loose, "keep": [-9999.25]}, pyramid),
        "plateau": (np.where(other > 0, 0, 5 + field), loose, pyramid),
        "near misses": ((280 + field).astype("f4"), {"max_error": 0.002}, pyramid),
        "packed": (np.rint(field * 30) * 3.7311, loose, f"ranks, {pyramid}"),
        "integers": ((field * 20).astype("i2"), {}, pyramid),
        "lossless": ((280 + field * 2).astype("f4"), {}, pyramid),
        "digits": (np.exp(field), {"significant_digits": 2}, pyramid),
        "unsnapped": ((20 + field).astype("f4"), {**loose, "snap": False}, "unsnapped"),
        "unsnapped, masked": (np.where(land, np.nan, field), {**loose, "snap": False}, "unsnapped"),
    }


def columns(n=3000, seed=0):
    """{name: (values, accuracy, a phrase of the model that the default level should choose)}"""
    rng = np.random.default_rng(seed)
    t = np.arange(n)
    walk = np.cumsum(rng.normal(0, 1, n))
    noise = rng.normal(0, 1, n)
    calm_and_wild = noise * np.where(t // 200 % 2, 40, 1)
    uneven = np.cumsum(rng.integers(1, 4000, 60))
    catalogue = rng.integers(0, 10**6, (12, 25))
    rows, cols = np.mgrid[: max(n // 50, 1), :50]
    field = 90 * np.sin(rows / 9) * np.cos(cols / 7) + rng.normal(0, 0.05, rows.shape)
    station = rng.integers(0, 4, n)
    return {
        "constant": (np.full(n, 2.5), 0.1, "constant"),
        "uniform": (rng.integers(0, 256, n).astype("u1"), None, "8 bits each"),
        "skewed": (rng.lognormal(0, 1, n), 0.01, "no predictor"),
        "walk": (walk, 0.01, "difference"),
        "volatile": (calm_and_wild, 1, "contexts"),
        "smooth": (1e4 * np.sin(t / 40), 0.001, "difference, difference"),
        "noisy walk": (0.1 * walk + noise, 0.01, "taps"),
        "seasonal": (np.tile(rng.normal(0, 50, 24), n // 24 + 1)[:n] + noise, 0.1, "24"),
        "few values": (uneven[np.abs(walk / 2).astype(int) % 60], None, "ranks"),
        "hundreds": (100 * rng.integers(0, 5000, n) + (t % 50 == 0) * t, None, "lattice of 100"),
        "mostly zero": (np.where(rng.random(n) < 0.95, 0, noise), 0.01, "sparse"),
        "catalogue": (catalogue[rng.integers(0, 12, n // 25 + 1)].ravel()[:n], None, "repeats"),
        "stations": (
            np.cumsum(rng.normal(0, 0.05, (n, 4)), 0)[t, station] + 300 * station,
            0.01,
            "by key",
        ),
        "field": (field.astype("f4"), 0.1, "taps"),
        "holed field": (np.where(np.hypot(rows - 9, cols - 25) < 8, np.nan, field), 0.1, ""),
        "decimals": (np.round(walk, 2), None, "difference"),
        "sums of decimals": (np.round(300 * walk, 1) + np.round(noise, 2), None, ""),
        "doubles": (walk + 500, None, "difference"),
        "widened": ((walk + 500).astype("f4").astype("f8"), None, "difference"),
        "widened, rounded": ((walk + 500).astype("f4").astype("f8"), 1e-6, "difference"),
        "halves": (walk.astype("f2"), 0.1, "difference"),
        "instants": ((1.7e18 + 1e9 * np.cumsum(rng.poisson(9, n))).astype("M8[ns]"), None, ""),
        "wide": (rng.integers(0, 2**62, n) >> rng.integers(0, 62, n), None, ""),
        "coarse integers": ((30 * walk).astype("i2"), 10, "difference"),
        "gappy": (np.where(rng.random(n) < 0.1, np.nan, walk), 0.1, "difference"),
        "counts times a gain": (np.rint(1000 * walk) * 0.000732421, None, "difference"),
        "radians": (np.radians(np.round(50 * noise, 4)), None, "no predictor"),
        "signed noise": (noise, None, ""),
        "flags": (walk > 0, None, "sparse"),
    }
