"""What the commands print. Text from a file is never read as markup or as terminal codes."""

import sys
from collections.abc import Sequence
from typing import TYPE_CHECKING, Self

import click

from memcodec._base.printing import printable, width_of

if TYPE_CHECKING:
    from rich.progress import Progress

_LONGEST_NAME = 32


def print_table(rows: Sequence[Sequence[str]], align: str, err: bool = False) -> None:
    """`align` has "<" or ">" for each column. The first row is the heading."""
    cells = [[_clipped(printable(cell)) for cell in row] for row in rows]
    widths = [max(map(width_of, column)) for column in zip(*cells, strict=True)]
    lines = []
    for row in cells:
        pads = [" " * (width - width_of(cell)) for cell, width in zip(row, widths, strict=True)]
        parts = (
            c + p if side == "<" else p + c for c, p, side in zip(row, pads, align, strict=True)
        )
        lines.append("  ".join(parts).rstrip())
    click.echo("\n".join(lines), err=err)


def _clipped(cell: str) -> str:
    return cell if len(cell) <= _LONGEST_NAME else cell[: _LONGEST_NAME - 3] + "..."


def bound_of(promise: object) -> str:
    """For a column headed "accuracy"."""
    return str(promise).removeprefix("accuracy ").replace("_", " ")


class Terminal:
    """Notes on standard error, and a progress bar there if it is a terminal."""

    def __init__(self, bar: bool = True) -> None:
        self._wanted = bar and sys.stderr.isatty()
        self._bar: Progress | None = None

    def note(self, message: str) -> None:
        self.clear()
        click.echo(f"Note: {printable(message)}", err=True)

    def error(self, message: str) -> None:
        self.clear()
        click.echo(f"Error: {printable(message)}", err=True)

    def say(self, line: str) -> None:
        self.clear()
        click.echo(line)

    def progress(self, task: str, fraction: float | None) -> None:
        """With no fraction, the bar only shows that work goes on."""
        if not self._wanted:
            return
        if self._bar is None:
            from rich.console import Console
            from rich.progress import Progress

            self._bar = Progress(
                console=Console(stderr=True), transient=True, redirect_stdout=False
            )
            self._bar.add_task(task, total=None if fraction is None else 1)
            self._bar.start()
        self._bar.update(self._bar.task_ids[0], description=task, completed=fraction)

    def clear(self) -> None:
        if self._bar is not None:
            self._bar.stop()
            self._bar = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.clear()
