"""Compares a NetCDF file with what was made from it: its layout, its attributes and every value."""

import math
import os
import tempfile
from contextlib import ExitStack
from dataclasses import dataclass, replace

import numpy as np

from memcodec._base.errors import CorruptError, InputError
from memcodec._base.types import Array
from memcodec._chunk.buffers import kept_values
from memcodec._foreign import Listener, conventions
from memcodec._foreign.kinds import is_netcdf, is_zarr
from memcodec._foreign.netcdf import cutting, rounding
from memcodec._foreign.netcdf.dataset import Attributes, Dataset, Variable, is_same
from memcodec._foreign.netcdf.reading import open_netcdf
from memcodec._foreign.netcdf.zarr_store import open_zarr
from memcodec._jobs.bounds import in_words
from memcodec._jobs.datasets.convert import encode_netcdf, tracked
from memcodec._jobs.inputs import Reading
from memcodec._jobs.judge import Judge
from memcodec._jobs.likeness import Mismatch
from memcodec._jobs.verdict import ColumnVerdict, Verification
from memcodec._promise import LOSSLESS, Options, Promise
from memcodec._store.tables.buffers import Mask


def verify_netcdf(
    path: str, encoded: object, options: Options, reading: Reading, listener: Listener
) -> Verification:
    """With no encoded file, the input is encoded to a temporary one with these options."""
    with ExitStack() as stack:
        if encoded is None:
            encoded = os.path.join(stack.enter_context(tempfile.TemporaryDirectory()), "trial.nc")
            encode_netcdf(path, encoded, options, reading, listener)
            options = Options(keep=options.keep)
        if isinstance(encoded, str):
            os.stat(encoded)  # a missing file is named as such
        if not isinstance(encoded, str) or not (is_netcdf(encoded) or is_zarr(encoded)):
            raise InputError(f"{path} is NetCDF; pass the path of the NetCDF or Zarr made from it")
        given = stack.enter_context(open_netcdf(path)).picked(reading.columns).whole()
        opener = open_zarr(encoded) if is_zarr(encoded) else open_netcdf(encoded, CorruptError)
        got = stack.enter_context(opener)
        try:
            return _compare(
                tracked(given, "Verifying", listener), got, options, reading.columns is None
            )
        except Mismatch as mismatch:
            return Verification(mismatch=str(mismatch))


def _compare(given: Dataset, got: Dataset, options: Options, in_full: bool) -> Verification:
    _check_groups(given, got)
    names = {variable.name for variable in given.variables}
    variables = {one.name: one for one in got.variables if in_full or one.name in names}
    _check_names("variable", names, set(variables))
    asked, verdicts = rounding.promises(given, options), {}
    has_bound = any(promise != LOSSLESS for promise in (options.promise, *options.named.values()))
    exact = set() if has_bound else conventions.paths_named(given.described(), options.named)
    for variable in given.variables:
        other = variables[variable.name]
        own = _own_promise(variable, other)
        _check_alike(variable, other, own)
        promise = asked[variable.path] if has_bound or variable.path in exact else own
        verdicts[variable.name] = _judged(variable, other, promise, options.keep)
    values = sum(math.prod(variable.shape) for variable in given.variables)
    return Verification(verdicts, values, None, "dataset")


def _check_groups(given: Dataset, got: Dataset) -> None:
    groups = {group.path: group for group in got.groups}
    _check_names("group", {group.path for group in given.groups}, set(groups))
    for group in given.groups:
        other, name = groups[group.path], f"the group {group.path!r}"
        if other.dimensions is not None:
            _check_same(f"dimensions of {name}", group.dimensions, other.dimensions)
        _check_attributes(name, group.attributes, other.attributes)


def _own_promise(given: Variable, got: Variable) -> Promise:
    """One that the input already records was made of some earlier file."""
    earlier = given.attributes.get(rounding.RECORD)
    is_old = earlier is not None and is_same(earlier, got.attributes.get(rounding.RECORD))
    return LOSSLESS if is_old else rounding.recorded(got)


