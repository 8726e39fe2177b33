"""The command line. Each command is the function of its name in the module of its name."""

import gc
import io
import os
import sys
from contextlib import redirect_stdout
from importlib import import_module

import click

import memcodec
from memcodec._base.output import whole_writes
from memcodec._cli.signals import unwind_on_signals
from memcodec._cli.status import INTERRUPTED, UNUSABLE, explained
from memcodec._cli.terminal import Terminal

# Listed here so that `memcodec --help` loads none of them.
_COMMANDS = {
    "encode": "Compress tables or arrays into .memc files.",
    "decode": "Write a .memc file as CSV, TSV, Parquet, Arrow or .npy.",
    "verify": "Check that every value comes back as promised.",
    "report": "Show each column's memory centre and what it saves.",
    "info": "Describe .memc files, and check them for damage.",
}


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(_COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in _COMMANDS:
            return None
        if "numpy" not in sys.modules:  # then this process is the command line's own
            _load_libraries()
        return getattr(import_module(f"memcodec._cli.{cmd_name}"), cmd_name)

    def format_commands(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        with formatter.section("Commands"):
            formatter.write_dl(list(_COMMANDS.items()))

    def invoke(self, ctx: click.Context) -> object:
        """A user's mistake ends in one message and an exit status, never in a traceback."""
        _prepare_streams(ctx)
        unwind_on_signals(ctx)
        try:
            return super().invoke(ctx)
        except BrokenPipeError:  # the reader has all that it wants, as `head` has
            ctx.exit(0)
        except (memcodec.Error, OSError) as error:
            status, message = explained(error)
        except MemoryError:
            status, message = UNUSABLE, "out of memory; pick fewer columns with --columns"
        except KeyboardInterrupt:
            status, message = INTERRUPTED, "interrupted"
        Terminal().error(message)
        ctx.exit(status)


def _prepare_streams(ctx: click.Context) -> None:
    """Python's own output loses the rest of a short write, or fails only as the process ends."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="backslashreplace")
    buffer = getattr(sys.stdout, "buffer", None)
    if isinstance(raw := getattr(buffer, "raw", buffer), io.FileIO):
        whole = io.TextIOWrapper(
            whole_writes(raw), sys.stdout.encoding, sys.stdout.errors, write_through=True
        )
        ctx.with_resource(redirect_stdout(whole))


def _load_libraries() -> None:
    """Starting and ending the process take about as long as encoding a 30 MB file."""
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # idle, they spin on cores that are needed
    gc.disable()
    import_module("pyarrow.compute")
    gc.freeze()  # the collector need not walk the libraries' objects, now or at exit
    gc.enable()


@click.group("memcodec", cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(memcodec.__version__, prog_name="memcodec")
def main() -> None:
    """Small, fast, verified compression of numeric columns at a stated accuracy.

    Exit status: 0 done, 1 a failed verification or a damaged file, 2 wrong usage or unreadable
    input.
    """
