"""Columns by name."""

from collections.abc import Iterable, Sequence

from memcodec._base.errors import InputError

_NAMES_SHOWN = 12


def pick_columns(names: Sequence[str], wanted: str | Iterable[str] | None) -> list[int]:
    """The positions of the wanted columns, in the order asked. A shared name picks them all."""
    if wanted is None:
        return list(range(len(names)))
    positions: dict[str, list[int]] = {}
    for position, name in enumerate(names):
        positions.setdefault(name, []).append(position)
    asked = (
        list(wanted) if isinstance(wanted, Iterable) and not isinstance(wanted, str) else [wanted]
    )
    for name in asked:
        if not isinstance(name, str) or name not in positions:
            raise InputError(f"there is no column {name!r}; {_suggestion(str(name), names)}")
    return [position for name in dict.fromkeys(asked) for position in positions[name]]


def _suggestion(name: str, names: Sequence[str]) -> str:
    from difflib import get_close_matches

    folded = {known.casefold(): known for known in names}
    if nearest := get_close_matches(name.casefold(), folded, n=1, cutoff=0.5):
        return f"did you mean {folded[nearest[0]]!r}?"
    more = f" and {len(names) - _NAMES_SHOWN:,} more" if len(names) > _NAMES_SHOWN else ""
    return f"the columns are {', '.join(map(repr, names[:_NAMES_SHOWN])) or 'none'}{more}"
