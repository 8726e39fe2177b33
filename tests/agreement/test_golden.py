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
    *("promise significant digits", "promise unsnapped"),
    *("plain chunk", "to be rounded to digits", "to be rounded to the step"),
    *("numbering of floats", "numbering of integers"),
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
    *("boxed", "boxed and grown", "boxed and masked"),
    *("mask of one plane", "mask of several planes"),
    *("stream pyramid", "pyramid unsnapped", "pyramid holed"),
    *(f"pass split along the {axis}" for axis in ("outer", "middle", "inner")),
    *(f"pass in order {order}" for order in range(6)),
    *("pass flat", "pass not flat"),
    *(f"model {how} {what}" for how in ("with", "keeps its") for what in ("weights", "trusts")),
    *("table of the last quarter", "table of the last level"),
}
TABLE_FEATURES = {
    *("blob stored", "blob Zstandard", "metadata"),
    *(f"table level {level}" for level in ("plain", "fast", "default", "best")),
    *(f"type {tag}" for tag in range(34)),
    *("entries of type 33", "numbers of a decimal of another width", "extension type"),
    *(f"nest {large}{kind}" for large in ("", "large_") for kind in ("list", "list_view")),
    *("nest map", "nest fixed_size_list", "nest struct", "nest with a promise"),
    *(f"payload {kind}" for kind in ("nulls", "numbers", "text", "dictionary", "Arrow")),
    *(f"payload {kind}" for kind in ("nest", "categories", "revised", "related", "letters")),
    *(f"payload {kind} with a mask" for kind in ("numbers", "text", "dictionary")),
    *(f"payload {kind} with a mask" for kind in ("nest", "categories", "letters")),
    *("dictionary in a text column", "run of several pieces"),
    *("categories with a base", "categories with no base"),
    *(f"related {kind}" for kind in ("numbers", "dictionary", "categories", "letters")),
    *(f"relation with {keys}" for keys in ("no key", "one key", "two keys")),
    *("relation with terms", "relation with no terms", "term with a lag"),
    *("reference with a relation", "reference to a dropped column"),
    *(f"centres of {of} with {a} unit" for of in ("floats", "integers") for a in ("a", "no")),
    *(f"centres under mapping {mapping}" for mapping in ("exact", "grid", "decimal", "scaled")),
    "revision",
}


def golden(folder):
    return sorted((GOLDEN / folder).glob("*.memc"))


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
