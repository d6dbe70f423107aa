"""The distinct rows of one file, apart from their sums of money, and the tables and benefits that they name.

Each distinct row is a *profile*, and is worked on once however many rows share it.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any, Self

import attrs
import numpy as np

from curtate_core.assumptions.inflation import IndexRule
from curtate_core.assumptions.mortality.tables import LifeTable, Mortality
from curtate_core.assumptions.policy_years import GivenRates, YearlyRates
from curtate_core.assumptions.service_rates import ServiceRates
from curtate_core.contracts.book import NONE, Pool
from curtate_core.contracts.rules import Contradiction
from curtate_core.support.arrays import Flags, Ints
from curtate_core.support.errors import InputError
from curtate_core.terms.term import OLDEST
from curtate_io.basis.resolve import ResolvedBasis
from curtate_io.census.benefit_names import BenefitCatalogue
from curtate_io.census.extract import Extract
from curtate_io.census.parsing.coded import Coded, CodedWords, combined, derived

_ANY_AGE = LifeTable("of possible ages", 0, np.zeros(OLDEST + 2))


class BasisFault(Exception):
    """A fault of the basis, which no row is to blame for. Its argument is the InputError."""


@attrs.frozen(eq=False)
class Lookups:
    """It serves all files of one census, and gathers what their rows have named."""

    resolved: ResolvedBasis
    benefits: BenefitCatalogue
    # A check needs no table. Without any, one that covers every age stands in, so that the rest is checked.
    checking: bool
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
        resolved = self.resolved
        rates = resolved.yearly_rates[name] if given is None else resolved.rates_of(name, given, folder)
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
        basis = self.resolved.basis
        tables = (table, basis.table, basis.male_table, basis.female_table)
        if self.checking and all(one is None for one in tables):
            return self.mortalities.place(_ANY_AGE)
        try:
            return self.mortalities.place(self.resolved.mortality(table, sex, folder=folder))
        except InputError as error:
            if table is None and error.column != "sex":
                raise BasisFault(error) from None
            raise InputError(str(error), column=error.column or "table") from None


# With more distinct rows than this share of all, finding them costs more than it saves.
_MOST_DISTINCT = 0.5


@attrs.frozen(eq=False)
class Profiles(Extract):
    """An extract whose rows are the profiles of another. That one's row r has the profile `of_row[r]`.

    A profile's sums of money are those of one of its rows. Its `faults` are still those of all the rows.
    """

    lookups: Lookups
    of_row: Ints

    @classmethod
    def of(cls, extract: Extract, lookups: Lookups, *flags: Flags) -> Self:
        """`flags` have an item for each of the extract's rows, and tell rows apart as their columns do."""
        values, size = extract.values, extract.size
        columns: list[Coded] = [*values.keyed.values(), *values.coded.values()]
        columns += map(CodedWords.of_flags, flags)
        of_row, holders = combined(columns, size, most=_MOST_DISTINCT * size)
        if len(holders) == size:
            of_row, values = np.arange(size), values.take(slice(None))
        else:
            values = values.take(holders)
        own = attrs.evolve(extract, size=len(holders), values=values)
        return cls(**attrs.asdict(own, recurse=False), lookups=lookups, of_row=of_row)

    def refuse(self, found: Contradiction) -> Flags:
        """Report every row of the profiles that have it, and give those profiles back."""
        if found.is_binding and found.where.any():
            self.faults.binding.add(found.column)
        self.faults.add_by_code(found.where, self.of_row, found.column, found.problem)
        return found.where

    def warn(self, found: Contradiction) -> None:
        if found.where.any():
            problem = found.said_of(int(found.where.argmax()))
            self.faults.warn("about_rows", found.where[self.of_row], problem=problem)

    def derived(self, make: Callable[..., Any], *columns: CodedWords) -> CodedWords:
        """`make(*words)` for each distinct set of words. Where it raises InputError, the rows are reported."""
        return self.faults.add_refused(derived(make, *columns), self.of_row)
