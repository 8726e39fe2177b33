"""What pyarrow would change or drop on the way from Parquet or to it is kept, told or refused."""

import json
import struct
from datetime import datetime
from pathlib import Path

import duckdb
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import memcodec

FAR = [datetime(2024, 1, 1, 0, 0, 0, 1), datetime(9999, 12, 31), datetime(1500, 1, 1), None]


def stored(name="t.memc"):
    return memcodec.decode_table(Path(name).read_bytes())


def test_int96_times_keep_both_far_dates_and_nanoseconds(run):
    fine = pa.array([1, 2, 3, 4], pa.timestamp("ns"))
    table = pa.table({"far": FAR, "fine": fine, "inside": [FAR, [], None, FAR]})
    pq.write_table(table, "t.parquet", use_deprecated_int96_timestamps=True, store_schema=False)
    run("encode t.parquet")
    assert stored().equals(table)
    run("verify t.parquet t.memc --columns inside,fine")


def test_int96_times_that_no_unit_holds_are_refused(run):
    options = {"use_deprecated_int96_timestamps": True, "compression": None}
    pq.write_table(pa.table({"t": [datetime(9999, 12, 31, 0, 0, 1)]}), "t.parquet", **options)
    second, later = (struct.pack("<q", nanoseconds) for nanoseconds in (10**9, 10**9 + 1))
    Path("t.parquet").write_bytes(Path("t.parquet").read_bytes().replace(second, later))
    assert "column 't' has int96 times" in run("encode t.parquet", status=2).stderr


class Geometry(pa.ExtensionType):
    def __init__(self, about):
        self.about = about
        super().__init__(pa.binary(), "geoarrow.wkb")

    def __arrow_ext_serialize__(self):
        return self.about

    @classmethod
    def __arrow_ext_deserialize__(cls, _, about):
        return cls(about)


@pytest.mark.skipif(int(pa.__version__.split(".")[0]) < 21, reason="Parquet has no geometry")
@pytest.mark.parametrize(
    "about",
    [{"crs": "EPSG:3857"}, {"crs": {"name": "x"}}, {"crs": "OGC:CRS84", "edges": "spherical"}],
)
def test_a_geometry_keeps_its_type_and_its_crs(run, about):
    points = pa.array([struct.pack("<BIdd", 1, 1, 3.0, 4.0), None])
    column = pa.ExtensionArray.from_storage(Geometry(json.dumps(about).encode()), points)
    pq.write_table(pa.table({"at": column}), "t.parquet", store_schema=False)
    run("encode t.parquet")
    assert json.loads(stored().field("at").metadata[b"ARROW:extension:metadata"]) == about
    run("decode t.memc -o back.parquet")
    kinds = [pq.ParquetFile(n).schema.column(0).logical_type for n in ("t.parquet", "back.parquet")]
    assert kinds[0].to_json() == kinds[1].to_json()
    run("verify back.parquet t.memc")


def test_a_type_that_arrow_lacks_is_named(run):
    duckdb.sql("copy (select interval 3 day gap, timetz '01:02:03+00' as at, 1 n) to 't.parquet'")
    assert "Interval of 'gap', UTC of 'at'" in run("encode t.parquet").stderr
    assert run("encode t.parquet -f --columns n").stderr == ""


def test_metadata_outside_the_arrow_schema_is_kept(run):
    with pq.ParquetWriter("t.parquet", pa.schema({"n": pa.int8()})) as writer:
        writer.add_key_value_metadata({"added": "later"})
    run("encode t.parquet")
    assert stored().schema.metadata == {b"added": b"later"}


def test_what_parquet_cannot_hold_is_told_or_refused(run):
    columns = {
        "t": pa.array([1], pa.timestamp("s")),
        "d": pa.array([[86_400_000 << 33]], pa.list_(pa.date64())),
    }
    Path("t.memc").write_bytes(memcodec.encode_table(columns))
    assert "'t' as timestamp[ms]" in run("decode t.memc --columns t -o t.parquet").stderr
    assert "column 'd' has dates" in run("decode t.memc -o d.parquet", status=2).stderr


def claiming(places, rows):
    """77 rows. The footer counts them for the file, for the column and for the row group."""
    pq.write_table(pa.table({"n": range(77)}), "t.parquet")
    first, *others = Path("t.parquet").read_bytes().split(b"\x16\x9a\x01")
    assert len(others) == 3
    count = bytes([0x16, 2 * rows % 128 | 128, 2 * rows // 128])
    counts = [count if n in places else b"\x16\x9a\x01" for n in range(3)]
    Path("t.parquet").write_bytes(first + b"".join(map(bytes.__add__, counts, others)))


@pytest.mark.parametrize(("places", "rows"), [({0}, 1), ({0}, 90), ({0, 2}, 90), ({0, 1, 2}, 90)])
def test_rows_are_counted_and_not_taken_from_the_footer(run, places, rows):
    claiming(places, rows)
    run("encode t.parquet")
    assert stored()["n"].to_pylist() == list(range(77))
    assert "1 chunk" in run("info t.memc").stdout
    assert "all 77 values" in run("verify t.parquet t.memc").stdout


def test_a_footer_that_would_hide_rows_is_refused(run):
    claiming({0, 2}, 70)
    assert "claims 70 rows, and its columns hold 77" in run("encode t.parquet", status=2).stderr


def test_a_pages_checksum_is_checked(run):
    table = pa.table({"s": ["needle"]})
    options = {"compression": None, "write_statistics": False, "write_page_checksum": True}
    pq.write_table(table, "t.parquet", **options)
    Path("t.parquet").write_bytes(Path("t.parquet").read_bytes().replace(b"needle", b"noodle"))
    assert "damaged" in run("encode t.parquet", status=2).stderr
