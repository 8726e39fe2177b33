"""A filter before the codec gives what it gives before Zarr's own, and no bound adds to that."""

import numcodecs
import numpy as np
import pytest
import zarr
from packaging.version import Version

import memcodec

pytestmark = pytest.mark.filterwarnings("ignore:Numcodecs codecs are not in")

FIELD = (np.random.default_rng(0).normal(size=(6, 10)).cumsum(0) * 1e9).astype("f4")
FIELD[0, :3] = np.inf, 0, -0.0
SMALL = np.linspace(0, 20, 60).reshape(6, 10)
PACK = {"offset": 0, "scale": 0.5, "dtype": "<f8", "astype": "<i2"}
FILTERS = {
    "bit rounding": ("bitround", {"keepbits": 7}, FIELD),
    "no bit rounding": ("bitround", {"keepbits": 23}, FIELD),
    "delta": ("delta", {"dtype": "<f8"}, SMALL),
    "delta of bits": ("delta", {"dtype": "<i4"}, FIELD),
    "packing": ("fixedscaleoffset", PACK, SMALL),
    "quantise": ("quantize", {"digits": 1, "dtype": "<f8"}, SMALL),
    "narrowing": ("astype", {"encode_dtype": "<f4", "decode_dtype": "<f8"}, SMALL),
    "packed bools": ("packbits", {}, SMALL % 3 > 1),
}
RETYPING = {"fixedscaleoffset", "astype", "packbits"}


@pytest.fixture
def both_ways(create, zarr_format):
    """The values read back through a filter: with memcodec after it, and with nothing."""

    def both_ways(name, configuration, values, options, **layout):
        if zarr_format == 2:
            layout["filters"] = [numcodecs.get_codec({"id": name, **configuration})]
        elif name in RETYPING and Version(zarr.__version__) < Version("3.1.3"):
            pytest.skip("this Zarr cannot write through the filter, whatever the codec")
        else:
            layout["filters"] = [{"name": f"numcodecs.{name}", "configuration": configuration}]
        ours = create(values.shape, values.dtype, options, **layout)
        theirs = zarr.create_array(
            {}, shape=values.shape, dtype=values.dtype, zarr_format=zarr_format, **layout
        )
        ours[:] = theirs[:] = values
        return ours[:], theirs[:]

    return both_ways


@pytest.mark.parametrize("name", FILTERS)
def test_lossless_coding_follows_any_filter(both_ways, name):
    ours, theirs = both_ways(*FILTERS[name], {}, chunks=(4, 5))
    assert ours.tobytes() == theirs.tobytes()


@pytest.mark.parametrize(
    "options", [{"accuracy": 2.5}, {"max_error": 5}, {"significant_digits": 2}]
)
def test_the_bits_of_floats_are_never_rounded_as_integers(both_ways, options):
    ours, theirs = both_ways(*FILTERS["bit rounding"], options)
    assert ours.tobytes() == theirs.tobytes()


@pytest.mark.parametrize("zarr_format", [3])
@pytest.mark.parametrize("shards", [None, (6, 10)])
@pytest.mark.parametrize("name", ["delta", "delta of bits", "packing", "packed bools"])
def test_what_a_filter_has_reshaped_or_retyped_is_not_rounded(both_ways, name, shards):
    ours, theirs = both_ways(*FILTERS[name], {"accuracy": 4}, chunks=(3, 5), shards=shards)
    assert ours.tobytes() == theirs.tobytes()


@pytest.mark.parametrize("zarr_format", [3])
def test_a_filter_whose_output_could_not_be_read_back_is_refused(both_ways):
    with pytest.raises(memcodec.InputError, match="could not be read back"):
        both_ways("quantize", {"digits": 1, "dtype": "<f8", "astype": "<f4"}, SMALL, {})
