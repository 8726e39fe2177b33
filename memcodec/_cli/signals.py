"""Being told to stop, like Ctrl-C, unwinds the command, so that it leaves no partial output."""

import signal
import sys
import threading
from collections.abc import Callable
from functools import partial

import click


class _Stopped(SystemExit):
    def __init__(self, number: int) -> None:
        super().__init__(128 + number)
        self.number = number


def unwind_on_signals(ctx: click.Context) -> None:
    if threading.current_thread() is not threading.main_thread():
        return
    for name in ("SIGTERM", "SIGHUP"):
        number = getattr(signal, name, None)
        if number and signal.getsignal(number) == signal.SIG_DFL:
            signal.signal(number, _stop)
            ctx.call_on_close(partial(signal.signal, number, signal.SIG_DFL))
    ctx.call_on_close(partial(setattr, sys, "unraisablehook", sys.unraisablehook))
    sys.unraisablehook = partial(_signal_again, sys.unraisablehook)


def _stop(number: int, _: object) -> None:
    raise _Stopped(number)


def _signal_again(
    usual_hook: Callable[["sys.UnraisableHookArgs"], object], lost: "sys.UnraisableHookArgs"
) -> None:
    """Python drops an exception that is raised inside a finalizer, and with it the signal."""
    if isinstance(lost.exc_value, _Stopped | KeyboardInterrupt):
        number = getattr(lost.exc_value, "number", signal.SIGINT)
        timer = threading.Timer(0.01, signal.raise_signal, [number])
        timer.daemon = True
        timer.start()
    else:
        usual_hook(lost)
