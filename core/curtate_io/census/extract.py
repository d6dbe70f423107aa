"""The rows of one sheet that one section reads, as columns of values."""

from datetime import date
from pathlib import Path
from typing import Any, Self

import attrs
import numpy as np

from curtate_core.support.arrays import Flags, Floats, Ints, Numbers
from curtate_core.support.dates import DAYS_A_YEAR, days_from_1970
from curtate_core.terms.benefits import CONTINUOUS
from curtate_io.census.columns import AGE_FROM, COLUMNS, ways_to_give
from curtate_io.census.layout import Layout
from curtate_io.census.parsing.coded import EMPTY, NO_NUMBERS, CodedNumbers, CodedWords, RawValue, is_refused
from curtate_io.census.parsing.faults import Faults
from curtate_io.census.parsing.values import Values
from curtate_io.sheets.columns import Column
from curtate_io.sheets.packed_text import PackedText


def _plain(cell: Any) -> Any:
    return cell.number if isinstance(cell, RawValue) and cell.number is not None else cell


@attrs.frozen(eq=False)
class Extract:
    """Each array that it gives has an item for each of its `size` rows, and must not be altered.

    `defaults` are not in the `values`, since not every row takes them.
    """

    # The valuation date, or today in a check that has none.
    day: date
    # Where the file lies, since a table that it names is looked for there.
    folder: Path | None
    size: int
    values: Values
    defaults: dict[str, Any]
    faults: Faults
    # The columns id and life_id, if the sheet has them.
    labels: dict[str, Column]

    @property
    def layout(self) -> Layout:
        return self.faults.layout

    @property
    def columns(self) -> set[str]:
        """Those that the file or a default gives."""
        return {*self.layout.places, *self.defaults, *self.values.figures, *self.values.coded}

    def has(self, *columns: str) -> bool:
        """Whether the file or a default gives any of these."""
        return not self.columns.isdisjoint(columns)

    def take(self, chosen: Flags) -> Self:
        """Those rows, without their labels. Their faults are still reported by their own numbers."""
        if chosen.all():
            return self
        rows = np.flatnonzero(chosen)
        values, faults = self.values.take(rows), self.faults.among(rows)
        return attrs.evolve(self, size=len(rows), values=values, faults=faults, labels={})

    def label(self, column: str) -> Column:
        """Its cells, which are empty if there is no such column."""
        return self.labels[column] if column in self.labels else PackedText(np.zeros(self.size, "S1"))

    def coded(self, column: str) -> CodedNumbers:
        return self.values.coded.get(column, NO_NUMBERS)

    def given(self, column: str) -> Floats:
        """The numbers in a column. They are NaN where a cell is empty or faulty."""
        figures = self.values.figures
        return figures[column] if column in figures else self.coded(column).spread(self.size)

    def filled(self, column: str, otherwise: float | None = None) -> Floats:
        """As `given`, with the user's default in the empty cells, or else this number."""
        default = self.defaults.get(column, otherwise)
        default = CONTINUOUS if default == "continuous" else getattr(default, "number", default)
        if column not in self.values.figures:
            return self.coded(column).spread(self.size, default)
        found = self.values.figures[column]
        if default is None or not np.isnan(found).any():
            return found
        return np.where(np.isnan(found), default, found)

    def figures(self, column: str, otherwise: float | None = None) -> Floats:
        """As `filled`, in an ordinary array even where all rows are alike, since the engine's kernels take no other."""
        return np.require(self.filled(column, otherwise), requirements=["CONTIGUOUS", "WRITEABLE"])

    def years_since(self, column: str) -> Floats:
        """From each row's date in this column to the valuation date, or else NaN."""
        return (days_from_1970(self.day) - self.filled(column)) / DAYS_A_YEAR

    def given_words(self, column: str) -> CodedWords:
        return self.values.keyed.get(column, EMPTY)

    def filled_words(self, column: str) -> CodedWords:
        return self.given_words(column).filled(self.defaults.get(column))

    def faulty(self, *columns: str) -> Flags:
        """Which rows have a cell in these columns that is already reported. No more is said of them."""
        found = np.zeros(self.size, bool)
        for column in columns:
            if column in self.values.faulty:
                found |= self.values.faulty[column]
            if (coded := self.coded(column)).faulty.any():
                found |= coded.each(coded.faulty, self.size)
            if any(map(is_refused, self.given_words(column).values)):
                found |= self.given_words(column).where(is_refused, self.size)
        return found

    def are_written(self, column: str) -> Flags:
        """Which rows have a cell in this column of numbers, even a faulty one."""
        return ~np.isnan(self.given(column)) | self.faulty(column)

    def rows_with(self, column: str) -> Ints:
        """The sheet's numbers of the rows whose cell says something. A faulty one does, and a neutral 0 does not."""
        blank, column = (None, *COLUMNS[column].neutral), AGE_FROM.get(column, column)
        filled: Numbers = self.values.cells(column).where(lambda cell: _plain(cell) not in blank, self.size)
        if column in self.values.figures:
            filled = np.abs(self.given(column)) > 0
        return np.asarray(self.faults.numbering.of(np.flatnonzero(filled | self.faulty(column))))

    def are_empty(self, column: str) -> Flags:
        """The rows that leave a column to its default: they have no cell in it, nor in one that stands in for it."""
        empty = np.isnan(self.given(column))
        if column in self.values.figures:
            return empty
        empty &= self.given_words(column).where(lambda word: word is None, self.size)
        if (words := self.coded(column).words) is not None:
            empty &= ~self.coded(column).each(words, self.size)
        for other in self.values.coded.keys() & ways_to_give(column) - {column}:
            empty &= ~(np.abs(self.given(other)) > 0)
        return empty
