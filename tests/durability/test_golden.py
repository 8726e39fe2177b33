"""Whatever a release wrote opens in every later one."""

import hashlib

import numpy as np
import pytest
from agreement.compare import table_bits
from forge import GOLDEN, stored_table
from promises import assert_same

import memcodec


def each(folder):
    paths = sorted(GOLDEN.glob(f"{folder}/*.memc"))
    return pytest.mark.parametrize("path", paths, ids=[path.stem for path in paths])


def test_no_golden_file_was_changed_or_removed():
    listed = dict(line.split()[::-1] for line in (GOLDEN / "SHA256SUMS").read_text().splitlines())
    assert listed == {
        path.relative_to(GOLDEN).as_posix(): hashlib.sha256(path.read_bytes()).hexdigest()
        for path in GOLDEN.glob("*/*")
    }


@each("arrays")
def test_an_array_decodes_to_its_values(path):
    with np.load(path.with_suffix(".npz")) as expected, memcodec.open(path) as file:
        for decoded in (memcodec.decode(path.read_bytes()), file.read()):
            assert_same(decoded, expected["values"])
            assert np.ma.isMaskedArray(decoded) == ("mask" in expected)
            if "mask" in expected:
                assert_same(decoded.mask, expected["mask"])


@each("tables")
def test_a_table_decodes_to_its_cells(path):
    decoded, expected = memcodec.decode_table(path.read_bytes()), stored_table(path)
    assert decoded.schema.equals(expected.schema, check_metadata=True)
    assert decoded.equals(expected) or table_bits(decoded) == table_bits(expected)  # with NaN


@each("refused")
def test_a_refused_file_raises_its_error(path):
    error = getattr(memcodec, path.stem.partition("-")[0])
    decode = memcodec.decode_table if "table" in path.stem else memcodec.decode
    with pytest.raises(error, match="upgrade" if error is memcodec.VersionError else "."):
        decode(path.read_bytes())
