"""snap=False: smaller on smooth fields, and within its bound however often it is rewritten."""

import json

import numpy as np
import pyarrow as pa
import pytest
import xarray as xr
import zarr
from click.testing import CliRunner
from promises import LEVELS, assert_promise, assert_same
from samples import smooth

import memcodec
import memcodec.zarr
from memcodec._cli import main

E = 0.05
FIELD = 20 + smooth((16, 40, 50), 4)


def rewritten(values, **options):
    return memcodec.decode(memcodec.encode(values, max_error=E, snap=False, **options))


def test_it_pays_on_a_smooth_field_and_is_never_chosen_unasked():
    snapped, loose = (memcodec.encode(FIELD, max_error=E, snap=snap) for snap in (True, False))
    assert len(loose) < 0.8 * len(snapped)
    assert memcodec.encode(FIELD, max_error=E, level="default") == snapped
    assert len(np.unique(memcodec.decode(snapped))) <= np.ptp(FIELD) / (2 * E) + 2


@pytest.mark.parametrize("level", LEVELS)
@pytest.mark.parametrize("dtype", ["f2", "f4", "f8", "i2"])
def test_the_bound_holds_and_special_values_are_exact(level, dtype):
    values = FIELD[:3].astype(dtype)
    values[1, 3:9] = -99
    if dtype[0] == "f":
        values[0, :5], values[2, 7, 7], values[2, 9, 9] = np.nan, np.inf, 0
    decoded = rewritten(values, level=level, keep=[-99])
    assert_promise(values, decoded, max_error=E, keep=[-99, 0])


@pytest.mark.parametrize("dtype", ["f4", "f8"])
@pytest.mark.parametrize("offset", [0, -20, 190, 198, 3000, 2e6])
def test_decoded_values_stay_put_in_any_shape_company_or_level(dtype, offset):
    """The offsets lie about zero, and on both sides of where the fine grid ends for each type."""
    rng = np.random.default_rng(0)
    once = rewritten((FIELD + offset).astype(dtype))
    assert_promise((FIELD + offset).astype(dtype)[:2], once[:2], max_error=E)
    for level, part in [
        ("default", once.T),
        ("fast", once),
        ("best", once[:3]),
        ("plain", once[0, 0]),
    ]:
        assert_same(rewritten(part, level=level), part.copy())
    for share in (0.0005, 0.005, 0.1, 0.9):
        old = rng.random(once.shape) < share
        mixed = np.where(old, once, (FIELD + offset + 0.013).astype(dtype))
        again = rewritten(mixed)
        assert_same(again[old], once[old])
        assert np.abs(again.astype("f8") - mixed).max() <= E


@pytest.mark.parametrize("zarr_format", [2, 3])
def test_partial_writes_to_zarr_never_move_stored_values(zarr_format):
    store = {}
    dataset = xr.Dataset({"t": (("z", "y", "x"), FIELD)})
    how = memcodec.zarr.encoding(dataset, max_error=E, snap=False, zarr_format=zarr_format)
    dataset.to_zarr(store, encoding=how, zarr_format=zarr_format, consolidated=False)
    array = zarr.open_group(store)["t"]
    first = array[:]
    assert_same(first, rewritten(FIELD))
    for row in range(5):
        array[0, row] = FIELD[1, row]
    assert_same(array[1:], first[1:])


def test_a_table_takes_it_for_the_columns_with_a_max_error():
    table = pa.table({"a": FIELD[0, 0], "b": FIELD[0, 1]})
    data = memcodec.encode_table(table, {"b": 0.5}, max_error={"a": E}, snap=False)
    decoded = memcodec.decode_table(data)
    assert_promise(FIELD[0, 0], decoded["a"].to_numpy(), max_error=E)
    assert_promise(FIELD[0, 1], decoded["b"].to_numpy(), 0.5)


def test_columns_that_are_coded_from_unsnapped_values_keep_them():
    a, b = (rewritten(20 + smooth((16, 20, 20), 2, seed)).ravel() for seed in (1, 2))
    a[::2] += 0.0123
    table = pa.table({"a": a, "b": b, "sum": 3 * a + b})
    decoded = memcodec.decode_table(memcodec.encode_table(table, max_error=E, snap=False))
    for name in table.column_names:
        assert_same(decoded[name].to_numpy(), rewritten(table[name].to_numpy()))


def test_the_command_line_knows_it(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("a.npy", FIELD)

    def run(line, status=0):
        result = CliRunner().invoke(main, line.split())
        assert result.exit_code == status, result.output
        return result.stdout

    run(f"encode a.npy -o a.memc --max-error {E} --no-snap")
    assert (tmp_path / "a.memc").read_bytes() == memcodec.encode(FIELD, max_error=E, snap=False)
    assert "unsnapped" in run("verify a.npy a.memc")
    assert "unsnapped" in run("info a.memc")
    assert json.loads(run("info a.memc --json"))["snap"] is False
    run("encode a.memc -o b.memc --level fast")
    assert_same(memcodec.decode((tmp_path / "b.memc").read_bytes()), rewritten(FIELD))
    np.save("a.npy", FIELD + 2 * E)
    run("verify a.npy a.memc", status=1)


@pytest.mark.parametrize("options", [{}, {"accuracy": 0.1}, {"significant_digits": 3}])
def test_it_needs_a_max_error(options):
    with pytest.raises(memcodec.InputError, match="pass max_error"):
        memcodec.encode(FIELD, snap=False, **options)


@pytest.mark.parametrize("bound", [1e-300, 1e308])
def test_a_bound_that_gives_no_step_loses_nothing(bound):
    assert_same(memcodec.decode(memcodec.encode(FIELD, max_error=bound, snap=False)), FIELD)
