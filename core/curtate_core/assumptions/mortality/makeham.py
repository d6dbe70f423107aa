"""Makeham's law: the force of mortality at age x is A + B c^x. Gompertz's law has A = 0.

Survival is exp(-A t - B c^x (c^t - 1) / ln c). The fit from three ages is the one in Seal, "Actuarial note on
the calculation of isolated (Makeham) joint annuity values". It fails where the three forces do not rise ever
faster. A negative A makes the force negative at young ages, so the law then starts where it turns positive.
"""

import math
from typing import TYPE_CHECKING

import attrs
import numpy as np

from curtate_core.assumptions.mortality import tables
from curtate_core.assumptions.mortality.tables import Mortality
from curtate_core.support.arrays import Floats, floats
from curtate_core.support.errors import InputError
from curtate_core.support.messages import refusal

if TYPE_CHECKING:
    import pandas as pd

# At this force the chance of living one more year is 1e-13, so closing the law there changes no figure.
_CLOSING_FORCE = 30


@attrs.frozen
class Makeham:
    """The law whose force of mortality at age x is `a + b * c**x`. Gompertz's law has `a = 0`.

    Parameters:
        a: The part of the force that is the same at every age.
        b: The part that grows with age, as it is at birth.
        c: The factor by which that part grows in a year.
        name: What results and messages call it. By default it lists the three parameters.
        source: Where the figures come from, which a result records.
    """

    a: float
    b: float
    c: float
    name: str = attrs.field(kw_only=True)
    source: str = attrs.field(default="", kw_only=True, repr=False)

    @name.default
    def _name(self) -> str:
        return f"makeham:a={self.a},b={self.b},c={self.c}"

    def __attrs_post_init__(self) -> None:
        if not (abs(self.a) < 1 and 0 < self.b < 1 and 1 < self.c < 3):
            raise refusal("makeham.out_of_range", law=self)
        if self.first_age >= self.last_age:
            raise InputError(f"The law {self.name} has a negative force at every age. Give a larger a.")

    @classmethod
    def fit(cls, mortality: Mortality, ages: tuple[float, float, float]) -> "Makeham":
        """The law with the same one-year survival as a table at three ages.

        Parameters:
            mortality: The table or law to follow.
            ages: Three rising, evenly spaced ages, such as (45, 57, 69).
        """
        first, middle, last = ages
        if not (first < middle and math.isclose(middle - first, last - middle)):
            raise InputError(f"The ages {ages} are not rising and evenly spaced. Give ages like 45, 57, 69.")
        stays = [float(mortality.survival(age, np.ones(1))[0]) for age in ages]
        low, mid, high = (-math.log(stay) if stay > 0 else math.nan for stay in stays)
        if not high - mid > mid - low > 0:
            raise refusal("makeham.no_fit", mortality=mortality, ages=ages)
        growth = (high - mid) / (mid - low)
        c = growth ** (1 / (middle - first))
        rising = (mid - low) / (growth - 1)
        return cls(low - rising, rising * math.log(c) / ((c - 1) * c**first), c)

    @property
    def first_age(self) -> int:
        """The youngest age at which the force is not negative."""
        return 0 if self.a >= -self.b else math.ceil(math.log(-self.a / self.b, self.c))

    @property
    def last_age(self) -> int:
        """The age at which the law is closed: where the force passes 30, or 200 at the latest."""
        return min(tables.OLDEST_AGE, math.ceil(math.log(_CLOSING_FORCE / self.b, self.c)))

    @property
    def notes(self) -> tuple[str, ...]:
        """What a result on this law should say."""
        return tables.closing_note(self.name, self.last_age, 1 - float(self._law(self.last_age, floats(1))))

    def _law(self, age: float, years: Floats) -> Floats:
        growth = math.log(self.c)
        return floats(np.exp(-self.a * years - self.b * self.c**age * np.expm1(growth * years) / growth))

    def to_frame(self) -> "pd.DataFrame":
        """A row for each `age`, with the death rate `q` and the `curtate_expectation` of a life now that age."""
        return tables.rates_frame(self.first_age, tables.every_cohort(self))

    def survival(self, age: float, years: Floats) -> Floats:
        """The chance that a life now aged `age` is alive after each of `years` (tpx).

        Parameters:
            age: The life's exact age now.
            years: Times from now, in an array of any shape.
        """
        tables.require_age(self, age)
        left = self.last_age + 1 - age
        t = np.clip(floats(years), 0, left)
        # The few who reach the last year of age are brought down to none by its end.
        closing = np.minimum(1, (left - t) / min(1, left))
        return floats(self._law(age, t) * closing)
