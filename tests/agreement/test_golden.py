"""The second decoder reads the golden files, and meets every feature of the format in them."""

from functools import cache

import numpy as np
import pytest
import second_decoder
from agreement.compare import first, outcome, second, second_array_bits, table_bits
from forge import GOLDEN, stored_table
from second_decoder.tables import decode_table

# Written out from the specification, in its order, and not taken from either decoder.
ARRAY_FEATURES = {
    *("indexed", "not indexed", "several groups"),
    *("dtype bool", "dtype datetime64", "dtype timedelta64"),
    *(f"dtype {kind}{bits}" for kind in ("int", "uint") for bits in (8, 16, 32, 64)),
    *(f"dtype float{bits}" for bits in (16, 32, 64)),
    *(f"level {level}" for level in ("plain", "fast", "default", "best")),
    *("big-endian", "masked", "grown"),
    *(f"promise {kind}" for kind in ("lossless", "accuracy", "max_error")),
    "plain chunk",
    *(f"mapping {mapping}" for mapping in ("exact", "grid", "decimal", "scaled")),
    *(f"chunk {flag}" for flag in ("wide", "exceptions", "holes", "corrections")),
    *("chunk widened", "chunk rounded"),
    *(f"stream {code}" for code in ("fixed", "blocks", "modelled", "mixed")),
    *(f"stream {stage}" for stage in ("narrow", "difference", "taps", "ranks")),
    *(f"stream {stage}" for stage in ("lattice", "sparse", "repeats", "keyed", "parted")),
    *("taps whole", "taps segmented"),
    *("contexts by sign", "contexts not by sign", "modelled in several rounds"),
    *("mixed with taps", "mixed without taps", "mixed with a lag", "mixed with a season"),
    *("mixed at 32 bits", "mixed at 64 bits"),
    "plain with marks",
}
TABLE_FEATURES = {
    *("blob stored", "blob Zstandard", "metadata"),
    *(f"table level {level}" for level in ("plain", "fast", "default", "best")),
    *(f"type {tag}" for tag in range(33)),
    *(f"payload {kind}" for kind in ("nulls", "numbers", "text", "dictionary", "Arrow")),
    *(f"payload {kind} with a mask" for kind in ("numbers", "text", "dictionary")),
    "dictionary in a text column",
}

# The second decoder does not read type 33, nor payloads of kinds 5 to 9, which these files hold.
UNREAD = {"nests", "nests-rounded", "wide-decimals", "shared-dictionary", "revised"}
UNREAD |= {"growing-dictionary", "related", "related-rounded", "related-revised"}
UNREAD |= {f"CorruptError-table-{fault}" for fault in ("cycle", "chain-of-nine", "from-nulls")}


def golden(folder):
    return sorted(path for path in (GOLDEN / folder).glob("*.memc") if path.stem not in UNREAD)


def each_golden(folder):
    return pytest.mark.parametrize("path", golden(folder), ids=lambda path: path.stem)


@cache
def decode_golden(path):
    features = set()
    decode = decode_table if path.parent.name == "tables" else second_decoder.decode
    return decode(path.read_bytes(), features), features


@each_golden("arrays")
def test_a_golden_array_decodes_to_its_stored_values(path):
    bits = second_array_bits(decode_golden(path)[0])
    with np.load(path.with_suffix(".npz")) as stored:
        values, mask = stored["values"], stored["mask"].tobytes() if "mask" in stored else None
    assert bits[:4] == (values.dtype, values.shape, values.tobytes(), mask)
    assert bits == first(path.read_bytes(), False)


@each_golden("tables")
def test_a_golden_table_decodes_to_its_stored_cells(path):
    bits = table_bits(decode_golden(path)[0])
    assert bits == table_bits(stored_table(path))
    assert bits == first(path.read_bytes(), True)


@each_golden("refused")
def test_a_refused_golden_file_is_refused_with_the_error_that_it_names(path):
    assert outcome(second, path.read_bytes(), "table" in path.stem) == path.stem.split("-")[0]


def test_the_golden_files_use_every_feature_of_the_format():
    used = set().union(*(decode_golden(path)[1] for path in golden("arrays") + golden("tables")))
    assert sorted(used ^ (ARRAY_FEATURES | TABLE_FEATURES)) == []
    errors = {path.stem.split("-")[0] for path in golden("refused")}
    assert errors == {"CorruptError", "VersionError", "LimitError"}
