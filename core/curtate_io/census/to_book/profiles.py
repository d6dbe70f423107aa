"""The distinct rows of one file, apart from their sums of money, and the tables and benefits that they name.

Each distinct row is a *profile*, and is worked on once however many rows share it.
"""

from collections.abc import Callable
from datetime import date
from pathlib import Path
from typing import Any, Protocol, Self

import attrs
import numpy as np

from curtate_core.assumptions.inflation import IndexRule
from curtate_core.assumptions.mortality.protocol import Mortality
from curtate_core.assumptions.policy_years import GivenRates, YearlyRates
from curtate_core.assumptions.service_rates import ServiceRates
from curtate_core.contracts.book import NONE, Pool
from curtate_core.contracts.rules import Contradiction
from curtate_core.support.arrays import Flags, Floats, Ints, Numbers
from curtate_core.support.errors import InputError
from curtate_io.basis.resolve import ResolvedBasis
from curtate_io.census.benefit_names import BenefitCatalogue
from curtate_io.census.extract import Extract
from curtate_io.census.parsing.coded import CodedNumbers, CodedWords, combined, derived, is_refused


class FindTable(Protocol):
    def __call__(self, table: str | None, sex: Any, *, folder: Path | None = None) -> Mortality: ...


class BasisFault(Exception):
    """A fault of the basis, which no row is to blame for. Its argument is the InputError."""


@attrs.frozen(eq=False)
class Lookups:
    """It serves all files of one census, and gathers what their rows have named."""

    resolved: ResolvedBasis
    benefits: BenefitCatalogue
    find_table: FindTable
    mortalities: Pool[Mortality] = attrs.field(factory=Pool)
    yearly_rates: Pool[YearlyRates] = attrs.field(factory=Pool)
    service_rates: Pool[ServiceRates | IndexRule] = attrs.field(factory=Pool)
    # The columns of the outside benefits that rows have named.
    own_columns: set[str] = attrs.field(factory=set)

    @property
    def multiplier(self) -> float:
        return self.resolved.basis.mortality_multiplier

    def rates_place(self, name: str, given: GivenRates | None, folder: Path | None) -> int:
        """The position among the `yearly_rates` of those given, or else of the basis's. It is NONE for rates of 0."""
        rates = (
            self.resolved.yearly_rates[name] if given is None else self.resolved.rates_of(name, given, folder)
        )
        return self.yearly_rates.place(rates, rates) if rates else NONE

    def other_table_place(self, option: str, sex: str | None) -> int:
        try:
            table = self.resolved.other_mortality(option, sex)
        except InputError as error:
            if error.column != "sex":
                raise BasisFault(error) from None
            raise
        return NONE if table is None else self.mortalities.place(table)

    def table_place(self, folder: Path | None, sex: str | None, table: str | None) -> int:
        """The position among the `mortalities` of the table for such a life."""
        try:
            return self.mortalities.place(self.find_table(table, sex, folder=folder))
        except InputError as error:
            if table is None and error.column != "sex":
                raise BasisFault(error) from None
            raise InputError(str(error), column=error.column or "table") from None


# With more distinct rows than this share of all, finding them costs more than it saves.
_MOST_DISTINCT = 0.5


@attrs.frozen(eq=False)
class Profiles:
    """Some `rows` of an extract, of which the i-th is the profile `of_row[i]`. `holders` has a row of each profile.

    Every array that its methods take or give has an item for each profile, and none that they give may be altered.
    """

    extract: Extract
    lookups: Lookups
    # Where the file lies, since a table that it names is looked for there.
    folder: Path | None
    rows: Ints
    of_row: Ints
    holders: Numbers | slice
    size: int
    # Columns that have been worked out from others, and now stand in place of the cells.
    restated: dict[str, CodedNumbers] = attrs.field(factory=dict)

    @classmethod
    def of(cls, extract: Extract, lookups: Lookups, folder: Path | None, rows: Ints, *flags: Flags) -> Self:
        """`flags` have an item for each of the extract's rows, and tell rows apart as their columns do."""
        chosen = slice(None) if len(rows) == extract.size else rows
        columns: list[CodedWords | CodedNumbers] = [
            *extract.values.keyed.values(),
            *extract.values.coded.values(),
        ]
        columns += map(CodedWords.of_flags, flags)
        of_row, holders = combined(
            (column.take(chosen) for column in columns), len(rows), most=_MOST_DISTINCT * len(rows)
        )
        if len(holders) == len(rows):
            return cls(extract, lookups, folder, rows, np.arange(len(rows)), chosen, len(rows))
        return cls(extract, lookups, folder, rows, of_row, rows[holders], len(holders))

    @property
    def day(self) -> date:
        return self.extract.day

    def has(self, column: str) -> bool:
        """Whether the file or a default gives this column."""
        return column in self.extract.given

    def coded(self, column: str) -> CodedNumbers:
        return self.restated.get(column) or self.extract.coded(column).take(self.holders)

    def given(self, column: str) -> Floats:
        """The numbers in a column. They are NaN where a cell is empty or faulty.

        A sum of money is that of one of the profile's rows.
        """
        if column in self.extract.values.figures:
            return self.extract.values.figures[column][self.holders]
        return self.coded(column).spread(self.size)

    def filled(self, column: str, otherwise: float | None = None) -> Floats:
        """As `given`, with the user's default in the empty cells, or else this number."""
        if column in self.extract.values.figures:
            return self.extract.figures(column, self.holders, self.size)
        default = self.extract.default_number(column)
        return self.coded(column).spread(self.size, otherwise if default is None else default)

    def given_words(self, column: str) -> CodedWords:
        return self.extract.keyed(column).take(self.holders)

    def filled_words(self, column: str) -> CodedWords:
        return self.extract.filled(column).take(self.holders)

    def faulty(self, *columns: str) -> Flags:
        """Which profiles have a cell in these columns that is already reported. No more is said of them."""
        found = np.zeros(self.size, bool)
        for column in columns:
            if self.restated.get(column, self.extract.coded(column)).faulty.any():
                found |= self.coded(column).are_faulty(self.size)
            if any(map(is_refused, self.extract.keyed(column).values)):
                found |= self.given_words(column).where(is_refused, self.size)
        return found

    def refuse(self, found: Contradiction) -> Flags:
        """Report every row of the profiles that have it, and give those profiles back."""

        def said(row: int) -> str:
            return found.said_of(int(self.of_row[np.searchsorted(self.rows, row)]))

        if found.where.any():
            faults, places = self.extract.faults, np.flatnonzero(found.where[self.of_row])
            faults.binding.update([found.column] * found.is_binding)
            problem = found.problem if isinstance(found.problem, str) else said
            faults.add(self.rows[places], found.column, problem, self.of_row[places])
        return found.where

    def warn(self, found: Contradiction) -> None:
        if found.where.any():
            faults, problem = self.extract.faults, found.said_of(int(found.where.argmax()))
            rows = faults.numbering.listing(self.rows[found.where[self.of_row]])
            self.extract.values.warnings.append(f"In {faults.name}, {rows}, {problem}")

    def report(self, keyed: CodedWords) -> CodedWords:
        """Report every row of the profiles whose value is a refusal."""
        if any(map(is_refused, keyed.values)):
            codes = None if keyed.codes is None else keyed.codes[self.of_row]
            self.extract.faults.add_refused(CodedWords(keyed.values, codes), self.rows)
        return keyed

    def derived(self, make: Callable[..., Any], *columns: CodedWords) -> CodedWords:
        """`make(*words)` for each distinct set of words. Where it raises InputError, the rows are reported."""
        return self.report(derived(make, *columns))
