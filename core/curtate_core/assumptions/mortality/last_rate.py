"""A table is closed at its last age so that every life ends. A single year's risk needs no such thing."""

import attrs
import numpy as np

from curtate_core.assumptions.mortality.adjusted import Adjusted
from curtate_core.assumptions.mortality.blend import Blend
from curtate_core.assumptions.mortality.protocol import Mortality
from curtate_core.assumptions.mortality.tables import LifeTable, SelectTable
from curtate_core.assumptions.mortality.yearly import is_tabular


def _extended(table: LifeTable) -> LifeTable:
    last_rate = table.rates[table.last_age - table.first_age]
    # A year that starts within the last age ends within the next, for which the last rate stands in.
    return table if last_rate == 1 else attrs.evolve(table, rates=np.append(table.rates, [last_rate, 1]))


def with_last_rate(mortality: Mortality) -> Mortality:
    """The same mortality, but with its published rate at its last age, and closed two years later."""
    if not is_tabular(mortality):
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