def _check_alike(given: Variable, got: Variable, promise: Promise) -> None:
    name = f"variable {given.name!r}"
    _check_same(f"type of {name}", given.kind, got.kind)
    _check_same(f"dimensions of {name}", given.dimensions, got.dimensions)
    _check_same(f"shape of {name}", given.shape, got.shape)
    expected = dict(given.attributes)
    if promise != LOSSLESS:
        moved = rounding.moved_limits(given, promise)
        expected |= {
            key: ends for key, ends in moved.items() if is_same(ends, got.attributes.get(key))
        }
        expected[rounding.RECORD] = got.attributes.get(rounding.RECORD)
    _check_attributes(name, expected, got.attributes)


def _check_attributes(owner: str, given: Attributes, got: Attributes) -> None:
    for name in {**given, **got}:
        if not is_same(given.get(name), got.get(name)):
            raise Mismatch(
                f"the attribute {name!r} of {owner} was {given.get(name)}, and is {got.get(name)}"
            )


def _check_names(what: str, given: set[str], got: set[str]) -> None:
    if given - got:
        raise Mismatch(f"the file has no {what} {min(given - got)!r}")
    if got - given:
        raise Mismatch(f"the input has no {what} {min(got - given)!r}")


def _check_same(what: str, given: object, got: object) -> None:
    if given != got:
        raise Mismatch(f"the {what}: {given} in the input, and {got} in the file")


@dataclass
class _Judge(Judge):
    rounded: tuple[conventions.Variable, conventions.Variable] | None = None  # before and after

    def _numbers(self, given: Array, decoded: Array) -> Mask:
        if given.dtype.kind in "OV":
            pairs = zip(given, decoded, strict=True)
            return np.array([_contents(x) != _contents(y) for x, y in pairs], np.bool_)
        broken = super()._numbers(given, decoded)
        if self.rounded:  # no value may go missing, and no fill value may change
            before, after = self.rounded
            for fill in kept_values(tuple(before.fills()), given.dtype):
                broken |= (given == fill) != (decoded == fill)
            broken |= _out_of_range(after, decoded) & ~_out_of_range(before, given)
        return broken


def _out_of_range(variable: conventions.Variable, values: Array) -> Mask:
    lows, highs = variable.stored_range()
    beyond = [*(values < low for low in lows), *(values > high for high in highs)]
    return np.logical_or.reduce(beyond) if beyond else np.zeros(len(values), np.bool_)


def _contents(value: object) -> object:
    """Of a string, a list of numbers or a record, whose padding means nothing."""
    if isinstance(value, np.ndarray | np.void) and value.dtype.names:
        return [_contents(value[name]) for name in value.dtype.names]
    return value.tobytes() if isinstance(value, np.ndarray | np.generic) else value


def _judged(
    given: Variable, got: Variable, promise: Promise, keep: tuple[int | float, ...]
) -> ColumnVerdict:
    about, stored = given.described(), promise
    scale = about.scale if given.is_numeric else 1
    if about.is_scaled and promise != LOSSLESS:
        error = conventions.largest_error(promise)
        stored = Promise("max_error", error / scale) if error and scale else LOSSLESS
    rounded = (about, got.described()) if promise != LOSSLESS else None
    judge, first = _Judge(stored, keep, rounded=rounded), None
    chunks = cutting.chunks_for(given.shape)
    for block in cutting.blocks(given, chunks):
        before, after = given.read(block), got.read(block)
        for box in cutting.boxes(block, chunks):
            judge.seen, judge.breach, part = 0, None, cutting.within(block, box)
            judge.arrays(before[part].reshape(-1), after[part].reshape(-1))
            if breach := judge.verdict("", cutting.shape_of(box)).first_breach:
                index = tuple(span.start + at for span, at in zip(box, breach.index, strict=True))
                if first is None or index < first.index:
                    first = replace(breach, index=index)
        del before, after
    largest = judge.largest * scale if about.is_scaled else judge.largest
    return ColumnVerdict(given.name, in_words(promise), largest, first)
