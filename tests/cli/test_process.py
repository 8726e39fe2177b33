"""What only a whole process shows: its output file, its terminal and its imports."""

import os
import signal
import subprocess
import sys
from pathlib import Path

import pytest

from memcodec._store.tables import TableWriter

posix = pytest.mark.skipif(os.name != "posix", reason="needs signals, limits and terminals")
COMMAND = [sys.executable, "-m", "memcodec"]


@pytest.fixture(autouse=True)
def heeded_ctrl_c():
    """A background job ignores it, and so would every process that a test starts."""
    found = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, found)


def files():
    return sorted(path.name for path in Path().iterdir())


def imports_of(*arguments):
    command = [sys.executable, "-X", "importtime", *COMMAND[1:], *arguments]
    lines = subprocess.run(command, capture_output=True, text=True, check=True).stderr.splitlines()
    return {line.rpartition("|")[2].strip().partition(".")[0] for line in lines}


def test_help_loads_no_heavy_library(run):
    assert {"click", "numpy", "pyarrow", "rich"} & imports_of("--help") == {"click"}


def test_a_csv_is_coded_without_pandas_or_a_progress_bar(run, weather):
    for line in ("encode weather.csv", "decode weather.memc"):
        assert {"pyarrow", "pandas", "rich"} & imports_of(*line.split()) == {"pyarrow"}


def test_an_existing_file_is_replaced_only_with_force(run):
    Path("small.memc").write_text("older")
    assert "--force" in run("encode small.csv", status=2).stderr
    assert Path("small.memc").read_text() == "older"
    run("encode small.csv --force")
    run("verify small.csv small.memc")


@posix
def test_the_input_is_never_the_output(run):
    before = Path("small.csv").read_bytes()
    os.link("small.csv", "hard")
    os.symlink("small.csv", "soft")
    for name in ("./small.csv", "hard", "soft"):
        assert "is the input" in run(f"encode small.csv --force -o {name}", status=2).stderr
    assert Path("small.csv").read_bytes() == before


def test_ctrl_c_leaves_the_older_file(run, monkeypatch):
    monkeypatch.setattr(TableWriter, "finish", lambda _: signal.raise_signal(signal.SIGINT))
    Path("small.memc").write_text("older")
    assert "interrupted" in run("encode small.csv --force", status=130).stderr
    assert (files(), Path("small.memc").read_text()) == (["small.csv", "small.memc"], "older")


STALLED = """
import signal, time, weakref, memcodec._cli, memcodec._store.tables
def stall(_):
    {first}
    for _ in range(6000):
        time.sleep(0.01)
memcodec._store.tables.TableWriter.finish = stall
memcodec._cli.main()
"""


@posix
def test_being_told_to_stop_leaves_no_file(run):
    script = STALLED.format(first="print(flush=True)")
    command = [sys.executable, "-c", script, "encode", "small.csv"]
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        process.stdout.readline()
        assert len(files()) == 2
        process.terminate()
        process.wait()
    assert (process.returncode, files()) == (128 + signal.SIGTERM, ["small.csv"])


@posix
def test_a_signal_that_lands_in_a_finalizer_is_not_lost(run):
    script = STALLED.format(first="weakref.finalize(set(), signal.raise_signal, signal.SIGTERM)")
    status = subprocess.run([sys.executable, "-c", script, "encode", "small.csv"]).returncode
    assert (status, files()) == (128 + signal.SIGTERM, ["small.csv"])


@posix
def test_a_full_disk_leaves_the_older_file(run, weather):
    Path("weather.memc").write_text("older")
    limited = [
        "sh",
        "-c",
        'ulimit -f 20; export PYTHONDONTWRITEBYTECODE=1; exec "$@"',
        "sh",
        *COMMAND,
    ]
    result = subprocess.run(
        [*limited, "encode", "weather.csv", "-f"], capture_output=True, text=True
    )
    assert result.returncode == 2
    assert result.stderr.startswith("Error: weather.memc: cannot be written")
    assert files() == ["small.csv", "weather.csv", "weather.memc"]
    assert Path("weather.memc").read_text() == "older"


@posix
def test_a_terminal_gets_a_progress_bar(run):
    import pty

    screen, terminal = pty.openpty()
    environment = os.environ | {"TERM": "xterm"}
    subprocess.run([*COMMAND, "encode", "small.csv"], stderr=terminal, env=environment, check=True)
    shown = os.read(screen, 2**16)
    os.close(screen)
    os.close(terminal)
    assert b"Reading" in shown


@posix
def test_a_reader_that_stops_early_is_no_error(run, weather):
    run("encode weather.csv")
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen([*COMMAND, "decode", "weather.memc"], **pipes) as process:
        assert process.stdout.readline().startswith(b"origin,")
        process.stdout.close()
        assert (process.stderr.read(), process.wait()) == (b"", 0)


ENDLESS = """
import time, memcodec._cli, memcodec._jobs.encode
def endless(sink, data, options, listener):
    print(flush=True)
    for _ in range(6000):
        time.sleep(0.01)
        listener.progress("Encoding", None)
memcodec._jobs.encode.write_encoded = endless
memcodec._cli.main()
"""


@posix
@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_stops_every_worker_and_leaves_no_file(run, weather, number):
    command = [sys.executable, "-c", ENDLESS, "encode", "."]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE}
    with subprocess.Popen(command, start_new_session=True, **pipes) as process:
        process.stdout.readline()
        os.killpg(process.pid, number)
        assert b"Traceback" not in process.communicate(timeout=30)[1]
    assert (process.returncode, files()) == (128 + number, ["small.csv", "weather.csv"])
