"""Policies that can be valued, but that are more likely a slip than meant."""

from collections.abc import Sequence

from curtate_core.assumptions.mortality.protocol import Mortality
from curtate_core.assumptions.mortality.yearly import yearly_rates
from curtate_core.benefits.scheduled import Scheduled
from curtate_core.contracts.lives import people
from curtate_core.portfolio.book import Cover

_OLD = 100
# A rate below this is that of mid-life, where the employees' tables stop.
_MID_LIFE = 0.1


def _stops_early(mortality: Mortality) -> bool:
    last = mortality.last_age
    return mortality.first_age < last < _OLD and bool(yearly_rates(mortality, last - 1)[0] < _MID_LIFE)


def doubts_about(covers: Sequence[Cover]) -> tuple[str, ...]:
    late, outlasted = [], {}
    for cover in covers:
        if not isinstance(benefit := cover.benefit, Scheduled):
            continue
        lives = people(cover.life)
        if benefit.deferral and lives[0].age + benefit.deferral > _OLD:
            late.append(
                f"A life aged {lives[0].age:g} has a deferral of {benefit.deferral:g} years, which ends past age "
                f"{_OLD}. A deferral counts years from now; a census gives an age as deferred_to_age."
            )
        for life in lives:
            if life.age + benefit._ends > life.mortality.last_age:
                outlasted[id(life.mortality)] = life.mortality
    short = dict.fromkeys(
        f"The table {table.name} stops at age {table.last_age}, and some benefits run past it. No one is valued "
        "as living longer. Choose a table that runs to the end of life."
        for table in outlasted.values()
        if _stops_early(table)
    )
    return (*late[:1], *short)
