"""Survival from one death rate for each year of age.

With k whole years and a fraction s of the next, survival is (1 - q_0)...(1 - q_{k-1}) times 1 - s q_k under
uniform deaths, or (1 - q_k)^s under a constant force. A year with q = 1 has no finite force, so its deaths
are uniform under either rule.
"""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from curtate_core.assumptions.mortality.protocol import Mortality
from curtate_core.support.arrays import Floats, Ints, floats
from curtate_core.support.errors import InputError
from curtate_core.support.numbers import require

if TYPE_CHECKING:
    import pandas as pd

WITHIN_YEAR_RULES = ("uniform", "constant-force")
OLDEST_AGE = 200
# A table whose last rate is at least this closes by itself, and needs no note.
_CLOSED = 0.999
CLOSED_THERE = "It is closed there: everyone alive at that age dies within the year."

# The chance of living through the first `fraction` of year `year`, whose death rate is `rate`.
WithinYear = Callable[[Ints, Floats, Floats], Floats]


def uniform(year: Ints, fraction: Floats, rate: Floats) -> Floats:
    return 1 - fraction * rate


def constant_force(year: Ints, fraction: Floats, rate: Floats) -> Floats:
    return np.where(rate < 1, (1 - rate) ** fraction, 1 - fraction)


def whole_age(age: float) -> int:
    require("first_age", age, 0, OLDEST_AGE, whole=True)
    return int(age)


def require_age(mortality: Mortality, age: float) -> None:
    if not mortality.first_age <= age < mortality.last_age + 1:
        more = ", or add younger ages with the table option younger=TABLE" * (age < mortality.first_age)
        raise InputError(
            f"Age {age:g} is outside the table {mortality.name}, which covers ages {mortality.first_age} "
            f"to {mortality.last_age}. Correct the age, or choose a table that covers it{more}.",
            column="age",
        )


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

    return pd.DataFrame(
        {
            "age": first_age + np.arange(len(cohorts)),
            "q": [rates[0] for rates in cohorts],
            **(more or {}),
            "curtate_expectation": [np.cumprod(1 - rates).sum() for rates in cohorts],
        }
    )
