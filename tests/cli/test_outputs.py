"""An output gets every byte or an error, nothing else, and no text that acts."""

import io
import os
import stat
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest

import memcodec
from memcodec._cli import main

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs limits and descriptors")
COMMAND = [sys.executable, "-m", "memcodec"]
NOISE = np.random.default_rng(0).integers(0, 2**62, 30_000)
ACTING = "note,x,y\n=1+1,1.5,-\n@SUM(1),-2.5,-3\n\x1b[31mred\x9b,3.5,a\n"


@pytest.mark.parametrize(
    "line", ["decode t.memc", "decode t.memc --format npy", "info t.memc --json"]
)
def test_a_size_limit_on_an_unbuffered_output_is_an_error(run, line):
    """The limit falls inside the last write, after which nothing else would fail."""
    Path("t.memc").write_bytes(memcodec.encode(NOISE[:100]))
    whole = len(run(line).stdout_bytes)
    script = (
        f"import resource; resource.setrlimit(resource.RLIMIT_FSIZE, ({whole - 5},) * 2);"
        "import memcodec._cli; memcodec._cli.main()"
    )
    with open("out", "wb") as out:
        command = [sys.executable, "-Bu", "-c", script, *line.split()]
        result = subprocess.run(command, stdout=out, stderr=subprocess.PIPE, text=True)
    assert result.returncode == 2
    assert "too large" in result.stderr


class Sipping(io.RawIOBase):
    """Takes at most seven bytes at a time."""

    def __init__(self):
        self.taken = bytearray()

    def writable(self):
        return True

    def write(self, data):
        self.taken += bytes(data)[:7]
        return min(len(data), 7)


@pytest.mark.parametrize("form", ["csv", "txt", "parquet", "arrow", "npy", "memc"])
def test_every_format_survives_short_writes(run, monkeypatch, form):
    np.save("a.npy", NOISE[:50])
    run("encode a.npy")
    line = "encode a.npy -o -" if form == "memc" else f"decode a.memc --format {form}"
    expected = run(line).stdout_bytes
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(sink := Sipping()))
    main(line.split(), standalone_mode=False)
    assert sink.taken == expected


@pytest.mark.parametrize("buffering", [0, -1])
def test_create_waits_for_a_pipe_that_does_not_block(buffering):
    reading, writing = os.pipe()
    os.set_blocking(writing, False)
    received = []
    with open(reading, "rb") as source:
        reader = threading.Thread(target=lambda: received.append(source.read()))
        reader.start()
        with open(writing, "wb", buffering) as sink:
            with memcodec.create(sink) as writer:
                writer.write(NOISE)
            os.set_blocking(writing, True)
        reader.join()
    assert np.array_equal(memcodec.decode(received[0]), NOISE)


@pytest.mark.parametrize("name", ["/dev/stdout", "/dev/fd/1", "link"])
def test_standard_output_by_another_name_holds_only_the_file(run, name):
    os.symlink("/dev/stdout", "link")
    result = subprocess.run([*COMMAND, "encode", "small.csv", "-o", name], capture_output=True)
    assert memcodec.decode_table(result.stdout)["id"].to_pylist() == [123, 456, 789]
    assert b"bits/value" in result.stderr


def test_a_descriptor_is_appended_to_and_a_pipe_stays_a_pipe(run):
    run("encode small.csv")
    text = Path("small.csv").read_bytes()
    Path("log").write_bytes(b"before\n")
    with open("log", "ab") as log:
        run(f"decode small.memc --format csv -o /dev/fd/{log.fileno()}")
    assert Path("log").read_bytes() == b"before\n" + text
    os.mkfifo("pipe.csv")
    with open(os.open("pipe.csv", os.O_RDONLY | os.O_NONBLOCK), "rb") as pipe:
        run("decode small.memc -o pipe.csv --force")
        assert pipe.read() == text
    assert stat.S_ISFIFO(os.stat("pipe.csv").st_mode)


def test_a_replaced_file_keeps_its_owner_and_its_folder_is_synced(run, monkeypatch):
    Path("small.memc").touch(0o640)
    if os.getuid() == 0:
        os.chown("small.memc", 1234, 5678)
    before, synced, fsync = os.stat("small.memc"), [], os.fsync

    def recording(descriptor):
        synced.append((os.fstat(descriptor).st_ino, os.stat("small.memc").st_ino))
        fsync(descriptor)

    monkeypatch.setattr(os, "fsync", recording)
    run("encode small.csv --force")
    after = os.stat("small.memc")
    assert (after.st_uid, after.st_gid, after.st_mode) == (
        before.st_uid,
        before.st_gid,
        before.st_mode,
    )
    assert synced == [(after.st_ino, before.st_ino), (os.stat(".").st_ino, after.st_ino)]


@pytest.mark.parametrize("form", ["csv", "txt"])
def test_a_terminal_is_shown_controls_as_escapes(run, form):
    table = {"\x1b]0;title\x07": ["\x1b[31mred\x9b", "é"], "list": [["\x9b2J"], []]}
    Path("t.memc").write_bytes(memcodec.encode_table(table))
    screen, terminal = os.openpty()
    run(f"decode t.memc --format {form} -o {os.ttyname(terminal)}")
    shown = os.read(screen, 2**16).decode()
    assert "terminal" in run(f"encode small.csv -o {os.ttyname(terminal)}", status=2).stderr
    os.close(screen)
    os.close(terminal)
    assert all(text in shown for text in (r"\x1b]0;title\x07", r"\x1b[31mred\x9b", r"\x9b2J", "é"))
    assert not set(shown) & set("\x1b\x07\x9b")


def test_a_file_keeps_its_formulas_with_a_note_unless_they_are_escaped(run):
    Path("t.csv").write_text(ACTING, "utf-8")
    run("encode t.csv")
    kept = run("decode t.memc")
    assert kept.stdout_bytes.decode() == ACTING
    assert "text in 'note' as a formula (--escape-formulas" in kept.stderr
    inert = run("decode t.memc --escape-formulas")
    assert inert.stdout_bytes.decode() == ACTING.replace("=", "'=").replace("@", "'@")
    assert "formula" not in inert.stderr


def test_a_name_can_be_a_formula_too(run):
    Path("t.memc").write_bytes(memcodec.encode_table({"a": [1], "+A1": [2]}))
    assert "'+A1' as a formula" in run("decode t.memc").stderr
    assert run("decode t.memc --escape-formulas").stdout == "a,'+A1\n1,2\n"
