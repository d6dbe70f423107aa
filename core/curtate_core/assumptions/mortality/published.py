"""Tables and scales from figures as they are published, for every reader of files: XTbML, text and workbooks."""

import math
from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from statistics import median
from typing import TYPE_CHECKING, TypeVar

import attrs
import numpy as np

from curtate_core.assumptions.mortality import tables
from curtate_core.assumptions.mortality.adjusted import ImprovementScale
from curtate_core.assumptions.mortality.tables import LifeTable, Tabular
from curtate_core.support.arrays import Floats
from curtate_core.support.errors import InputError
from curtate_core.support.messages import refusal

if TYPE_CHECKING:
    import pandas as pd

Figure = TypeVar("Figure")
# Where the figure of an age stands in its file, to start a message.
Place = Callable[[int], str]

# Death rates pass this only in old age.
RATE_OF_OLD_AGE = 0.1
# A table that ends with more of its radix alive than this says so.
_FEW_SURVIVORS = 0.001
_UNITS = (1, 100, 1000, 10_000, 100_000, 1_000_000)
# At these ages, the ratio of any published table to `rough_rate` varies by less than this factor.
_REGULAR_AGES, _WIDEST_SPREAD = range(50, 101), 8
# Today's tables lie at about this share of `rough_rate`, which also has to judge older ones.
_USUAL_SHARE = 0.6
# The `column` of the InputError that asks for the year of the valuation.
YEAR_NEEDED = "year"
# As the value of the option `born`, it gives each life its own cohort. The option `year` is then that of the valuation.
EACH = "each"


@attrs.frozen(eq=False)
class RemarkedTable(LifeTable):
    """A table whose results should also say how it was read."""

    remarks: tuple[str, ...] = attrs.field(default=(), kw_only=True, repr=False)

    @property
    def notes(self) -> tuple[str, ...]:
        return (*super().notes, *self.remarks)


@attrs.frozen(eq=False)
class ByYearOfBirth(Tabular):
    """A generational table: a life aged x gets the one of `cohorts` that was born in `year` - x."""

    name: str
    cohorts: Mapping[int, LifeTable] = attrs.field(repr=False)
    year: int
    source: str = attrs.field(default="", kw_only=True, repr=False)
    first_age: int = attrs.field(init=False)
    last_age: int = attrs.field(init=False)

    def __attrs_post_init__(self) -> None:
        if not (ages := self._ages()):
            raise refusal("cohort.none_in_year", table=self, first=min(self.cohorts), last=max(self.cohorts))
        object.__setattr__(self, "first_age", ages[0])
        object.__setattr__(self, "last_age", max(self.cohorts[self.year - age].last_age for age in ages))

    def _ages(self) -> list[int]:
        """The ages now for which there are rates."""
        ages = ((self.year - born, table) for born, table in self.cohorts.items())
        return sorted(age for age, table in ages if table.first_age <= age <= table.last_age)

    @property
    def notes(self) -> tuple[str, ...]:
        own = f"The table {self.name} goes by year of birth, which is taken as {self.year} less each life's whole age."
        return (own, *self.cohorts[self.year - self.first_age].notes)

    def _cohort_rates(self, age: int, selected: int) -> Floats:
        if (table := self.cohorts.get(self.year - age)) is None:
            raise refusal("cohort.no_rates", "age", name=self.name, born=self.year - age, age=age)
        rates = tables.cohort_rates(table, age, selected) if age <= table.last_age else np.ones(0)
        return np.pad(rates, (0, self.last_age - age + 1 - len(rates)), constant_values=1)

    def to_frame(self) -> "pd.DataFrame":
        """A row for each `age`, with the death rate `q` and the `curtate_expectation` of a life now that age."""
        ages = self._ages()
        cohorts = [tables.yearly_rates(self, age) for age in range(ages[0], ages[-1] + 1)]
        return tables.rates_frame(ages[0], cohorts)


def year_needed(name: str, example: str) -> InputError:
    return refusal("cohort.no_year", YEAR_NEEDED, name=name, example=example)


def rough_rate(age: int) -> float:
    """By a Makeham law near the middle of published tables."""
    return min(0.0005 + 0.00003 * 1.1**age, 0.5)


