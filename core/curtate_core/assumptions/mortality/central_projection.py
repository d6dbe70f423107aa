"""A fitted trend's central projection, as a table."""

import attrs
import numpy as np

from curtate_core.assumptions.mortality.yearly import Tabular
from curtate_core.assumptions.trend import Trend, model_fault
from curtate_core.support.arrays import Floats, floats

LAST_AGE = 120


@attrs.frozen(eq=False)
class Projection(Tabular):
    """A life's present year of age takes the calendar year `first_year`, its next the one after, and so on."""

    name: str
    trend: Trend = attrs.field(repr=False)
    first_age: int
    first_year: int
    source: str = attrs.field(repr=False)
    notes: tuple[str, ...] = attrs.field(repr=False)
    last_age: int = attrs.field(default=LAST_AGE, init=False)

    def _rates_from(self, age: int) -> Floats:
        assert self.trend.central_rates is not None
        ahead = np.arange(self.last_age - age + 1)
        rates = floats(self.trend.central_rates(age + ahead, self.first_year + ahead))
        if rates.shape != ahead.shape or not ((rates >= 0) & (rates <= 1)).all():
            raise model_fault(self.trend, f"does not give one probability for each age from {age}")
        return np.append(rates[:-1], 1.0)
