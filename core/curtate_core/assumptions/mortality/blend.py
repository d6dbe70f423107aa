"""The weighted mean of several mortalities, such as a unisex table."""

from collections.abc import Iterable

import attrs
import numpy as np

from curtate_core.assumptions.mortality import yearly
from curtate_core.assumptions.mortality.protocol import Mortality, description_of
from curtate_core.support.arrays import Floats
from curtate_core.support.errors import InputError


def _parts(parts: Iterable[tuple[Mortality, float]]) -> tuple[tuple[Mortality, float], ...]:
    return tuple((mortality, float(weight)) for mortality, weight in parts)


@attrs.frozen(eq=False)
class Blend(yearly.Tabular):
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

    def _rates_from(self, age: int) -> Floats:
        return self._cohort_rates(age, age)

    def _cohort_rates(self, age: int, selected: int) -> Floats:
        blended = np.zeros(self.last_age - age + 1)
        for mortality, weight in self.parts:
            has_ended = age > mortality.last_age
            rates = np.ones(0) if has_ended else np.minimum(yearly.cohort_rates(mortality, age, selected), 1)
            blended += weight * np.pad(rates, (0, len(blended) - len(rates)), constant_values=1)
        return np.append(np.minimum(blended[:-1], 1), 1.0)
