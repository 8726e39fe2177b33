"""The options that both codecs take, and their form in a store's metadata."""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields
from typing import Any, Self

from memcodec._base.errors import InputError, VersionError
from memcodec._promise import LEVELS, Options, check_options

NAME = "memcodec"


@dataclass(frozen=True, eq=False)
class Settings:
    """Checked, and held as plain Python values, so that they hash, pickle and go into JSON."""

    accuracy: float | None
    max_error: float | None
    significant_digits: int | None
    snap: bool
    level: str
    keep: tuple[int | float, ...]

    def __init__(
        self,
        accuracy: float | None = None,
        *,
        max_error: float | None = None,
        significant_digits: int | None = None,
        snap: bool = True,
        level: str = "default",
        keep: Iterable[float] = (),
    ) -> None:
        options = check_options(
            accuracy,
            max_error=max_error,
            significant_digits=significant_digits,
            snap=snap,
            level=level,
            keep=keep,
        ).for_array()
        # JSON has no NaN or infinity, and they come back exactly without being listed.
        given: dict[str, object] = {
            "level": str(options.level),
            "keep": tuple(filter(math.isfinite, options.keep)),
        }
        given |= {"snap": True, **options.promise.keywords()}
        for field in fields(self):
            object.__setattr__(self, field.name, given.get(field.name))

    @classmethod
    def _of(cls, options: Options) -> Self:
        promise: dict[str, Any] = options.promise.keywords()
        return cls(**promise, level=options.level, keep=options.keep)

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and self._meaning() == other._meaning()

    def __hash__(self) -> int:
        return hash(self._meaning())

    def _meaning(self) -> tuple[object, ...]:
        """To Python 0.0 equals -0.0, but keeping the one does not keep the other."""
        signs = (math.copysign(1, value) for value in self.keep)
        return *(getattr(self, field.name) for field in fields(self)), *signs

    def __repr__(self) -> str:
        given = ", ".join(f"{name}={value!r}" for name, value in self._configuration().items())
        return f"{type(self).__name__}({given})"

    def _configuration(self) -> dict[str, Any]:
        """The keywords of `encode` that were given. An earlier release refuses any other."""
        given = {field.name: getattr(self, field.name) for field in fields(self)}
        given["keep"] = list(self.keep)
        return {name: value for name, value in given.items() if (name == "snap") != bool(value)}

    @classmethod
    def _from_configuration(cls, configuration: object) -> Self:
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
