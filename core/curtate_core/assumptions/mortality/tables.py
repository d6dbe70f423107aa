"""What a mortality is, and the life tables that give one by a death rate for each year of age."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple, Protocol

import attrs
import numpy as np

from curtate_core.support.arrays import Floats, Ints, Numbers, floats, read_only
from curtate_core.support.errors import InputError
from curtate_core.support.messages import message, refusal
from curtate_core.support.numbers import require

if TYPE_CHECKING:
    import pandas as pd


class Mortality(Protocol):
    """The chance of surviving, for lives from `first_age` to the end of the year of age `last_age`.

    It may also have `source` (where the figures come from), `base_year` (the year that improvement
    starts from) and `notes` (sentences that every result on it should carry).
    """

    @property
    def name(self) -> str:
        """The name by which users choose it."""

    @property
    def first_age(self) -> int:
        """The youngest age that it covers."""

    @property
    def last_age(self) -> int:
        """Everyone alive at this age dies within the year."""

    def survival(self, age: float, years: Floats, /) -> Floats:
        """The chance that a life now aged `age` is alive after each of `years` (tpx).

        Parameters:
            age: The life's exact age now.
            years: Times from now, in an array of any shape.
        """


class Description(NamedTuple):
    """The optional members of a mortality or a scale, with what stands for each that it lacks."""

    source: str
    notes: tuple[str, ...]
    base_year: int | None


def description_of(table: object) -> Description:
    """The one place where a table is asked which of them it has."""
    source = str(getattr(table, "source", None) or "")
    notes = tuple(getattr(table, "notes", None) or ())
    return Description(source, notes, getattr(table, "base_year", None))


# Survival from one death rate for each year of age.
#
# With k whole years and a fraction s of the next, survival is (1 - q_0)...(1 - q_{k-1}) times 1 - s q_k under
# uniform deaths, or (1 - q_k)^s under a constant force. A year with q = 1 has no finite force, so its deaths
# are uniform under either rule.

WITHIN_YEAR_RULES = ("uniform", "constant-force")
OLDEST_AGE = 200
# A table whose last rate is at least this closes by itself, and needs no note.
_CLOSED = 0.999
OR_ADD_YOUNGER = ", or add younger ages with the table option younger=TABLE"
CLOSED_THERE = "It is closed there: everyone alive at that age dies within the year."

# The chance of living through the first `fraction` of year `year`, whose death rate is `rate`.
WithinYear = Callable[[Ints, Floats, Floats], Floats]


def uniform(year: Ints, fraction: Floats, rate: Floats) -> Floats:
    """The `WithinYear` of deaths that are spread evenly."""
    return 1 - fraction * rate


def constant_force(year: Ints, fraction: Floats, rate: Floats) -> Floats:
    """The `WithinYear` of a constant force of mortality."""
    return np.where(rate < 1, (1 - rate) ** fraction, 1 - fraction)


def whole_age(age: float) -> int:
    """Converts a table's first age, and refuses one that is not whole."""
    require("first_age", age, 0, OLDEST_AGE, whole=True)
    return int(age)


def require_age(mortality: Mortality, age: float) -> None:
    """Refuse an age that the mortality does not cover."""
    if not mortality.first_age <= age < mortality.last_age + 1:
        more = OR_ADD_YOUNGER if age < mortality.first_age else ""
        raise refusal("table.age_outside", "age", age=age, mortality=mortality, more=more)


def survival_from(rates: Floats, age: float, years: Floats, within: WithinYear = uniform) -> Floats:
    """Survival of a life aged `age`, whose `rates` start at its last birthday and end with 1."""
    at_birthdays = np.concatenate(([1.0], np.cumprod(1 - rates[:-1])))
    t = floats(years)
    # The first entry is for now, to which all the others are then relative.
    since_birthday = np.concatenate(([0.0], np.maximum(t.ravel(), 0))) + age % 1
    year = np.minimum(since_birthday, len(rates) - 1).astype(np.int64)
    alive = at_birthdays[year] * within(year, np.minimum(since_birthday - year, 1), rates[year])
    return floats(alive[1:] / alive[0]).reshape(t.shape)


def yearly_rates(mortality: Mortality, age: int) -> Floats:
    """The death rates that a life of this whole age meets, year by year, as a new array ending with 1."""
    if isinstance(mortality, Tabular) and is_tabular(mortality):
        return mortality._rates_from(age)
    alive = floats(mortality.survival(age, np.arange(mortality.last_age - age + 1.0)))
    stays = np.divide(alive[1:], alive[:-1], out=np.zeros(len(alive) - 1), where=alive[:-1] > 0)
    return np.append(1 - stays, 1.0)


