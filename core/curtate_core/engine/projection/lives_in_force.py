"""The expected number of persons with a policy in force at the start of each period of the cash flows.

`in_force[policy, period]` is the chance that the policy has neither lapsed nor ended by then, were the member alive.
"""

from curtate_core.contracts.legs import SAME_DATE
from curtate_core.engine.numerics.compiling import subroutine
from curtate_core.engine.projection.cash_tables import LIVES
from curtate_core.support.arrays import Floats, Ints


@subroutine
def note_in_force(in_force: Floats, starts: Floats, dates: Floats, stays: Floats, end: float) -> None:
    """Fill in one policy's row for the periods that start before a leg's `end`. `stays` is by date, from 1."""
    piece = 0
    for period in range(len(starts)):
        if starts[period] > end - SAME_DATE:
            return
        while piece + 1 < len(dates) and dates[piece + 1] <= starts[period] + SAME_DATE:
            piece += 1
        in_force[period] = stays[piece + 1]


@subroutine
def add_lives(groups: Ints, in_force: Floats, alive: Floats, lives: float, tables: Floats) -> None:
    """A person counts in a group while alive and with any policy of that group. `groups` is by policy."""
    for policy in range(len(groups)):
        is_first = True
        for earlier in range(policy):
            is_first &= groups[earlier] != groups[policy]
        for period in range(len(alive) if is_first else 0):
            has_none = 1.0
            for other in range(policy, len(groups)):
                has_none *= 1 - in_force[other, period] if groups[other] == groups[policy] else 1.0
            tables[groups[policy], period, LIVES] += lives * alive[period] * (1 - has_none)
