"""Adjustments to a mortality: scales of improvement, and the tables that are made from others."""

import math
from collections.abc import Iterable
from contextlib import suppress

import attrs
import numpy as np

from curtate_core.assumptions.mortality import tables
from curtate_core.assumptions.mortality.tables import LifeTable, Mortality, SelectTable, description_of
from curtate_core.results import TableUsed
from curtate_core.support.arrays import Floats, Ints, floats, read_only
from curtate_core.support.errors import InputError
from curtate_core.support.messages import refusal
from curtate_core.support.numbers import LARGEST_MULTIPLIER, require

# Mortality improvement.
#
# q(x, Y) = q(x, base year) x the product of 1 - s(x, y) for y from base year + 1 to Y


@attrs.frozen(eq=False)
class ImprovementScale:
    """Yearly falls in mortality. An age outside the scale takes the nearest age's rates.

    Parameters:
        name: What results and messages call it.
        first_age: The age of the first rate, or of the first row.
        rates: The falls, as 0.015 for 1.5%, with shape (ages) or (ages, years). The last year repeats for ever.
        first_year: The calendar year of the first column, if `rates` has columns.
        source: Where the figures come from, which a result records.
    """

    name: str
    first_age: int = attrs.field(converter=tables.whole_age)
    rates: Floats = attrs.field(converter=read_only, repr=False)
    first_year: int | None = attrs.field(default=None, kw_only=True)
    source: str = attrs.field(default="", kw_only=True, repr=False)

    def __attrs_post_init__(self) -> None:
        if not self.rates.size or self.rates.ndim != (1 if self.first_year is None else 2):
            raise refusal("improvement.shape", name=self.name)
        if not np.all(np.abs(self.rates) < 1):
            raise InputError(f"The scale {self.name} has a rate outside -1 to 1. Write 1.5% as 0.015.")


def require_years(scale: ImprovementScale, base_year: int, first_year: int) -> None:
    """Refuse a projection that would run backwards, or that needs years before the scale starts."""
    if first_year < base_year:
        raise refusal("improvement.backwards", first_year=first_year, base_year=base_year)
    if scale.first_year is not None and base_year + 1 < scale.first_year:
        earliest = scale.first_year - 1
        raise refusal("improvement.starts_late", scale=scale, base_year=base_year, earliest=earliest)


def cohort_factors(scale: ImprovementScale, age: int, length: int, base_year: int, first_year: int) -> Floats:
    """The factor on q at ages age, age + 1, ... in the years first_year, first_year + 1, ..."""
    # The factor that each year brings, with shape (ages, years of the scale).
    stays = 1 - scale.rates.reshape(len(scale.rates), -1)
    start = base_year + 1 if scale.first_year is None else scale.first_year
    # Years up to the scale's last have their own rates; that one's rate then repeats.
    own = stays[:, min(base_year + 1 - start, stays.shape[1]) :]
    # `through[age, n]` is the product of the first n of those.
    through = np.concatenate((np.ones((len(own), 1)), np.cumprod(own, axis=1)), axis=1)
    ahead = np.arange(length)
    rows = np.clip(age + ahead - scale.first_age, 0, len(stays) - 1)
    years = first_year + ahead - base_year
    listed = np.minimum(years, own.shape[1])
    return floats(through[rows, listed] * stays[rows, -1] ** (years - listed))


# Mortalities made from others: improved, rated, shifted in age, blended, trended, or left open at the last age.

LARGEST_AGE_SHIFT = 100
# The age at which statistics offices and pension schemes quote a life expectancy.
_QUOTED_AGE = 65
# A table that ends before this age, as one of employees does, gives no expectation of life.
_OLD_AGE = 90


@attrs.frozen(eq=False)
class Adjusted(tables.Tabular):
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
        if self.within_year not in (None, *tables.WITHIN_YEAR_RULES):
            raise InputError(f"within_year is {self.within_year!r}. Give 'uniform' or 'constant-force'.")
        if self.base_year is None:
            object.__setattr__(self, "base_year", description_of(self.mortality).base_year)
        if self.improvement is not None:
            require_years(self.improvement, *self._years())

    def _years(self) -> tuple[int, int]:
        if self.base_year is None:
            raise refusal("improvement.no_base_year", name=self.mortality.name)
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
        rates = tables.cohort_rates(self.mortality, age, selected + self.age_shift)
        if self.improvement is not None:
            rates[:-1] *= cohort_factors(self.improvement, age, len(rates) - 1, *self._years())
        rates[:-1] *= self.multiplier
        return rates

    def _within(self, age: int) -> tables.WithinYear:
        base, shift = within_year_of(self)
        if isinstance(base, str):
            return tables.uniform if base == "uniform" else tables.constant_force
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
        tables.require_age(self, age)
        birthday = math.floor(age)
        return tables.survival_from(self._rates_from(birthday), age, years, self._within(birthday))


def within_year_of(mortality: Mortality) -> tuple[str | Mortality, int]:
    """How deaths fall within each year: by a rule's name, or as under a mortality read so many years older."""
    if isinstance(mortality, Adjusted):
        if mortality.within_year is not None:
            return mortality.within_year, 0
        base, shift = within_year_of(mortality.mortality)
        return base, shift + mortality.age_shift
    return ("uniform" if tables.is_tabular(mortality) else mortality), 0


