"""Lives, alone and in groups whose first or last death ends a benefit."""

from __future__ import annotations

from collections.abc import Iterable
from datetime import date
from typing import Any, TypeAlias

import attrs
import numpy as np
from numpy.typing import ArrayLike

from curtate_core.assumptions.mortality.adjusted import Adjusted
from curtate_core.assumptions.mortality.tables import OLDEST_AGE, Mortality, require_age
from curtate_core.support.arrays import Floats, floats
from curtate_core.support.dates import AGE_RULES, ages_at, parse_date
from curtate_core.support.errors import InputError, require_choice
from curtate_core.support.messages import refusal
from curtate_core.support.numbers import LARGEST_MULTIPLIER, parse_share, require


def age_from(birth_date: object, valuation_date: object, rule: str) -> float:
    """One person's age, by one of AGE_RULES."""
    born, day = parse_date(birth_date, "birth_date"), parse_date(valuation_date, "valuation_date")
    require_choice("age_rule", rule, AGE_RULES)
    if born > day:
        raise InputError(f"The birth date {born} is after the valuation date, {day}. Correct either.")
    return float(ages_at(np.array([born], "datetime64[D]"), day, rule)[0])


def _proportion(value: float | str) -> float:
    return 1.0 if value == 1 else parse_share(value, "proportion_married")


@attrs.frozen(cache_hash=True)
class Life:
    """A person of an exact age, on a mortality.

    Parameters:
        age: The exact age now, in years.
        mortality: A table or a law, such as one from `curtate.load_table`.
        multiplier: A factor on each of the life's yearly death rates.
        spouse: Another, independent life, for benefits that pay one.
        proportion_married: The probability that the spouse exists now.
        deferred_table: It takes the place of `mortality` until the life's first annuity starts, so each of the two
            needs only the ages at which it is used.
        disabled_table: It takes the place of `mortality` once a member in service has become disabled.
    """

    age: float
    # By identity, since a plugin's mortality need not be hashable.
    mortality: Mortality = attrs.field(eq=id)
    multiplier: float = attrs.field(default=1.0, kw_only=True)
    spouse: Life | None = attrs.field(default=None, kw_only=True)
    proportion_married: float = attrs.field(default=1.0, kw_only=True, converter=_proportion)
    deferred_table: Mortality | None = attrs.field(default=None, kw_only=True, eq=id)
    disabled_table: Mortality | None = attrs.field(default=None, kw_only=True, eq=id)

    def __attrs_post_init__(self) -> None:
        others = (table for table in (self.deferred_table, self.disabled_table) if table is not None)
        for table in (self.mortality, *others):
            if not hasattr(table, "survival"):
                raise InputError(f"{table!r} is not a mortality. Get one from curtate.load_table(name).")
        require("age", self.age, 0, OLDEST_AGE)
        require("mortality_multiplier", self.multiplier, 0, LARGEST_MULTIPLIER)
        if self.deferred_table is None:
            require_age(self.mortality, self.age)
        if self.spouse is None and self.proportion_married not in (0, 1):
            raise refusal("life.no_spouse", "proportion_married", share=self.proportion_married)
        if self.spouse is not None and self.spouse.deferred_table is not None:
            raise InputError("The spouse has a deferred_table, which only a member can have. Leave it out.")

    @classmethod
    def born(
        cls,
        birth_date: date | str,
        mortality: Mortality,
        *,
        valuation_date: date | str,
        age_rule: str = "nearest",
        **others: Any,
    ) -> Life:
        """The life with this birth date, as a census reads one.

        Parameters:
            birth_date: A date, or text such as "1957-01-20".
            mortality: As for `Life`, whose keyword arguments it takes too.
            valuation_date: The day at which the age is taken.
            age_rule: "nearest" or "last" birthday, or "exact-month".
        """
        return cls(age_from(birth_date, valuation_date, age_rule), mortality, **others)

    @property
    def horizon(self) -> float:
        """The years after which this life is certainly dead."""
        return self.mortality.last_age + 1 - self.age

    def survival(self, years: ArrayLike) -> Floats:
        """The probability of being alive after each of `years` (tpx), on `mortality` alone."""
        t, table = floats(years), self.mortality
        rated = table if self.multiplier == 1 else Adjusted(table, multiplier=self.multiplier)
        return np.where(t < self.horizon, rated.survival(self.age, np.minimum(t, self.horizon)), 0.0)


def _group(lives: Iterable[Life]) -> tuple[Life, ...]:
    group = tuple(lives)
    if not group or not all(isinstance(life, Life) and life.spouse is None for life in group):
        raise InputError("Give a list of one or more Life objects, each without a spouse.")
    if any(life.deferred_table is not None for life in group):
        raise InputError("A life in a joint or last-survivor status takes no deferred_table. Leave it out.")
    return group


@attrs.frozen
class JointLife:
    """Independent `lives` that count as alive until the first of them dies. It stands wherever a Life does.

    Parameters:
        lives: One or more lives, each without a spouse or a deferred table.
    """

    lives: tuple[Life, ...] = attrs.field(converter=_group)

    @property
    def horizon(self) -> float:
        """The years after which one of the lives is certainly dead."""
        return min(life.horizon for life in self.lives)

    def survival(self, years: ArrayLike) -> Floats:
        """The probability that all are alive after each of `years`."""
        return floats(np.prod([life.survival(years) for life in self.lives], axis=0))


@attrs.frozen
class LastSurvivor:
    """Independent `lives` that count as alive until the last of them dies. It stands wherever a Life does.

    Parameters:
        lives: One or more lives, each without a spouse or a deferred table.
    """

    lives: tuple[Life, ...] = attrs.field(converter=_group)

    @property
    def horizon(self) -> float:
        """The years after which all the lives are certainly dead."""
        return max(life.horizon for life in self.lives)

    def survival(self, years: ArrayLike) -> Floats:
        """The probability that at least one is alive after each of `years`."""
        alive = np.zeros(np.shape(years))
        for life in self.lives:
            # Not 1 - the product of the death probabilities, which loses the small probabilities at high ages.
            alive = alive + (1 - alive) * life.survival(years)
        return alive


Status: TypeAlias = Life | JointLife | LastSurvivor


def people(status: Status) -> tuple[Life, ...]:
    """Everyone whose death matters, a spouse too."""
    if isinstance(status, Life):
        return (status,) if status.spouse is None else (status, status.spouse)
    return status.lives


def require_plain(status: Status) -> None:
    """Refuse a subclass whose survival would be passed over, since a book keeps only each life's fields."""
    for own in (status, *people(status)):
        if type(own).survival not in (Life.survival, JointLife.survival, LastSurvivor.survival):
            raise refusal("life.own_survival", kind=type(own).__name__)


def rated(life: Life, multiplier: float) -> Life:
    """The life, and any spouse, with a further multiplier on top of its own."""
    spouse = None if life.spouse is None else rated(life.spouse, multiplier)
    return attrs.evolve(life, multiplier=life.multiplier * multiplier, spouse=spouse)


def rated_status(status: Status, multiplier: float) -> Status:
    if multiplier == 1:
        return status
    if isinstance(status, Life):
        return rated(status, multiplier)
    return type(status)(rated(life, multiplier) for life in status.lives)
