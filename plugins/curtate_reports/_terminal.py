"""A document as plain text in 80 columns. Rich measures and wraps the text, since a character may be two wide."""

from collections.abc import Sequence
from itertools import zip_longest

from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from curtate_core import printable
from curtate_reports._document import Block, Bullets, Document, Facts, Paragraph, Section, Table, in_order

WIDTH = 80
# A longer name is wrapped within its column, if the figures beside it need the room.
_LONGEST_NAME = 18
# In a list of facts, a longer name has a line to itself.
_LONGEST_LABEL = 28
# `Text.wrap` takes a console, but reads none of its settings.
_CONSOLE = Console(width=WIDTH)


def _wrapped(words: str, width: int) -> list[str]:
    if cell_len(words := printable(words)) <= width:
        return [words]
    return [line.plain.rstrip() for line in Text(words).wrap(_CONSOLE, width, overflow="fold")]


def _padded(words: str, width: int, *, is_left: bool = True) -> str:
    space = " " * (width - cell_len(words))
    return words + space if is_left else space + words


def _hanging(label: str, words: str, indent: int) -> list[str]:
    """The words wrapped beside the label."""
    first, *rest = _wrapped(words, WIDTH - indent)
    *above, beside = _wrapped(label, WIDTH)
    if cell_len(beside) >= indent:
        above, beside = [*above, beside], ""
    return [*above, _padded(beside, indent) + first, *(" " * indent + line for line in rest)]


def _widths(table: Table, *, wraps_headings: bool) -> list[int]:
    widths: list[int] = []
    for heading, *cells in zip(table.headings, *table.rows, strict=True):
        # The first heading may be the name of a user's column, and of any length.
        parts = heading.split() if wraps_headings and widths else [heading]
        widths.append(max(cell_len(printable(text)) for text in (*parts, *cells)))
    return widths


def _fitted(table: Table) -> tuple[list[int], int] | None:
    """The columns' widths and the gap between them, in the roomiest layout that fits, if any does."""
    for wraps_headings, gap in ((False, 2), (False, 1), (True, 2), (True, 1)):
        widths = _widths(table, wraps_headings=wraps_headings)
        excess = sum(widths) + gap * (len(widths) - 1) - WIDTH
        for column in range(table.names):
            cut = max(0, min(excess, widths[column] - _LONGEST_NAME))
            widths[column], excess = widths[column] - cut, excess - cut
        if excess <= 0:
            return widths, gap
    return None


def fits(table: Table) -> bool:
    return _fitted(table) is not None


def _some_columns(table: Table, columns: Sequence[int]) -> Table:
    headings, *rows = ([row[column] for column in columns] for row in (table.headings, *table.rows))
    return Table(headings, rows, table.names)


def _table(table: Table) -> list[str]:
    """No figure is cut or hidden. Columns that do not fit continue in a second table, with the same names."""
    count, names = len(table.headings), range(table.names)
    shown = next((it for it in range(count, table.names, -1) if fits(_some_columns(table, range(it)))), count)
    if shown < count:
        first, rest = _some_columns(table, range(shown)), _some_columns(table, [*names, *range(shown, count)])
        return [*_table(first), "", *_table(rest)]
    widths, gap = _fitted(table) or (_widths(table, wraps_headings=True), 1)

    def lines_of(cells: Sequence[list[str]]) -> list[str]:
        return [
            (" " * gap).join(_padded(text, widths[at], is_left=at in names) for at, text in enumerate(line))
            for line in zip_longest(*cells, fillvalue="")
        ]

    # Turned over and back, so that every heading ends on the line above the rule.
    headings = lines_of([cell[::-1] for cell in map(_wrapped, table.headings, widths)])[::-1]
    rows = (line for row in table.rows for line in lines_of(list(map(_wrapped, row, widths))))
    return [*headings, "-" * (sum(widths) + gap * (count - 1)), *rows]


def _lines(block: Block) -> list[str]:
    match block:
        case Paragraph(text, "Warning:" as mark):
            return _hanging(mark, text, len(mark) + 1)
        case Paragraph():
            return _wrapped(block.whole, WIDTH)
        case Bullets(items, mark):
            return [line for item in items for line in _hanging(mark, item, len(mark) + 1)]
        case Facts(pairs):
            indent = min(max(cell_len(printable(name)) for name, _ in pairs), _LONGEST_LABEL) + 2
            return [line for name, text in pairs for line in _hanging(name, text, indent)]
        case Table():
            return _table(block)
        case Section(title):
            return [title, "-" * len(title)]
    return []


def as_text(document: Document) -> str:
    top = [Paragraph(text) for text in (document.title, document.headline) if text]
    text = []
    for block in in_order([*top, *document.opening(), *document.blocks]):
        lines = _lines(block)
        text += [f"{line.rstrip()}\n" for line in lines]
        text += ["\n"] if lines and not isinstance(block, Section) else []
    return "".join(text).removesuffix("\n")
