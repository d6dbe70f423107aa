"""Paragraphs and tables as lines of plain text, laid out by Rich. Users' text is never read as markup."""

import io
from collections.abc import Sequence

from rich.box import Box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Column, Table
from rich.text import Text

from curtate_core import printable

WIDTH = 80
# A longer name is wrapped within its column, if the figures beside it need the room.
_LONGEST_NAME = 18
# Rich's eight lines of a box. The third is the rule under the headings, and there is no other.
_RULED = Box("    \n    \n -- \n    \n    \n    \n    \n    \n", ascii=True)

Cells = Sequence[Sequence[str]]


def _lines(table: Table, width: int = WIDTH) -> list[str]:
    # Every setting that Rich would take from the surroundings is fixed: the same text may go to a file.
    console = Console(
        file=(text := io.StringIO()),
        width=width,
        height=25,
        color_system=None,
        force_terminal=False,
        force_jupyter=False,
        legacy_windows=False,
    )
    console.print(table)
    return [line.rstrip() for line in text.getvalue().splitlines()]


def _text(words: str) -> Text:
    return Text(printable(words))


def _beside(pairs: Sequence[tuple[str, str]], name_width: int, gap: int) -> list[str]:
    grid = Table.grid(
        Column(width=name_width, overflow="fold"),
        Column(width=gap),
        Column(width=WIDTH - name_width - gap, overflow="fold"),
    )
    for name, words in pairs:
        grid.add_row(_text(name), "", _text(words))
    return _lines(grid)


def paragraph(words: str) -> list[str]:
    grid = Table.grid(Column(overflow="fold"))
    grid.add_row(_text(words))
    return _lines(grid)


def marked(mark: str, paragraphs: Sequence[str]) -> list[str]:
    """Each paragraph indented behind the mark."""
    return _beside([(mark, words) for words in paragraphs], cell_len(mark), 1) if paragraphs else []


def facts(pairs: Sequence[tuple[str, str]]) -> list[str]:
    """Names down the left, each with its text wrapped beside it."""
    if not pairs:
        return []
    return _beside(pairs, min(max(cell_len(printable(name)) for name, _ in pairs), WIDTH // 3), 2)


def _widths(rows: Cells) -> list[int]:
    return [max(cell_len(printable(cell)) for cell in column) for column in zip(*rows, strict=True)]


def _least_width(rows: Cells, gap: int) -> int:
    names, *figures = _widths(rows)
    return min(names, _LONGEST_NAME) + sum(figures) + gap * len(figures)


def fits(rows: Cells) -> bool:
    return _least_width(rows, gap=1) <= WIDTH


def table(rows: Cells) -> list[str]:
    """Headings, then a name and figures in each row. It passes the width rather than cut or wrap a figure."""
    gap = 2 if _least_width(rows, gap=2) <= WIDTH else 1
    width, (names, *figures) = max(WIDTH, _least_width(rows, gap)), _widths(rows)
    name_width = min(names, width - sum(figures) - gap * len(figures))
    laid_out = Table(box=_RULED, show_edge=False, padding=0)
    laid_out.add_column(_text(rows[0][0]), width=name_width, overflow="fold")
    for heading, figure_width in zip(rows[0][1:], figures, strict=True):
        # The box itself puts one space between columns.
        laid_out.add_column(_text(heading), width=figure_width + gap - 1, justify="right", no_wrap=True)
    for row in rows[1:]:
        laid_out.add_row(*map(_text, row))
    return _lines(laid_out, width)
