"""The rows of a question's answer as a table for the terminal, laid out by Rich."""

import io
import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from curtate_core import printable
from curtate_io.writing.plain_text import SHARES, WIDTH, Row, decimals_shown, is_missing

_GAP = 2
# Like a column of text, these say which row it is.
_PERIODS = ("year", "month")
# A longer text is wrapped within its column.
_LONGEST_TEXT = 40


class _Column(NamedTuple):
    heading: str
    cells: list[str]
    is_text: bool
    names_the_row: bool

    @property
    def width(self) -> int:
        widest = max(map(cell_len, (*self.heading.split("\n"), *self.cells)))
        return min(widest, _LONGEST_TEXT) if self.is_text else widest


def _percent(share: float) -> str:
    """With decimals enough that a chance short of certainty never reads as 0% or 100%."""
    nearest = min(abs(share), abs(1 - share))
    return f"{100 * share:.{min(max(2, -math.floor(math.log10(nearest)) - 1), 14) if nearest else 0}f}%"


def _decimals(values: Iterable[Any]) -> int:
    largest = max(
        (abs(value) for value in values if isinstance(value, float) and not is_missing(value)), default=0
    )
    return decimals_shown(largest)


def _cells(name: str, rows: Sequence[Row]) -> list[str]:
    decimals = _decimals(row["reserve" if name in ("error", "difference") else name] for row in rows)

    def cell(value: Any) -> str:
        if is_missing(value) or isinstance(value, str):
            return "-" if is_missing(value) else printable(value)
        if name.endswith("_error"):
            return f"{100 * value:.1g}%" if value >= 1e-6 else "<0.0001%"
        if name == "error":
            value = math.ceil(value * 10**decimals) / 10**decimals
        if name in SHARES:
            return _percent(value)
        return f"{value:,}" if isinstance(value, int) else f"{value:z,.{decimals}f}"

    return [cell(row[name]) for row in rows]


def _column(name: str, rows: Sequence[Row]) -> _Column:
    heading, is_text = name.replace("_", "\n", 1).replace("_", " "), isinstance(rows[0][name], str)
    return _Column(heading, _cells(name, rows), is_text, is_text or name in _PERIODS)


def _width(columns: Sequence[_Column]) -> int:
    return sum(column.width + _GAP for column in columns) - _GAP


def _laid_out(columns: Sequence[_Column]) -> str:
    table = Table(box=None, padding=0)
    for place, column in enumerate(columns):
        if place:
            table.add_column(width=_GAP)
        table.add_column(
            Text(column.heading),
            width=column.width,
            justify="left" if column.is_text else "right",
            overflow="fold",
        )
    for cells in zip(*(column.cells for column in columns), strict=True):
        table.add_row(*[Text(text) for cell in cells for text in ("", cell)][1:])
    # Every setting that Rich would take from the surroundings is fixed: the same text may go to a file.
    console = Console(
        file=(text := io.StringIO()),
        width=_width(columns),
        height=25,
        color_system=None,
        force_terminal=False,
        force_jupyter=False,
        legacy_windows=False,
    )
    console.print(table)
    return "".join(f"{line.rstrip()}\n" for line in text.getvalue().splitlines())


def as_text(rows: Sequence[Row]) -> str:
    """Columns that do not fit continue in a second table, which repeats the columns that name the row."""
    columns = [_column(name, rows) for name in rows[0] if not all(is_missing(row[name]) for row in rows)]
    # The first column names the row whatever it holds, and so does the next after a method's name.
    naming = max(1 + (columns[0].heading == "method"), sum(column.names_the_row for column in columns))
    tables = [columns[:naming]]
    for column in columns[naming:]:
        if len(tables[-1]) > naming and _width([*tables[-1], column]) > WIDTH:
            tables.append(columns[:naming])
        tables[-1].append(column)
    return "\n".join(map(_laid_out, tables))
