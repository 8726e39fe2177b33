"""Paragraphs and tables, set as text of 80 columns or as HTML. No cell is ever read as markup."""

import html
import textwrap
from typing import NamedTuple

from memcodec._base.printing import printable, width_of

WIDTH = 80


class Table(NamedTuple):
    """Headings, rows, and a "<" or ">" for the side that each column keeps to."""

    headings: list[list[str]]
    rows: list[list[str]]
    sides: str


Block = str | Table


def as_text(blocks: list[Block]) -> str:
    return "\n\n".join(
        _paragraph(block) if isinstance(block, str) else _text_table(block) for block in blocks
    )


def as_html(blocks: list[Block]) -> str:
    return "\n".join(
        f"<p>{html.escape(block)}</p>" if isinstance(block, str) else _html_table(block)
        for block in blocks
    )


def _paragraph(text: str) -> str:
    """textwrap counts characters, so a wide one is padded with what printable text never holds."""
    padded = "".join(letter + "\0" * (width_of(letter) - 1) for letter in printable(text))
    width = WIDTH - ("\0" in padded)  # a line may end between a letter and its padding
    return textwrap.fill(padded, width, break_on_hyphens=False).replace("\0", "")


def _shortened(text: str, width: int) -> str:
    """Cut from the middle, since long names tend to differ at their ends."""
    keep = min(len(text), width)
    short = text
    while width_of(short) > width:
        keep -= 1
        short = f"{text[: keep // 2]}~{text[len(text) - (keep + 1) // 2 :]}"
    return short


def _text_table(table: Table) -> str:
    lines = [[printable(cell) for cell in row] for row in table.headings + table.rows]
    widths = [max(map(width_of, column)) for column in zip(*lines, strict=True)]
    gaps = len(widths) - 1
    gap = 2 if sum(widths) + 2 * gaps <= WIDTH else 1
    widths[0] = min(widths[0], max(WIDTH - gap * gaps - sum(widths[1:]), 10))
    lines.insert(len(table.headings), ["-" * width for width in widths])

    def cell(text: str, width: int, side: str) -> str:
        text = _shortened(text, width)
        padding = " " * (width - width_of(text))
        return text + padding if side == "<" else padding + text

    return "\n".join(
        (" " * gap).join(map(cell, row, widths, table.sides)).rstrip() for row in lines
    )


def _html_table(table: Table) -> str:
    def row(cells: list[str], tag: str) -> str:
        sides = ("left" if side == "<" else "right" for side in table.sides)
        return "<tr>{}</tr>".format(
            "".join(
                f'<{tag} style="text-align:{side}">{html.escape(cell)}</{tag}>'
                for cell, side in zip(cells, sides, strict=True)
            )
        )

    head = "".join(row(cells, "th") for cells in table.headings)
    body = "".join(row(cells, "td") for cells in table.rows)
    return f"<table><thead>{head}</thead><tbody>{body}</tbody></table>"
