import shlex
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner

from memcodec._cli import main

CORPORA = Path(__file__).parents[2] / "corpora"


@pytest.fixture
def run(tmp_path, monkeypatch):
    """Runs a command line in a folder that holds small.csv, and checks its exit status."""
    monkeypatch.chdir(tmp_path)
    Path("small.csv").write_text("id,temp,town\n123,39.02,Köln\n456,,=1+1\n789,7,[b]\n", "utf-8")

    def run(line, status=0, stdin=None):
        result = CliRunner().invoke(main, shlex.split(line), stdin, catch_exceptions=False)
        assert result.exit_code == status, result.output
        return result

    return run


@pytest.fixture
def weather(run):
    return Path(shutil.copy(CORPORA / "weather.csv", "."))
