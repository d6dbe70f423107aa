"""A mortality on one path of a trend, for code that asks a life for its survival. Kernels apply the odds themselves."""

import attrs
import numpy as np

from curtate_core.assumptions.mortality.adjusted import Adjusted
from curtate_core.support.arrays import Floats, floats


def with_odds(rates: Floats, factors: Floats | float) -> Floats:
    """The rates whose odds q / (1 - q) are so many times as large. A rate of 0 or 1 stays."""
    return floats(rates * factors / (1 - rates + rates * factors))


@attrs.frozen(eq=False)
class Trended(Adjusted):
    """An adjusted mortality whose odds are then multiplied by `odds[age, years from now]`, as in `Conditions`."""

    odds: Floats = attrs.field(kw_only=True, repr=False)

    def _cohort_rates(self, age: int, selected: int) -> Floats:
        rates = np.minimum(super()._cohort_rates(age, selected), 1)
        ahead, (ages, years) = np.arange(len(rates)), self.odds.shape
        return with_odds(rates, self.odds[np.minimum(age + ahead, ages - 1), np.minimum(ahead, years - 1)])
