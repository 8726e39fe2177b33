"""A chunk's model in words, such as "ranks, difference, season of 24"."""

from typing import NamedTuple

from memcodec import _native
from memcodec._base.types import Array
from memcodec._base.wire import Bytes
from memcodec._chunk.coding import decoder_arguments
from memcodec._chunk.plain_level import is_plain
from memcodec._promise import Promise

# Which of a stage's streams carries the values on.
_MAIN_CHILD = {"ranks": -1, "repeats": -1, "keyed": -1}


class _Stream(NamedTuple):
    """The kernels' mc_note."""

    name: str
    depth: int
    first: int
    second: int


def describe_chunk(payload: Bytes, out: Array, promise: Promise) -> str:
    """Decodes the payload into `out`, as `decode_chunk` does, and says how it was coded."""
    if not out.size:
        return "empty"
    notes = _native.describe(*decoder_arguments(payload, out, promise))
    if is_plain(payload):
        return "plain"
    if not notes:
        return "exceptions alone"
    return ", ".join(_words([_Stream(*note) for note in notes], 0)) or "no predictor"


def _words(streams: list[_Stream], at: int) -> list[str]:
    stream, name = streams[at], streams[at].name
    children = []
    for child in range(at + 1, len(streams)):
        if streams[child].depth <= stream.depth:
            break
        if streams[child].depth == stream.depth + 1:
            children.append(child)
    own = [word for word in _own_words(name, stream) if word]
    if not children or name in ("blocks", "sparse"):
        return own
    return own + _words(streams, children[_MAIN_CHILD.get(name, 0)])


def _own_words(name: str, stream: _Stream) -> list[str]:
    first, second = stream.first, stream.second
    match name:
        case "fixed":
            return [f"{first} bits each" if first else "constant"]
        case "modelled":
            return [f"{first} contexts" * (first > 1)]
        case "mixed":
            return [_difference(first), f"{second} taps" * (second > 0), "mixed"]
        case "difference":
            return [_difference(first)]
        case "taps":
            return [f"{first} taps" if first > 1 else "1 tap", f"season of {second}" * (second > 0)]
        case "lattice":
            return [f"lattice of {first}" * (first > 1)]
        case "pyramid":
            return ["coarse to fine", "unsnapped" * first]
        case "keyed":
            return ["difference by key"]
        case "narrow" | "parted":
            return []
    return [name]


def _difference(lag: int) -> str:
    return f"difference at lag {lag}" if lag > 1 else "difference" * lag
