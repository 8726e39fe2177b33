from typing import NamedTuple

import pyarrow as pa
import pytest

from memcodec._foreign import Dialect, read_input, reading
from memcodec._foreign.text import reader


class Notes(list):
    note = list.append

    def progress(self, task, fraction):
        assert 0 <= fraction <= 1


class Result(NamedTuple):
    table: pa.Table
    notes: str

    @property
    def columns(self):
        return self.table.to_pydict()


@pytest.fixture
def read(tmp_path):
    """Reads text or bytes as a file, with the options of a Dialect."""

    def read(content, columns=None, **options):
        path = tmp_path / "input"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        notes = Notes()
        with read_input(str(path), Dialect(**options), columns, notes, threads=2) as data:
            return Result(data.read(), "\n".join(notes))

    return read


@pytest.fixture
def small_blocks(monkeypatch):
    """Makes a short file take the path of a huge one: many blocks, parsed twice."""
    monkeypatch.setattr(reading, "_PIECE", 53)
    monkeypatch.setattr(reader, "_REMEMBERED", 0)
