"""Each codec as a pair of functions, from floats to bytes and back, on one thread.

A peer for integers is given rint(x / h), and its time includes that and the division back. It is
told the narrowest type that fits for free. A peer for floats is given the bound h / 2. For
significant digits pcodec is given the rounded floats, and is not timed on the rounding.
"""

import io
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import blosc2
import numpy as np
import pcodec
import pyarrow as pa
import pyarrow.parquet
import pysz
import zfpy
from cases import Case
from numpy.typing import NDArray

import memcodec


class Coder(NamedTuple):
    encode: Callable[[NDArray[Any]], Any]
    decode: Callable[[Any], NDArray[Any]]


def ours(case: Case, level: str) -> Coder:
    promise = {"accuracy": case.accuracy, "significant_digits": case.digits}
    return Coder(partial(memcodec.encode, level=level, **promise), memcodec.decode)


def ours_lossless(case: Case) -> Coder:
    return ours(Case(case.name, case.values), "default")


def ours_with_accuracy(case: Case) -> Coder:
    """With the accuracy that the case's digits give its median magnitude."""
    sizes = np.abs(case.values[case.values != 0])
    unit = float(last_digits(np.median(sizes, keepdims=True), case)[0]) if sizes.size else 1
    return ours(Case(case.name, case.values, float(f"{unit:.0e}")), "default")


def last_digits(values: NDArray[Any], case: Case) -> NDArray[Any]:
    """The unit of each value's last significant digit."""
    assert case.digits is not None
    sizes = np.where(values == 0, 1, np.abs(values))
    return 10.0 ** (np.floor(np.log10(sizes, dtype=np.float64)) + 1 - case.digits)


def rounded(case: Case, types: str, coder: Callable[[np.dtype[Any]], Coder]) -> Coder:
    """`coder` on the multiples, in the first of `types` that holds them."""
    h, floats, shape = case.accuracy, case.values.dtype, case.values.shape
    assert h is not None
    most = np.abs(np.rint(case.values / h)).max()
    dtype = next((np.dtype(t) for t in types.split() if most <= np.iinfo(t).max), None)
    if dtype is None:
        raise OverflowError("its multiples do not fit 64 bits")
    encode, decode = coder(dtype)

    def round_and_encode(values: NDArray[Any]) -> Any:
        scaled = values.reshape(-1) / h
        return encode(np.rint(scaled, out=scaled).astype(dtype))

    def decode_and_divide(data: Any) -> NDArray[Any]:
        return np.divide(decode(data), 1 / h, dtype=floats).reshape(shape)

    return Coder(round_and_encode, decode_and_divide)


def with_pcodec(case: Case) -> Coder:
    config = pcodec.ChunkConfig(compression_level=8)
    coder = Coder(
        lambda values: pcodec.standalone.simple_compress(values, config),
        pcodec.standalone.simple_decompress,
    )
    if case.digits:
        short = np.array([f"{x:.{case.digits - 1}e}" for x in case.values]).astype(
            case.values.dtype
        )
        return Coder(lambda _: coder.encode(short), coder.decode)
    return coder if case.accuracy is None else rounded(case, "i4 i8", lambda _: coder)


def with_bit_rounding(case: Case) -> Coder:
    """netCDF-C's way: round each value to the greatest power of two within its last digit, which
    is called granular bit rounding; shuffle the bytes; zstd."""
    zstd, dtype, size = pa.Codec("zstd", 3), case.values.dtype, case.values.nbytes

    def encode(values: NDArray[Any]) -> Any:
        steps = np.exp2(np.floor(np.log2(last_digits(values, case))))
        short = np.copysign(np.floor(np.abs(values) / steps + 0.5) * steps, values).astype(dtype)
        return zstd.compress(short.view(np.uint8).reshape(-1, dtype.itemsize).T.tobytes())

    def decode(data: Any) -> NDArray[Any]:
        shuffled = np.frombuffer(zstd.decompress(data, size), np.uint8)
        return shuffled.reshape(dtype.itemsize, -1).T.copy().view(dtype).reshape(-1)

    return Coder(encode, decode)


def with_blosc2(case: Case, codec: blosc2.Codec) -> Coder:
    def coder(dtype: np.dtype[Any]) -> Coder:
        options = {"codec": codec, "clevel": 5, "typesize": dtype.itemsize, "nthreads": 1}
        return Coder(
            lambda integers: blosc2.compress2(integers, **options),
            lambda data: np.frombuffer(blosc2.decompress2(data, nthreads=1), dtype),
        )

    return rounded(case, "i1 i2 i4 i8", coder)


def with_parquet(case: Case) -> Coder:
    def encode(integers: NDArray[Any]) -> bytes:
        pyarrow.parquet.write_table(
            pa.table({"": integers}), sink := io.BytesIO(), compression="zstd"
        )
        return sink.getvalue()

    def decode(data: bytes) -> NDArray[Any]:
        file = pyarrow.parquet.ParquetFile(pa.BufferReader(data))
        return file.read(use_threads=False).column(0).to_numpy()

    return rounded(case, "i4 i8", lambda _: Coder(encode, decode))


def with_sz3(case: Case) -> Coder:
    assert case.accuracy is not None
    config = pysz.szConfig()
    config.errorBoundMode, config.absErrorBound = pysz.szErrorBoundMode.ABS, case.accuracy / 2
    return Coder(
        lambda values: pysz.sz.compress(values, config)[0],
        lambda data: pysz.sz.decompress(data, case.values.dtype.type, case.values.shape)[0],
    )


def with_zfp(case: Case) -> Coder:
    assert case.accuracy is not None
    return Coder(partial(zfpy.compress_numpy, tolerance=case.accuracy / 2), zfpy.decompress_numpy)


CODECS: dict[str, Callable[[Case], Coder]] = {
    **{level: partial(ours, level=level) for level in ("plain", "fast", "default", "best")},
    "pcodec": with_pcodec,
    "Blosc2 LZ4": partial(with_blosc2, codec=blosc2.Codec.LZ4),
    "Blosc2 zstd": partial(with_blosc2, codec=blosc2.Codec.ZSTD),
    "Parquet zstd": with_parquet,
    "SZ3": with_sz3,
    "zfp": with_zfp,
    "bit rounding + zstd": with_bit_rounding,
    "default, lossless": ours_lossless,
    "default, accuracy": ours_with_accuracy,
}
