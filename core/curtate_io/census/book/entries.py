"""The rows of one file without their sums of money. Rows that say the same share an entry."""

from collections.abc import Callable
from datetime import date
from pathlib import Path
from typing import Any

import attrs
import numpy as np

from curtate_core.support.arrays import Flags, Floats, Ints, Numbers
from curtate_io.census.cells.coded import Coded, combined
from curtate_io.census.cells.keyed import Keyed, derived, is_refused
from curtate_io.census.part import Part

# With more distinct rows than this share of all, finding them costs more than it saves.
_MOST_DISTINCT = 0.5


@attrs.frozen(eq=False)
class Entries:
    """Some `rows` of a part, of which the i-th is the entry `of_row[i]`. `holders` has a row of each entry.

    Every array that its methods take or give has an item for each entry, and none that they give may be altered.
    """

    part: Part
    # Where the file lies, since a table that it names is looked for there.
    folder: Path | None
    rows: Ints
    of_row: Ints
    holders: Numbers | slice
    size: int

    @classmethod
    def of(cls, part: Part, folder: Path | None, rows: Ints, *flags: Flags) -> "Entries":
        """`flags` have an item for each of the part's rows, and tell rows apart as their columns do."""
        chosen = slice(None) if len(rows) == part.size else rows
        columns: list[Keyed | Coded] = [*part.values.keyed.values(), *part.values.coded.values()]
        columns += map(Keyed.of_flags, flags)
        of_row, holders = combined(
            (column.take(chosen) for column in columns), len(rows), most=_MOST_DISTINCT * len(rows)
        )
        if len(holders) == len(rows):
            return cls(part, folder, rows, np.arange(len(rows)), chosen, len(rows))
        return cls(part, folder, rows, of_row, rows[holders], len(holders))

    @property
    def day(self) -> date:
        return self.part.day

    def has(self, column: str) -> bool:
        """Whether the file or a default gives this column."""
        return column in self.part.given

    def coded(self, column: str) -> Coded:
        return self.part.coded(column).take(self.holders)

    def given(self, column: str) -> Floats:
        """The numbers in a column. They are NaN where a cell is empty or faulty."""
        return self.coded(column).spread(self.size)

    def filled(self, column: str, otherwise: float | None = None) -> Floats:
        """As `given`, with the user's default in the empty cells, or else this number."""
        default = self.part.default_number(column)
        return self.coded(column).spread(self.size, otherwise if default is None else default)

    def given_words(self, column: str) -> Keyed:
        return self.part.keyed(column).take(self.holders)

    def filled_words(self, column: str) -> Keyed:
        return self.part.filled(column).take(self.holders)

    def faulty(self, *columns: str) -> Flags:
        """Which entries have a cell in these columns that is already reported. No more is said of them."""
        found = np.zeros(self.size, bool)
        for column in columns:
            if self.part.coded(column).faulty.any():
                found |= self.coded(column).are_faulty(self.size)
            if any(map(is_refused, self.part.keyed(column).values)):
                found |= self.given_words(column).where(is_refused, self.size)
        return found

    def refuse(self, wrong: Flags, column: str | None, problem: str | Callable[[int], str]) -> Flags:
        """Report every row of the `wrong` entries, and give those back. A `problem` may take an entry."""

        def said(row: int) -> str:
            entry = int(self.of_row[np.searchsorted(self.rows, row)])
            return problem if isinstance(problem, str) else problem(entry)

        if wrong.any():
            places = np.flatnonzero(wrong[self.of_row])
            self.part.faults.add(
                self.rows[places], column, problem if isinstance(problem, str) else said, self.of_row[places]
            )
        return wrong

    def report(self, keyed: Keyed) -> Keyed:
        """Report every row of the entries whose value is a refusal."""
        if any(map(is_refused, keyed.values)):
            codes = None if keyed.codes is None else keyed.codes[self.of_row]
            self.part.faults.add_refused(Keyed(keyed.values, codes), self.rows)
        return keyed

    def derived(self, make: Callable[..., Any], *columns: Keyed) -> Keyed:
        """`make(*words)` for each distinct set of words. Where it raises InputError, the rows are reported."""
        return self.report(derived(make, *columns))
