"""One column of a group, as the search sees it, and its payload under a relation."""

from memcodec._promise import LOSSLESS, Options, grid_for
from memcodec._store.tables.encoding import Coded, with_letters
from memcodec._store.tables.flat import (
    UNGUIDED,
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


class Candidate:
    def __init__(self, coded: Coded) -> None:
        assert coded.flat is not None
        self._coded, self._given = coded, coded.flat
        values, present, entries = self.flat = coded.flat  # as a reader will have it
        if coded.options.promise != LOSSLESS:
            self.flat = self._decoded(coded.chunk, UNGUIDED)
        count = count_of(len(values), present)
        self.ranks = ranks = ranks_of(self.flat, count // _ROWS_PER_LETTER)
        self.member = self.flat, ranks and ranks[:2], count, len(coded.chunk), entries is not None

    def recoded(self, guide: Guide, by_letters: bool) -> bytes | None:
        """Its payload after the relation; None if that would not give the same values."""
        opening, _, _, options, _ = self._coded
        exact = Options(level=options.level)
        if by_letters:
            assert self.ranks is not None
            opening = with_letters(opening, self.flat.values[self.ranks.firsts], exact)
            indices = Flat(self.ranks.at.view(INDEX) - 1, self.flat.present)
            return opening + encode_values(indices, exact, guide)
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
