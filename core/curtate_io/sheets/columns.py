"""What any large sheet offers: its first rows as text, and below them only the columns asked for."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from datetime import date
from typing import Protocol

import attrs
import numpy as np

from curtate_core.support.arrays import Floats, Numbers
from curtate_io.sheets.dates import DAY_ZERO
from curtate_io.sheets.numbers import ParsedNumbers, numbers_in
from curtate_io.sheets.packed_text import PackedText

# Headings are looked for in this many rows at the top, and footers in this many at the bottom.
HEAD = 100
TAIL = 20


class Column(Protocol):
    def __len__(self) -> int: ...

    def text(self, row: int) -> str: ...

    def take(self, rows: Numbers | slice) -> Column: ...

    def distinct(self) -> tuple[Numbers, PackedText]:
        """For each row the index of its cell among the distinct cells; and those."""

    def grouped(self) -> tuple[Numbers, Column]:
        """As `distinct`, but cells that are held as numbers are not written out as text."""

    def packed(self) -> PackedText: ...

    def stored_numbers(self) -> Floats | None:
        """A copy of the cells, if the whole column is held as numbers."""

    def may_repeat(self) -> bool:
        """False only if no two cells are equal."""


def column_numbers(column: Column, decimal: str | None) -> ParsedNumbers:
    values = column.stored_numbers()
    if values is None:
        return numbers_in(column.packed(), decimal)
    bad, nowhere = np.isinf(values), np.zeros(len(values), bool)
    values[bad] = np.nan
    return ParsedNumbers(values, bad, nowhere, nowhere, decimal)


@attrs.frozen(eq=False)
class Body:
    """The rows below the headings, counted from 0.

    `notable` has all cells of the last rows, and of rows where a cell starts or ends with a watched word.
    """

    columns: dict[int, Column]
    blank: Numbers
    notable: dict[int, list[str]]
    # Text only: the cells in each row; and the rows where a quoted cell of several lines looks like rows.
    widths: Numbers | None = None
    swallowing: Sequence[int] = ()
    # Text only: the rows with something in a cell beyond the last of the headings' row.
    overflowing: Numbers | None = None
    # Workbooks only: by column, the rows that show the value of a merged cell but do not hold it.
    merged: Mapping[int, list[int]] = attrs.field(factory=dict)
    # Workbooks only: the day from which day numbers count; and what is hidden.
    day_zero: date = DAY_ZERO
    warnings: Sequence[str] = ()


class Sheet(Protocol):
    @property
    def head(self) -> list[list[str]]:
        """The first rows."""

    @property
    def about(self) -> dict[str, str]:
        """Its format, and its dialect or the sheet's name."""

    def body(self, header: int, places: Sequence[int], watch: Sequence[str] = ()) -> Body:
        """The columns at `places` below `head[header]`. Words to `watch` are in lower case."""
