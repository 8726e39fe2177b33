"""Small, fast, verified compression of numeric columns at a stated accuracy.

>>> import memcodec
>>> memcodec.decode(memcodec.encode([39.0213, 39.0388], accuracy=0.01)).tolist()
[39.02, 39.04]
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from memcodec._base.errors import (
    CorruptError,
    Error,
    InputError,
    InputWarning,
    LimitError,
    VersionError,
)

if TYPE_CHECKING:
    from memcodec._jobs.public import encode_file, verify
    from memcodec._jobs.verdict import Verification
    from memcodec._report import Report, measure
    from memcodec._store.arrays import decode, encode
    from memcodec._store.creating import Writer, create
    from memcodec._store.opening import open
    from memcodec._store.reader import Reader
    from memcodec._store.scanning import scan
    from memcodec._store.tables import decode_table, encode_table
    from memcodec.theory import find_centre, predicted_bits

__version__ = "1.0.0"

__all__ = [
    "CorruptError",
    "Error",
    "InputError",
    "InputWarning",
    "LimitError",
    "Reader",
    "Report",
    "Verification",
    "VersionError",
    "Writer",
    "create",
    "decode",
    "decode_table",
    "encode",
    "encode_file",
    "encode_table",
    "find_centre",
    "measure",
    "open",
    "predicted_bits",
    "scan",
    "verify",
]

# Each name loads on first use, so that a program pays only for the libraries that it needs.
_HOMES = {
    "_jobs.public": ("encode_file", "verify"),
    "_jobs.verdict": ("Verification",),
    "_report": ("Report", "measure"),
    "_store.arrays": ("decode", "encode"),
    "_store.creating": ("Writer", "create"),
    "_store.opening": ("open",),
    "_store.reader": ("Reader",),
    "_store.scanning": ("scan",),
    "_store.tables": ("decode_table", "encode_table"),
    "theory": ("find_centre", "predicted_bits"),
}


def __getattr__(name: str) -> Any:
    if name == "theory":
        return import_module("memcodec.theory")
    for home, names in _HOMES.items():
        if name in names:
            globals()[name] = value = getattr(import_module(f"memcodec.{home}"), name)
            return value
    raise AttributeError(f"module 'memcodec' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "theory"]
