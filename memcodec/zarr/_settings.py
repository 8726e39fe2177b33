"""The options that both codecs take, and their form in a store's metadata."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from typing import Any, Self

from memcodec._base.errors import InputError, VersionError
from memcodec._promise import LEVELS, check_options

NAME = "memcodec"


@dataclass(frozen=True)
class Settings:
    """Checked, and held as plain Python values, so that they hash, pickle and go into JSON."""

    accuracy: float | None
    max_error: float | None
    level: str
    keep: tuple[int | float, ...]

    def __init__(
        self,
        accuracy: float | None = None,
        *,
        max_error: float | None = None,
        level: str = "default",
        keep: Iterable[float] = (),
    ) -> None:
        options = check_options(accuracy, max_error=max_error, level=level, keep=keep).for_array()
        for kind in ("accuracy", "max_error"):
            amount = options.promise.amount if options.promise.kind == kind else None
            object.__setattr__(self, kind, amount)
        object.__setattr__(self, "level", str(options.level))
        # JSON has no NaN or infinity, and they come back exactly without being listed.
        object.__setattr__(self, "keep", tuple(filter(math.isfinite, options.keep)))

    def __repr__(self) -> str:
        given = ", ".join(f"{name}={value!r}" for name, value in self._configuration().items())
        return f"{type(self).__name__}({given})"

    def _configuration(self) -> dict[str, Any]:
        given = {
            "accuracy": self.accuracy,
            "max_error": self.max_error,
            "level": self.level,
            "keep": list(self.keep),
        }
        return {name: value for name, value in given.items() if value}

    @classmethod
    def _from_configuration(cls, configuration: Any) -> Self:
        """An unknown option may change what a chunk means, so it is never ignored."""
        if not isinstance(configuration, Mapping):
            raise InputError(
                f"the {NAME} codec's configuration is {configuration!r}; "
                "pass a mapping such as {'accuracy': 0.01}"
            )
        known = [field.name for field in fields(cls)]
        for name in configuration:
            if name not in known:
                raise _unknown("option", name, known)
        level = configuration.get("level")
        if isinstance(level, str) and level not in LEVELS:
            raise _unknown("level", level, LEVELS)
        return cls(**configuration)


def _unknown(what: str, name: str, known: Iterable[str]) -> VersionError:
    return VersionError(
        f"the {NAME} codec has no {what} {name!r}, only {', '.join(known)}; "
        "if a later release wrote this array, upgrade memcodec"
    )
