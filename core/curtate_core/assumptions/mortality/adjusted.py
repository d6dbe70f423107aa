"""A mortality that is improved, rated or shifted in age."""

import math

import attrs
import numpy as np

from curtate_core.assumptions.mortality import yearly
from curtate_core.assumptions.mortality.improvement import ImprovementScale, cohort_factors, require_years
from curtate_core.assumptions.mortality.protocol import Mortality, description_of
from curtate_core.support.arrays import Floats, Ints, floats
from curtate_core.support.errors import InputError
from curtate_core.support.numbers import LARGEST_MULTIPLIER, require

LARGEST_AGE_SHIFT = 100


@attrs.frozen(eq=False)
class Adjusted(yearly.Tabular):
    """A mortality that is shifted in age, then improved, then rated. A rate is capped at 1, and the table still closes.

    Parameters:
        mortality: The table or law to adjust.
        multiplier: A factor on each yearly death rate.
        age_shift: The whole years by which each life is treated as older.
        improvement: A scale of improvement, which needs `first_year`.
        base_year: The year from which it is improved. By default it is the table's own.
        first_year: The calendar year that a life's present year of age takes.
        within_year: "uniform" or "constant-force". By default deaths fall within each year as they did before.
    """

    mortality: Mortality
    multiplier: float = attrs.field(default=1.0, kw_only=True)
    age_shift: int = attrs.field(default=0, kw_only=True)
    improvement: ImprovementScale | None = attrs.field(default=None, kw_only=True)
    base_year: int | None = attrs.field(default=None, kw_only=True)
    first_year: int | None = attrs.field(default=None, kw_only=True)
    within_year: str | None = attrs.field(default=None, kw_only=True)

    def __attrs_post_init__(self) -> None:
        require("mortality_multiplier", self.multiplier, 0, LARGEST_MULTIPLIER)
        require("age_shift", self.age_shift, -LARGEST_AGE_SHIFT, LARGEST_AGE_SHIFT, whole=True)
        object.__setattr__(self, "age_shift", int(self.age_shift))
        if self.within_year not in (None, *yearly.WITHIN_YEAR_RULES):
            raise InputError(f"within_year is {self.within_year!r}. Give 'uniform' or 'constant-force'.")
        if self.base_year is None:
            object.__setattr__(self, "base_year", description_of(self.mortality).base_year)
        if self.improvement is not None:
            require_years(self.improvement, *self._years())

    def _years(self) -> tuple[int, int]:
        if self.base_year is None:
            raise InputError(
                f"Improvement needs the year that the table {self.mortality.name} describes. "
                "Give it as base_year (--base-year)."
            )
        if self.first_year is None:
            raise InputError("Improvement needs a date to start from. Give --valuation-date, or first_year.")
        return self.base_year, self.first_year

    @property
    def name(self) -> str:
        """The name of the mortality that it adjusts, with any shift."""
        return self.mortality.name + (f" shifted {self.age_shift:+d} years" if self.age_shift else "")

    @property
    def first_age(self) -> int:
        """The youngest age that it covers."""
        return max(0, self.mortality.first_age - self.age_shift)

    @property
    def last_age(self) -> int:
        """Everyone alive at this age dies within the year."""
        return self.mortality.last_age - self.age_shift

    @property
    def notes(self) -> tuple[str, ...]:
        """What a result on this mortality should say."""
        return description_of(self.mortality).notes

    def _rates_from(self, age: int) -> Floats:
        return np.minimum(self._cohort_rates(age, age), 1)

    def _cohort_rates(self, age: int, selected: int) -> Floats:
        age += self.age_shift
        rates = yearly.cohort_rates(self.mortality, age, selected + self.age_shift)
        if self.improvement is not None:
            rates[:-1] *= cohort_factors(self.improvement, age, len(rates) - 1, *self._years())
        rates[:-1] *= self.multiplier
        return rates

    def _within(self, age: int) -> yearly.WithinYear:
        base, shift = within_year_of(self)
        if isinstance(base, str):
            return yearly.uniform if base == "uniform" else yearly.constant_force
        age += shift

        def as_before(year: Ints, fraction: Floats, rate: Floats) -> Floats:
            start, now, end = (floats(base.survival(age, floats(year + at))) for at in (0.0, fraction, 1.0))
            closing = year == base.last_age - age
            # The share of the year's deaths still to come, which keeps its digits where q is nearly 1.
            to_come = np.divide(now - end, start - end, out=1 - fraction, where=(start > end) & ~closing)
            return floats(1 - rate + to_come * rate)

        return as_before

    def survival(self, age: float, years: Floats) -> Floats:
        """The chance that a life now aged `age` is alive after each of `years` (tpx).

        Parameters:
            age: The life's exact age now.
            years: Times from now, in an array of any shape.
        """
        yearly.require_age(self, age)
        birthday = math.floor(age)
        return yearly.survival_from(self._rates_from(birthday), age, years, self._within(birthday))


def within_year_of(mortality: Mortality) -> tuple[str | Mortality, int]:
    """How deaths fall within each year: by a rule's name, or as under a mortality read so many years older."""
    if isinstance(mortality, Adjusted):
        if mortality.within_year is not None:
            return mortality.within_year, 0
        base, shift = within_year_of(mortality.mortality)
        return base, shift + mortality.age_shift
    return ("uniform" if yearly.is_tabular(mortality) else mortality), 0
