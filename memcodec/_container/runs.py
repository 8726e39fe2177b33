"""Neighbouring frames by one read, since each read of an object store is a request."""

import threading
from collections.abc import Iterable

from memcodec._container.layout import Place
from memcodec._container.source import Source

_LONGEST = 2**24  # by now the bytes take longer than the request, and they are held in memory
_WANTED_PER_SKIPPED = 4  # a run may cross unwanted frames, if they add no more than a quarter


class Run:
    """Frames that are read together, when the first is asked for. Threads may share it."""

    def __init__(self, source: Source, first: Place) -> None:
        self._source = source
        self._start, self._size, self._wanted = first.offset, first.size, first.size
        self._lock = threading.Lock()
        self._data: memoryview | None = None

    def takes(self, place: Place) -> bool:
        """Grows to the end of a later frame, if that is worth it."""
        size, wanted = place.offset + place.size - self._start, self._wanted + place.size
        if size > _LONGEST or (size - wanted) * _WANTED_PER_SKIPPED > wanted:
            return False
        self._size, self._wanted = max(size, self._size), wanted
        return True

    def frame(self, place: Place) -> memoryview:
        with self._lock:
            if self._data is None:
                self._data = self._source.read(self._start, self._size)
        return self._data[place.offset - self._start :][: place.size]


def runs_over(source: Source, places: Iterable[Place]) -> dict[Place, Run]:
    runs, run = {}, None
    for place in sorted(set(places)):
        if run is None or not run.takes(place):
            run = Run(source, place)
        runs[place] = run
    return runs