def _parts(parts: Iterable[tuple[Mortality, float]]) -> tuple[tuple[Mortality, float], ...]:
    return tuple((mortality, float(weight)) for mortality, weight in parts)


@attrs.frozen(eq=False)
class Blend(tables.Tabular):
    """The weighted mean of the death rates of several mortalities.

    It starts where all of them have started and ends with the last. One that has ended counts as q = 1.

    Parameters:
        parts: Pairs of a mortality and its weight. The weights are above 0 and sum to 1.
    """

    parts: tuple[tuple[Mortality, float], ...] = attrs.field(converter=_parts)

    def __attrs_post_init__(self) -> None:
        weights = [weight for _, weight in self.parts]
        if not (abs(sum(weights) - 1) <= 1e-9 and min(weights) > 0):
            raise InputError(f"The weights of a blend are {weights}. They must be above 0 and sum to 1.")

    @property
    def name(self) -> str:
        """Each part's weight and name."""
        return " + ".join(f"{100 * weight:g}% {mortality.name}" for mortality, weight in self.parts)

    @property
    def first_age(self) -> int:
        """The youngest age that it covers."""
        return max(mortality.first_age for mortality, _ in self.parts)

    @property
    def last_age(self) -> int:
        """Everyone alive at this age dies within the year."""
        return max(mortality.last_age for mortality, _ in self.parts)

    @property
    def base_year(self) -> int | None:
        """The base year of the parts, if they agree on one."""
        years = {description_of(mortality).base_year for mortality, _ in self.parts}
        return years.pop() if len(years) == 1 else None

    @property
    def notes(self) -> tuple[str, ...]:
        """What a result on this mortality should say."""
        return tuple(note for mortality, _ in self.parts for note in description_of(mortality).notes)

    def _cohort_rates(self, age: int, selected: int) -> Floats:
        blended = np.zeros(self.last_age - age + 1)
        for mortality, weight in self.parts:
            has_ended = age > mortality.last_age
            rates = np.ones(0) if has_ended else np.minimum(tables.cohort_rates(mortality, age, selected), 1)
            blended += weight * np.pad(rates, (0, len(blended) - len(rates)), constant_values=1)
        return np.append(np.minimum(blended[:-1], 1), 1.0)


def _extended(table: LifeTable) -> LifeTable:
    last_rate = table.rates[table.last_age - table.first_age]
    # A year that starts within the last age ends within the next, for which the last rate stands in.
    return table if last_rate == 1 else attrs.evolve(table, rates=np.append(table.rates, [last_rate, 1]))


def with_last_rate(mortality: Mortality) -> Mortality:
    """The same mortality, but with its published rate at its last age, and closed two years later.

    A table is closed at its last age so that every life ends, but a single year's risk needs no such thing.
    """
    if not tables.is_tabular(mortality):
        # It has a survival of its own, which its rates do not decide.
        return mortality
    if isinstance(mortality, LifeTable):
        return _extended(mortality)
    if isinstance(mortality, SelectTable):
        return attrs.evolve(mortality, ultimate=_extended(mortality.ultimate))
    if type(mortality) is Adjusted:
        return attrs.evolve(mortality, mortality=with_last_rate(mortality.mortality))
    if type(mortality) is Blend:
        return Blend([(with_last_rate(table), weight) for table, weight in mortality.parts])
    return mortality


def table_used(
    table: Mortality | ImprovementScale, package: str | None = None, version: str | None = None
) -> TableUsed:
    """What a result records of a table. Its life expectancy is that before any adjustment, as published."""
    record = TableUsed(name=table.name, source=description_of(table).source, package=package, version=version)
    while isinstance(table, Adjusted):
        table = table.mortality
    # A plugin's table that fails is reported where it is valued, with the cause.
    with suppress(Exception):
        if not isinstance(table, ImprovementScale) and table.last_age >= _OLD_AGE:
            age = min(max(_QUOTED_AGE, table.first_age), table.last_age)
            # The curtate expectation plus a half, which is the complete one under uniform deaths.
            years = float(np.cumprod(1 - tables.yearly_rates(table, age)).sum()) + 0.5
            if math.isfinite(years):
                return attrs.evolve(record, life_expectancy=round(years, 4), expectancy_age=int(age))
    return record


def with_odds(rates: Floats, factors: Floats | float) -> Floats:
    """The rates whose odds q / (1 - q) are so many times as large. A rate of 0 or 1 stays."""
    return floats(rates * factors / (1 - rates + rates * factors))


@attrs.frozen(eq=False)
class Trended(Adjusted):
    """An adjusted mortality whose odds are then multiplied by `odds[age, years from now]`, as in `Conditions`.

    It is for code that asks a life for its survival on one path of a trend. Kernels apply the odds themselves.
    """

    odds: Floats = attrs.field(kw_only=True, repr=False)

    def _cohort_rates(self, age: int, selected: int) -> Floats:
        rates = np.minimum(super()._cohort_rates(age, selected), 1)
        ahead, (ages, years) = np.arange(len(rates)), self.odds.shape
        return with_odds(rates, self.odds[np.minimum(age + ahead, ages - 1), np.minimum(ahead, years - 1)])
