"""The caller's accuracy or largest error, for all float columns or by name.

Nothing here loads pyarrow, so that a Writer can check its options before it knows what it holds.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

from memcodec._errors import InputError
from memcodec._grid import Promise
from memcodec._options import Options, check_options, check_promise

Bound = float | Mapping[str, float] | None


class TableOptions(NamedTuple):
    common: Options  # its promise is for the float columns that are not named
    named: Mapping[str, Promise]

    def for_array(self) -> Options:
        if self.named:
            raise InputError("an array has no named columns; give one bound for all its values")
        return self.common


def check_table_options(accuracy: Any, max_error: Any, *others: Any) -> TableOptions:
    """`others` are the level, the centre, keep and the threads."""
    accuracies, errors = (b if isinstance(b, Mapping) else {} for b in (accuracy, max_error))
    bare = (None if isinstance(b, Mapping) else b for b in (accuracy, max_error))
    return TableOptions(check_options(*bare, *others), named_promises(accuracies, errors))


def named_promises(accuracies: Mapping[str, Any], errors: Mapping[str, Any]) -> dict[str, Promise]:
    named = {}
    for name in (*accuracies, *errors):
        try:
            named[name] = check_promise(accuracies.get(name), errors.get(name))
        except InputError as error:
            raise InputError(f"column {name!r}: {error}") from None
    return named
