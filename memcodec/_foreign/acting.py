"""Text that acts where it is shown: controls on a terminal, and formulas in a spreadsheet."""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from memcodec._base.printing import printable, some_of
from memcodec._foreign.inputs import Note
from memcodec._store.tables.buffers import Mask, from_values, present_in, strings, values_of

# All but the tab and the line feed, and the marks that turn the direction of text.
_CONTROL = "[\x00-\x08\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]"
_FORMULA = r"^\s*[-+=@]"
_HARMLESS = r"^\s*(?:[-+=@]+|[-+][\d.,]+(?:[eE][-+]?\d+)?%?)\s*$"  # a bare sign, or a number


class Guard:
    """Sees every text that is written. Threads may share it."""

    def __init__(self, on_screen: bool, escape_formulas: bool) -> None:
        self._on_screen, self._escape_formulas = on_screen, escape_formulas
        self._with_formulas: set[int] = set()
        self._with_controls: set[int] = set()

    def checked(self, text: pa.Array, positions: Sequence[int]) -> pa.Array:
        """`text` is the cells of the columns at these positions, one column after another."""

        def columns_of(cells: pa.Array) -> set[int]:
            found = _true(cells).reshape(len(positions), -1).any(axis=1)
            return {positions[n] for n in np.flatnonzero(found).tolist()}

        if not _true(pc.match_substring_regex(text, f"{_FORMULA}|{_CONTROL}")).any():
            return text
        formulas = pc.and_not(*(pc.match_substring_regex(text, p) for p in (_FORMULA, _HARMLESS)))
        if self._escape_formulas:
            text = pc.if_else(formulas, pc.utf8_replace_slice(text, 0, 0, "'"), text)
        elif not self._on_screen:
            self._with_formulas.update(columns_of(formulas))
        if not self._on_screen:
            self._with_controls.update(columns_of(pc.match_substring(text, "\x1b")))
            return text
        controls = from_values(_true(pc.match_substring_regex(text, _CONTROL)))
        shown = [
            re.sub(_CONTROL, lambda found: printable(found[0]), cell)
            for cell in text.filter(controls).to_pylist()
        ]
        return pc.replace_with_mask(text, controls, strings(shown, text.type))

    def warn(self, names: Sequence[str], note: Note) -> None:
        def listed(positions: set[int]) -> str:
            return some_of([repr(names[position]) for position in sorted(positions)])

        if self._with_formulas:
            note(
                f"a spreadsheet may run text in {listed(self._with_formulas)} as a formula "
                "(--escape-formulas makes it inert)"
            )
        if self._with_controls:
            note(f"text in {listed(self._with_controls)} has escapes that a terminal may act on")


def _true(flags: pa.Array) -> Mask:
    present = present_in(flags)
    return values_of(flags) if present is None else values_of(flags) & present
