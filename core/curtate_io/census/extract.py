"""The rows of one sheet that one section reads, as columns of values."""

from datetime import date
from typing import Any

import attrs
import numpy as np

from curtate_core.support.arrays import Flags, Floats, Ints
from curtate_core.support.dates import DAYS_A_YEAR
from curtate_core.terms.benefits import CONTINUOUS
from curtate_core.terms.columns import COLUMNS
from curtate_io.census.parsing.coded import EMPTY, NO_NUMBERS, CodedNumbers, CodedWords, RawValue
from curtate_io.census.parsing.faults import Faults
from curtate_io.census.parsing.values import Values
from curtate_io.census.sections import Section
from curtate_io.sheets.columns import Column


def _plain(cell: object) -> object:
    return cell.number if isinstance(cell, RawValue) and cell.number is not None else cell


@attrs.frozen(eq=False)
class Extract:
    """`defaults` are not yet in the `values`, since not every row takes them."""

    # The valuation date, or today in a check that has none.
    day: date
    ids: Column | None
    life_ids: Column | None
    values: Values
    defaults: dict[str, Any]
    faults: Faults
    section: Section
    # What the file calls each row's member, such as Pensioner: in columns that are not read, titles and names.
    statuses: list[CodedWords] = attrs.field(factory=list)

    @property
    def name(self) -> str:
        section = self.faults.section
        return self.faults.name + (f" (section '{section}')" if section else "")

    @property
    def size(self) -> int:
        return self.faults.numbering.size

    @property
    def given(self) -> set[str]:
        """The columns that the file or a default gives."""
        return {*self.faults.layout.places, *self.defaults, *self.values.figures, *self.values.coded}

    def keyed(self, column: str) -> CodedWords:
        return self.values.keyed.get(column, EMPTY)

    def filled(self, column: str) -> CodedWords:
        return self.keyed(column).filled(self.defaults.get(column))

    def coded(self, column: str) -> CodedNumbers:
        return self.values.coded.get(column, NO_NUMBERS)

    def cells(self, column: str) -> CodedWords:
        """A column of words or of coded numbers, with a Python object for each distinct value."""
        if (coded := self.values.coded.get(column)) is None:
            return self.keyed(column)
        return CodedWords.of_numbers(coded)

    def default_number(self, column: str) -> float | None:
        default = self.defaults.get(column)
        if isinstance(default, RawValue):
            return default.number
        return CONTINUOUS if default == "continuous" else default

    def numbers(self, column: str) -> Floats:
        """A coded column in every row, with its default in the empty cells, or else NaN."""
        return self.coded(column).spread(self.size, self.default_number(column))

    def years_since(self, column: str) -> Floats:
        """From each row's date in this column to the valuation date, or else NaN."""
        return ((self.day - date(1970, 1, 1)).days - self.numbers(column)) / DAYS_A_YEAR

    def figures(self, column: str, rows: Any, size: int) -> Floats:
        """The column in `size` of its `rows`, with its default in the empty cells, or else NaN."""
        default = self.defaults.get(column, np.nan)
        if column not in self.values.figures:
            return np.full(size, default)
        found: Floats = self.values.figures[column][rows]
        return np.where(np.isnan(found), default, found) if column in self.defaults else found

    def faulty_figures(self, column: str) -> Flags:
        """Which rows have a cell in this column of figures that is already reported."""
        found = np.zeros(self.size, bool)
        found[self.values.faulty.get(column, [])] = True
        return found

    def rows_with(self, column: str) -> Ints:
        """The rows whose cell in this column says something. A faulty one does, and a neutral 0 does not."""
        if column in self.values.figures:
            filled = np.nan_to_num(self.values.figures[column]).astype(bool) | self.faulty_figures(column)
            return np.flatnonzero(filled)
        read_as, blank = column.replace("birth_date", "age"), (None, *COLUMNS[column].neutral)
        filled = self.cells(read_as).where(lambda cell: _plain(cell) not in blank, self.size)
        return np.flatnonzero(filled | self.coded(read_as).are_faulty(self.size))

    def are_empty(self, column: str) -> Flags:
        """The rows that leave a column to its default: they have no cell in it, nor in one that stands in for it."""
        if column in self.values.figures:
            return np.isnan(self.values.figures[column])
        empty = np.isnan(self.coded(column).spread(self.size)) & self.keyed(column).where(
            lambda word: word is None, self.size
        )
        if (words := self.coded(column).words) is not None:
            empty &= ~self.coded(column).each(words, self.size)
        meant = (column in COLUMNS and COLUMNS[column].replaces) or column
        for other in self.values.coded.keys() & COLUMNS.keys() - {column}:
            if meant in (other, COLUMNS[other].replaces):
                empty &= ~(np.abs(self.coded(other).spread(self.size)) > 0)
        return empty

    def has_neutral_default(self, column: str) -> bool:
        """Whether its default says nothing, as an escalation of 0 does."""
        return _plain(self.defaults.get(column)) in (COLUMNS[column].neutral if column in COLUMNS else (0,))

    def counts(self, rows: Any, size: int) -> Floats:
        if "count" not in self.values.figures:
            return np.full(size, self.defaults.get("count", 1.0))
        return np.nan_to_num(self.figures("count", rows, size), nan=1.0)
