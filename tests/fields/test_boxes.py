"""A large field is cut into boxes, which are written in batches, read in part and salvaged."""

import io
import tracemalloc
from pathlib import Path

import dask.array
import numpy as np
import pytest
from click.testing import CliRunner
from forge import Parts
from promises import assert_same

import memcodec
from memcodec._base.wire import varint
from memcodec._cli import main
from memcodec._container import FileReader, Source
from memcodec._store.arrays.description import read_description


def numbered(*shape):
    """Every value tells its place, and they take few bytes."""
    return np.arange(np.prod(shape), dtype="i4").reshape(shape)


def in_batches(values, rows, **options):
    with memcodec.create(sink := io.BytesIO(), level="fast", **options) as writer:
        for start in range(0, len(values), rows):
            writer.write(values[start : start + rows])
    return sink.getvalue()


def box_of(data):
    return read_description(Parts.of(data).description).box


class Counted(io.BytesIO):
    taken = 0

    def read(self, size=-1):
        self.taken += len(data := super().read(size))
        return data

    def readinto(self, buffer):
        self.taken += (size := super().readinto(buffer))
        return size


def any_index(rng, shape):
    def item(length):
        ends = [None, *rng.integers(-length - 2, length + 3, 2).tolist()]
        steps = [None, 1, -1, 2, -3, length // 2 + 1]
        if rng.random() < 0.4:
            return int(rng.integers(-length, length))
        return slice(*(ends[i] for i in rng.integers(0, 3, 2)), steps[rng.integers(6)])

    key = [item(length) for length in shape]
    start, stop = sorted(rng.integers(0, len(key) + 1, 2))
    key = [key, [*key[:start], ..., *key[stop:]], key[:stop]][rng.integers(3)]
    if rng.random() < 0.2:
        key.insert(rng.integers(len(key) + 1), None)
    return tuple(key)


LARGE = [(1031, 1033), (37, 181, 211), (1, 2, 601, 1009), (13, 3, 2, 127, 131), (150_001, 7)]


@pytest.mark.parametrize("shape", [*LARGE, (600_001,), (5, 0, 3), ()], ids=str)
def test_basic_indexing_gives_what_numpy_gives(shape):
    values, rng = numbered(*shape) if shape else np.array(7), np.random.default_rng(0)
    data = memcodec.encode(values, level="fast")
    assert data == memcodec.encode(np.array(values, order="F"), level="fast", threads=2)
    assert_same(memcodec.decode(data), values)
    with memcodec.open(io.BytesIO(data), threads=2) as file:
        assert (file.shape, file.ndim) == (values.shape, values.ndim)
        for key in [(), ..., None, *(any_index(rng, shape) for _ in range(25 * all(shape)))]:
            assert type(file[key]) is type(values[key])
            assert_same(file[key], values[key])


def test_chunks_that_start_anywhere_in_a_row_are_sliced_too():
    values, rng = numbered(7, 5, 11), np.random.default_rng(0)
    runs = np.split(values.ravel(), [3, 60, 61, 200, 330])
    parts = Parts.of(memcodec.encode(values))
    parts.groups, parts.indexed = [Parts.of(memcodec.encode(run)).groups[0] for run in runs], True
    with memcodec.open(io.BytesIO(bytes(parts))) as file:
        for key in (any_index(rng, values.shape) for _ in range(300)):
            assert_same(file[key], values[key])


def test_lists_and_masks_still_follow_a_first_index_and_bad_indices_are_named():
    values = numbered(6, 4, 3)
    with memcodec.open(io.BytesIO(memcodec.encode(values))) as file:
        for key in [(slice(1, 5), [3, 0]), (2, values[2] > 27), (-1, slice(None), [1, 1])]:
            assert_same(file[key], values[key])
        for key, cause in [((0, 4), "axis 1"), ((0, 0, 0, 0), "too many"), ((..., ...), "one")]:
            with pytest.raises(IndexError, match=cause):
                file[key]
        with pytest.raises(memcodec.InputError, match="number or slice"):
            file[[1, 2]]


def test_a_history_or_a_window_reads_a_small_part_of_a_large_field():
    plane = np.random.default_rng(0).integers(0, 2, (1100, 1400), "u1")
    values = np.broadcast_to(plane, (32, 1100, 1400))
    data = in_batches(values, 1)
    _, high, wide = box_of(data)
    corner = np.s_[:, high - 9 : high + 9, wide - 9 : wide + 9]
    for key in (np.s_[:, 500, 700], corner):
        with memcodec.open(source := Counted(data)) as file:
            assert_same(file[key], values[key].copy())
        assert 0 < source.taken < 0.15 * len(data)


@pytest.mark.parametrize("shape", [(2_000_000,), (37, 181, 211)], ids=str)
def test_a_chunk_is_read_once_for_all_its_rows_and_not_for_a_step_over_it(shape):
    values = np.random.default_rng(0).integers(0, 99, shape, "u1")
    data = memcodec.encode(values, level="fast")
    with memcodec.open(source := Counted(data)) as file:
        assert_same(np.array([file[row] for row in range(37)]), values[:37])
        assert source.taken < (1.1 if len(shape) > 1 else 0.2) * len(data)
    with memcodec.open(source := Counted(data)) as file:
        key = (slice(None, None, shape[0] - 1), 0, 0)[: len(shape)]
        assert_same(file[key], values[key].copy())
        assert source.taken < 0.4 * len(data)


@pytest.mark.parametrize(
    ("shape", "rows"), [((131, 181, 211), 7), ((4099, 1033), 1000), ((9, 50), 2)]
)
def test_batches_give_the_array_with_its_mask(shape, rows):
    values = np.ma.masked_where(numbered(*shape) % 1000 < 3, numbered(*shape))
    decoded = memcodec.decode(in_batches(values, rows))
    assert_same(decoded, values)
    assert_same(decoded.mask, values.mask)
    assert_same(
        memcodec.decode(in_batches(values.data[:, ::-1], rows)), values.data[:, ::-1].copy()
    )


def test_a_writer_holds_only_a_layer():
    plane = np.zeros((1, 500, 600), "u1")
    tracemalloc.start()
    with memcodec.create(io.BytesIO(), level="fast") as writer:
        for _ in range(200):
            writer.write(plane)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 40 * plane.nbytes


def test_rows_too_long_to_hold_are_written_in_layers_of_their_own():
    values = np.broadcast_to(numbered(300, 300).astype("u1"), (2, 190, 300, 300))
    data = in_batches(values, 1)
    assert box_of(data)[0] == 1
    assert Parts.of(data).groups == Parts.of(memcodec.encode(values, level="fast")).groups
    assert_same(memcodec.decode(data)[:, ::63], values[:, ::63].copy())


def test_dask_reads_a_field_through_a_reader(tmp_path):
    values = numbered(37, 181, 211)
    (tmp_path / "a.memc").write_bytes(memcodec.encode(values, level="fast"))
    with memcodec.open(tmp_path / "a.memc") as file:
        lazy = dask.array.from_array(file, chunks=(20, 100, 100))
        assert_same(lazy[3:, ::7].compute(), values[3:, ::7].copy())


def salvaged(data):
    Path("a.memc").write_bytes(data)
    result = CliRunner().invoke(main, "decode a.memc --salvage -f -o a.npy")
    assert result.exit_code == 1, result.output
    return np.load("a.npy"), result.stderr


def test_salvage_loses_only_the_damaged_box(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    values = numbered(37, 181, 211).astype("f4")
    data = bytearray(memcodec.encode(values, level="fast"))
    deep, high, wide = box_of(data)
    data[FileReader(Source(bytes(data))).groups[1].places[0].offset + 20] ^= 1
    saved, notes = salvaged(data)
    lost = np.s_[:deep, :high, wide : 2 * wide]
    assert f"the box [0:{deep}, 0:{high}, {wide}:{min(2 * wide, 211)}]" in notes
    assert "written as NaN" in notes
    values[lost] = np.nan
    assert np.array_equal(saved, values, equal_nan=True)


def test_a_masked_field_is_saved_as_records_with_its_lost_box_masked(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    values = np.ma.masked_less(numbered(37, 181, 211), 999)
    data = memcodec.encode(values, level="fast")
    last = FileReader(Source(data)).groups[-1]
    saved, notes = salvaged(data[: last.places[0].offset])
    assert "written as masked" in notes
    assert saved["masked"].sum() == 999 + last.rows
    assert np.all(saved["masked"] | (saved["value"] == values.data))


@pytest.mark.parametrize("lost", [1, 5, 17, 20, 25])
def test_salvage_of_a_file_cut_short_puts_no_value_in_a_wrong_place(tmp_path, monkeypatch, lost):
    monkeypatch.chdir(tmp_path)
    values = numbered(131, 181, 211) + 1
    data = in_batches(values, 10)
    groups = FileReader(Source(data)).groups
    saved, _ = salvaged(data[: groups[-lost].places[0].offset + 9])
    assert np.count_nonzero(saved) == groups[-lost].start
    assert np.all((saved == 0) | (saved == values[: len(saved)]))


@pytest.mark.parametrize(
    ("box", "error"),
    [
        ((2, 0), memcodec.CorruptError),
        ((2, 2049), memcodec.CorruptError),
        ((1, 1), memcodec.CorruptError),
        ((500, 700), memcodec.CorruptError),
        ((1024, 2048), memcodec.LimitError),
    ],
)
def test_boxes_that_do_not_fit_are_refused(box, error):
    parts = Parts.of(memcodec.encode(np.zeros((1024, 2048), "i4"), level="fast"))
    parts.description = b"\x03\x21\x00\x02" + b"".join(map(varint, (1024, 2048, *box)))
    with pytest.raises(error):
        memcodec.decode(bytes(parts))
