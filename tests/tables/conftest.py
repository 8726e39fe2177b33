from datetime import date, time
from decimal import Decimal

import numpy as np
import pyarrow as pa
import pytest

from memcodec._store.tables import groups


@pytest.fixture
def small_groups(monkeypatch):
    """Groups of 300 rows, so that a short table has several."""
    monkeypatch.setattr(groups, "CHUNK_VALUES", 300)


@pytest.fixture
def every_type():
    """A column of each Arrow type, with a null in the middle row."""

    def column(first, last, kind):
        return pa.array([first, None, last], kind)

    integers = (np.int8, np.int16, np.int32, np.int64, np.uint8, np.uint16, np.uint32, np.uint64)
    texts = (pa.string(), pa.large_string(), pa.string_view())
    blobs = (pa.binary(), pa.large_binary(), pa.binary_view())
    units = ("s", "ms", "us", "ns")
    hole = np.array([False, True, False])
    columns = [
        *(column(np.iinfo(t).min, np.iinfo(t).max, pa.from_numpy_dtype(t)) for t in integers),
        *(pa.array(np.array([39.02, 0, np.inf], t), mask=hole) for t in ("f2", "f4", "f8")),
        *(column("", "é and more than twelve bytes", kind) for kind in texts),
        *(column(b"\xff\0", b"\xff\0", kind) for kind in blobs),
        *(column(-(2**63), 7, pa.timestamp(unit, "Europe/Warsaw")) for unit in units),
        *(column(-5, 7, pa.duration(unit)) for unit in units),
        *(column(time(0), time(23, 59), pa.time32(unit)) for unit in units[:2]),
        *(column(time(0), time(23, 59), pa.time64(unit)) for unit in units[2:]),
        column(0, 1, pa.timestamp("us")),
        column(True, False, pa.bool_()),
        column(date(1, 1, 1), date(9999, 1, 1), pa.date32()),
        column(date(1, 1, 1), date(9999, 1, 1), pa.date64()),
        column(Decimal("-1.25"), Decimal("39.02"), pa.decimal128(9, 2)),
        column(Decimal(10**30), Decimal(-1), pa.decimal128(38, 0)),
        column(Decimal(10**50), Decimal(-1), pa.decimal256(60, 0)),
        column([1, None], [], pa.list_(pa.int32())),
        column([1, 2], [3, 4], pa.list_(pa.float32(), 2)),
        column({"a": 1, "b": "x"}, {"a": None, "b": "y"}, None),
        column([("k", 1)], [], pa.map_(pa.string(), pa.int8())),
        column(b"ab", b"cd", pa.binary(2)),
        column((1, 2, 3), (0, 0, -1), pa.month_day_nano_interval()),
        column(["a"], ["b"], pa.list_(pa.dictionary(pa.int8(), pa.string()))),
        column(bytes(16), b"x" * 16, pa.binary(16)).cast(pa.uuid()),
        pa.DictionaryArray.from_arrays(column(2, 0, pa.int8()), ["lo", "mid", "hi"], ordered=True),
        pa.DictionaryArray.from_arrays(column(1, 0, pa.uint32()), pa.array([0.5, None])),
        pa.DictionaryArray.from_arrays(pa.nulls(3, pa.int8()), pa.array([], pa.string())),
        pa.RunEndEncodedArray.from_arrays([1, 3], [1.5, None]),
        pa.UnionArray.from_sparse(pa.array([0, 1, 0], "i1"), [pa.array([1, 2, 3]), pa.nulls(3)]),
        pa.nulls(3),
        pa.nulls(3, pa.float64()),
        pa.nulls(3, pa.string()),
    ]
    return pa.table(columns, [f"{n} {array.type}" for n, array in enumerate(columns)])
