"""What the rows of a census name and do not hold: benefits and tables. Whoever knows the plugins passes them in."""

from pathlib import Path
from typing import Any, Protocol

import attrs

from curtate_core.assumptions.mortality.protocol import Mortality
from curtate_core.assumptions.policy_years import GivenRates, YearlyRates
from curtate_core.contracts.book import NONE, Pool
from curtate_core.support.errors import InputError
from curtate_io.basis.resolve import ResolvedBasis
from curtate_io.census.benefit_names import BenefitCatalogue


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

    def deferred_table_place(self, sex: str | None) -> int:
        try:
            table = self.resolved.deferred_mortality(sex)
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