def likely_unit(first_age: int, figures: Sequence[float]) -> int | None:
    """What these would be death rates per: the unit that brings them nearest to `rough_rate`, and all within 1.

    It is None if they do not rise with age as death rates do, which numbers of deaths or of lives do not.
    """
    ratios = {age: figure / rough_rate(age) for age, figure in enumerate(figures, first_age) if figure > 0}
    # The last rate may be 1 only to close the table.
    regular = [ratio for age, ratio in [*ratios.items()][:-1] if age in _REGULAR_AGES] or [1]
    units = [unit for unit in _UNITS if unit >= max(figures)]
    if not units or max(regular) > _WIDEST_SPREAD * min(regular):
        return None
    excess = median([*ratios.values()] or [1]) / _USUAL_SHARE
    return min(units, key=lambda unit: abs(math.log(excess / unit)))


def unit_remedy(first_age: int, figures: Sequence[float]) -> str:
    """For figures that are not all probabilities. It offers `per` only if they then look like death rates."""
    middle = len(figures) // 2
    # One slip among rates that need no unit.
    is_one_above = len(figures) > 1 and sum(figure > 1 for figure in figures) == 1
    if min(figures) < 0 or (is_one_above and median(figures) < max(figures) / _WIDEST_SPREAD):
        return "Correct it."
    if (unit := likely_unit(first_age, figures)) is None:
        return "Give death rates or survivors. Numbers of deaths need a column of exposures beside them."
    rate = f"q is {figures[middle] / unit:.2g} at age {first_age + middle}"
    return f"If the rates are per {unit:,}, so that {rate}, add the option per={unit}."


def consecutive(by_age: Mapping[int, Figure], place: Place) -> tuple[int, list[Figure]]:
    """The first age, and the figure of each age from there."""
    ages = sorted(by_age)
    for age, following in pairwise(ages):
        if following != age + 1:
            raise refusal(
                "table.skips_an_age", place=place(following), following=following, age=age, missing=age + 1
            )
    return ages[0], [by_age[age] for age in ages]


def from_rates(name: str, first_age: int, rates: Sequence[float]) -> RemarkedTable:
    """Zeros after the high rates of old age are padding, and the first of them is the last age."""
    filled = max((index for index, rate in enumerate(rates) if rate), default=0)
    return RemarkedTable(name, first_age, rates[: filled + 2] if rates[filled] > RATE_OF_OLD_AGE else rates)


def from_survivors(name: str, first_age: int, survivors: Sequence[float], place: Place) -> RemarkedTable:
    """The table with q(x) = 1 - l(x + 1) / l(x)."""
    for age, (before, now) in enumerate(pairwise([survivors[0], *survivors]), first_age):
        if not (0 <= now <= before and survivors[0] > 0):
            raise refusal("table.survivors", place=place(age), now=now, age=age)
    alive = [count for count in survivors if count > 0]
    last_age = first_age + len(alive) - 1
    remark = f"The table {name} ends at age {last_age} with survivors. {tables.CLOSED_THERE}"
    rates = [(now - later) / now for now, later in pairwise([*alive, 0])]
    remarks = (remark,) if survivors[-1] > _FEW_SURVIVORS * alive[0] else ()
    return RemarkedTable(name, first_age, rates, remarks=remarks)


def cohort(
    name: str, by_year: Mapping[int, Mapping[int, Figure]], born: int
) -> tuple[dict[int, Figure], tuple[str, ...]]:
    """The diagonal of a table by calendar year and age, and a remark if it runs past the last year."""
    first, last = min(by_year), max(by_year)
    years = {age: min(born + age, last) for age in by_year[last] if born + age >= first}
    if not years or born > last or any(age not in by_year.get(year, ()) for age, year in years.items()):
        raise refusal("cohort.lacks_years", name=name, born=born, first=first, last=last)
    beyond = f"The table {name} has no years after {last}, so later years take the rates of {last}."
    return {age: by_year[year][age] for age, year in years.items()}, (beyond,) * (born + max(years) > last)


def scale_by_year(name: str, by_year: Mapping[int, tuple[int, Sequence[float]]]) -> ImprovementScale:
    """From each calendar year's first age and rates."""
    first, last = min(by_year), max(by_year)
    shapes = {(first_age, len(rates)) for first_age, rates in by_year.values()}
    if not first or len(by_year) != last - first + 1 or len(shapes) > 1:
        raise refusal("improvement.gap", name=name)
    rates = np.transpose([by_year[year][1] for year in sorted(by_year)])
    return ImprovementScale(name, by_year[first][0], rates, first_year=first)
