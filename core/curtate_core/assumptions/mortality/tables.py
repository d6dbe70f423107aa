"""Life tables: one rate an age, or select and ultimate."""

from typing import TYPE_CHECKING

import attrs
import numpy as np

from curtate_core.assumptions.mortality.yearly import (
    Tabular,
    closing_note,
    every_cohort,
    rates_frame,
    whole_age,
    yearly_rates,
)
from curtate_core.support.arrays import Floats, Numbers, read_only
from curtate_core.support.errors import InputError

if TYPE_CHECKING:
    import pandas as pd


def _require_probabilities(name: str, first_age: int, rates: Floats, fit: Numbers) -> None:
    if not fit.all():
        place = tuple(np.argwhere(~fit)[0])
        raise InputError(
            f"The table {name} has q = {rates[place]:g} at age {first_age + place[0]}. "
            "Each rate must be a probability from 0 to 1; divide rates per thousand by 1,000."
        )


@attrs.frozen(eq=False)
class LifeTable(Tabular):
    """One death rate for each age, with uniform deaths within each year.

    It ends at its last rate or at the first rate of 1. Everyone alive at that age dies within the year.

    Parameters:
        name: What results and messages call it.
        first_age: The age of the first rate.
        rates: The death rates (qx) of consecutive ages.
        source: Where the figures come from, which a result records.
        base_year: The calendar year that it describes, from which improvement starts.
    """

    name: str
    first_age: int = attrs.field(converter=whole_age)
    rates: Floats = attrs.field(converter=read_only, repr=False)
    source: str = attrs.field(default="", kw_only=True, repr=False)
    base_year: int | None = attrs.field(default=None, kw_only=True)
    last_age: int = attrs.field(init=False)

    def __attrs_post_init__(self) -> None:
        if self.rates.ndim != 1 or not len(self.rates):
            raise InputError(f"The table {self.name} needs a list of rates, one for each age.")
        _require_probabilities(self.name, self.first_age, self.rates, (self.rates >= 0) & (self.rates <= 1))
        certain = np.flatnonzero(self.rates == 1)
        last = int(certain[0]) if len(certain) else len(self.rates) - 1
        object.__setattr__(self, "last_age", self.first_age + last)

    @property
    def notes(self) -> tuple[str, ...]:
        """What a result on this table should say."""
        return closing_note(self.name, self.last_age, self.rates[self.last_age - self.first_age])

    def _rates_from(self, age: int) -> Floats:
        rates = self.rates[age - self.first_age : self.last_age - self.first_age + 1].copy()
        rates[-1] = 1
        return rates


@attrs.frozen(eq=False)
class SelectTable(Tabular):
    """A select and ultimate table. A life was selected at its age last birthday when its newest policy was issued.

    Parameters:
        name: What results and messages call it.
        first_age: The youngest age at selection.
        select: `select[i, d]` is the death rate d years after selection at age `first_age + i`.
        ultimate: The table for the years where `select` is NaN, and beyond its rows and columns.
        source: Where the figures come from, which a result records.
        base_year: The calendar year that it describes, from which improvement starts.
    """

    name: str
    first_age: int = attrs.field(converter=whole_age)
    select: Floats = attrs.field(converter=read_only, repr=False)
    ultimate: LifeTable
    source: str = attrs.field(default="", kw_only=True, repr=False)
    base_year: int | None = attrs.field(default=None, kw_only=True)

    def __attrs_post_init__(self) -> None:
        if self.select.ndim != 2 or not self.select.size:
            raise InputError(f"The table {self.name} needs a row of select rates for each age at selection.")
        _require_probabilities(
            self.name, self.first_age, self.select, ~((self.select < 0) | (self.select > 1))
        )
        for age in range(self.first_age, min(self.ultimate.first_age, self.last_age + 1)):
            if len(gaps := np.flatnonzero(np.isnan(self._rates_from(age)))):
                raise InputError(
                    f"The table {self.name} has no rate at age {age + gaps[0]} for a life selected at {age}. "
                    "Give that select rate, or start the ultimate table earlier."
                )

    @property
    def last_age(self) -> int:
        """Everyone alive at this age dies within the year."""
        return self.ultimate.last_age

    @property
    def notes(self) -> tuple[str, ...]:
        """What a result on this table should say."""
        selected = (
            f"{self.name} is a select table: each life counts as selected at its last birthday, "
            "or at issue if its policies have a duration."
        )
        return (selected, *self.ultimate.notes)

    def to_frame(self) -> "pd.DataFrame":
        """A row for each `age` at selection, with its `curtate_expectation`.

        `q` is the death rate in the first year, `q_1` a year later, and so on until the first ultimate year.
        """
        cohorts = every_cohort(self)
        later = {
            f"q_{years}": [rates[years] if years < len(rates) else np.nan for rates in cohorts]
            for years in range(1, self.select.shape[1] + 1)
        }
        return rates_frame(self.first_age, cohorts, later)

    def _cohort_rates(self, age: int, selected: int) -> Floats:
        rates = np.full(self.last_age - age + 1, np.nan)
        start = max(age, self.ultimate.first_age)
        rates[start - age :] = yearly_rates(self.ultimate, start)
        if 0 <= selected - self.first_age < len(self.select):
            row = self.select[selected - self.first_age, age - selected :][: len(rates) - 1]
            np.copyto(rates[: len(row)], row, where=~np.isnan(row))
        return rates
