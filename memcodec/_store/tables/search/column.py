"""One column of a group, as the search sees it, and its payload under a relation."""

from functools import cached_property

import numpy as np

from memcodec import _native
from memcodec._base.types import Array
from memcodec._promise import LOSSLESS, Options, grid_for
from memcodec._store.tables.encoding import Coded, with_letters
from memcodec._store.tables.flat import (
    Flat,
    Guide,
    count_of,
    decode_values,
    encode_values,
    gathered,
)
from memcodec._store.tables.payload import INDEX
from memcodec._store.tables.references import ranks_of

_ROWS_PER_LETTER = 2  # with more letters than that, a key leaves most rows with no like neighbour


class Column:
    def __init__(self, number: int, coded: Coded) -> None:
        assert coded.flat is not None
        self.number, self.alone = number, coded.size
        self.size = len(coded.chunk)  # the part that a relation can change
        self._coded, self._given = coded, coded.flat
        values, present, _ = self.flat = coded.flat  # as a reader will have it
        self.count = count_of(len(values), present)
        if coded.options.promise != LOSSLESS:
            self.flat = self._decoded(coded.chunk, Guide())
        self.ranks = ranks_of(self.flat, self.count // _ROWS_PER_LETTER)

    @property
    def holds_numbers(self) -> bool:
        """And not indices, whose size means nothing."""
        return self.flat.entries is None

    @cached_property
    def spacing(self) -> float:
        return _native.spacing(self.flat)

    @cached_property
    def letters(self) -> Array:
        assert self.ranks is not None
        return self.flat.values[self.ranks.firsts]

    @cached_property
    def indices(self) -> Flat:
        """Of its values among the letters."""
        assert self.ranks is not None
        return Flat(self.ranks.at.view(INDEX) - 1, self.flat.present)

    @property
    def is_sparse(self) -> bool:
        """Whether most of the multiples of its spacing, where it has values, are none of them."""
        if self.ranks is None or self.ranks.letters < 3:
            return False
        with np.errstate(all="ignore"):
            gaps = np.diff(self.letters.astype(np.float64))
            return bool(2 * np.count_nonzero(gaps > 1.5 * self.spacing) > len(gaps))

    def recoded(self, guide: Guide, by_letters: bool) -> bytes | None:
        """Its payload after the relation; None if that would not give the same values."""
        opening, _, _, options, _ = self._coded
        exact = Options(level=options.level)
        if by_letters:
            opening = with_letters(opening, self.letters, exact)
            return opening + encode_values(self.indices, exact, guide)
        if options.promise == LOSSLESS or (guide.terms and not self._has_float_step()):
            return opening + encode_values(self.flat, exact, guide)
        chunk = encode_values(self._given, options, guide)
        before, after = (gathered(*flat[:2]) for flat in (self.flat, self._decoded(chunk, guide)))
        return opening + chunk if before.tobytes() == after.tobytes() else None

    def _has_float_step(self) -> bool:
        """The only rounding whose integers a centre in the values' own units can aim at."""
        return grid_for(self.flat.values.dtype, self._coded.options.promise).step > 0

    def _decoded(self, chunk: bytes, guide: Guide) -> Flat:
        (values, present, _), promise = self._given, self._coded.options.promise
        decoded = decode_values(chunk, values.dtype, len(values), present, promise, guide)
        return Flat(decoded, present)