def every_cohort(mortality: Mortality) -> list[Floats]:
    """The `yearly_rates` of each age that it covers."""
    return [yearly_rates(mortality, age) for age in range(mortality.first_age, mortality.last_age + 1)]


def is_tabular(mortality: Mortality) -> bool:
    """Whether its yearly rates say all about it. They do not if a subclass has a survival of its own."""
    if not isinstance(mortality, Tabular):
        return False
    defines_survival = next(kind for kind in type(mortality).__mro__ if "survival" in vars(kind))
    return "_rates_from" in vars(defines_survival)


def cohort_rates(mortality: Mortality, age: int, selected: int) -> Floats:
    """As `yearly_rates` for a life `selected` at that age, but not yet capped at 1, so that multipliers stack.

    A life may be younger than the table, if another table serves until then. Those years' rates are NaN.
    """
    if isinstance(mortality, Tabular) and is_tabular(mortality):
        return mortality._cohort_rates(age, selected)
    first = max(age, mortality.first_age)
    return np.append(np.full(first - age, np.nan), yearly_rates(mortality, first))


def closing_note(name: str, last_age: int, last_rate: float) -> tuple[str, ...]:
    """The note for a table whose last rate leaves survivors, or none."""
    if last_rate >= _CLOSED:
        return ()
    return (f"The table {name} ends at age {last_age} with q = {last_rate:.6g}. {CLOSED_THERE}",)


class Tabular:
    """A mortality that is defined by its yearly rates. A subclass has `_rates_from`, `_cohort_rates` or both."""

    __slots__ = ()

    def _rates_from(self, age: int) -> Floats:
        """What `yearly_rates` returns. This and the next are private so that they are no part of a table's API."""
        return self._cohort_rates(age, age)

    def _cohort_rates(self, age: int, selected: int) -> Floats:
        """What `cohort_rates` returns."""
        first = max(age, self.first_age)  # type: ignore[attr-defined]
        return np.append(np.full(first - age, np.nan), self._rates_from(first))

    def survival(self, age: float, years: Floats) -> Floats:
        """The chance that a life now aged `age` is alive after each of `years` (tpx).

        Parameters:
            age: The life's exact age now.
            years: Times from now, in an array of any shape.
        """
        require_age(self, age)  # type: ignore[arg-type]
        return survival_from(self._rates_from(math.floor(age)), age, years)

    def to_frame(self) -> "pd.DataFrame":
        """A row for each `age`, with the death rate `q` and the `curtate_expectation` of a life now that age."""
        return rates_frame(self.first_age, every_cohort(self))  # type: ignore[arg-type, attr-defined]


def rates_frame(
    first_age: int, cohorts: Sequence[Floats], more: Mapping[str, Sequence[float]] | None = None
) -> "pd.DataFrame":
    """`cohorts` has, for each age from the first, the rates that a life now of that age meets year by year."""
    import pandas as pd

    columns = {"age": first_age + np.arange(len(cohorts)), "q": [rates[0] for rates in cohorts]}
    expectations = [np.cumprod(1 - rates).sum() for rates in cohorts]
    return pd.DataFrame({**columns, **(more or {}), "curtate_expectation": expectations})


# Life tables: one rate an age, or select and ultimate.


def _require_probabilities(name: str, first_age: int, rates: Floats, fit: Numbers) -> None:
    if not fit.all():
        place = tuple(np.argwhere(~fit)[0])
        raise refusal("table.not_a_probability", name=name, rate=rates[place], age=first_age + place[0])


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
        is_outside = (self.select < 0) | (self.select > 1)
        _require_probabilities(self.name, self.first_age, self.select, ~is_outside)
        for age in range(self.first_age, min(self.ultimate.first_age, self.last_age + 1)):
            if len(gaps := np.flatnonzero(np.isnan(self._rates_from(age)))):
                raise refusal("table.select_gap", name=self.name, gap=age + gaps[0], age=age)

    @property
    def last_age(self) -> int:
        """Everyone alive at this age dies within the year."""
        return self.ultimate.last_age

    @property
    def notes(self) -> tuple[str, ...]:
        """What a result on this table should say."""
        return (message("table.is_select", name=self.name), *self.ultimate.notes)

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
