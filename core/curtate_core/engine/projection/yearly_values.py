"""Expected payments summed by census row and future year, for valuing each row as of a later date.

Year t has the payments after the date t and up to t + 1. One in advance on the date t + 1 is the next year's, and a
claim belongs to the year that has the middle of the period of death.
"""

import math
from functools import partial

import numpy as np

from curtate_core.contracts.leg_sets import is_expense
from curtate_core.contracts.legs import CONTINUOUS, SAME_DATE, Account, Kind
from curtate_core.engine.numerics.compiling import kernel
from curtate_core.engine.projection.conditions import IN_FORCE, Payments
from curtate_core.engine.projection.death_rates import MONTHS
from curtate_core.engine.projection.schedule import discount_at
from curtate_core.support.arrays import Floats, Ints, Numbers

# The figures of a year: the persons in force at its start, and then present values today. OTHER has premiums and
# commission, and CERTAIN the guaranteed payments of a pension that has started.
LIVES, MEMBER, SPOUSE, EXPENSES, OTHER, CERTAIN, FIGURES = range(7)


@kernel
def _add(
    payments: Payments,
    row: Ints,
    figure: Ints,
    lag: Floats,
    certain_to: Floats,
    segments: Floats,
    known: Floats,
    out: Floats,
) -> None:
    """`figure`, `lag` and `certain_to` have an entry for each leg, and `row` one for each group.

    Most payments fall on a few dates, so `known` keeps the last time that was met in each month, and its discount.
    """
    for entry in range(len(payments.time)):
        time, leg, amount = payments.time[entry], payments.leg[entry], payments.amount[entry]
        own = out[row[payments.group[entry]]]
        if leg == IN_FORCE:
            own[int(time + 0.5), LIVES] += amount
        else:
            year = max(math.floor(time - lag[leg]), 0)
            month = known[int(time * MONTHS + 0.5)]
            if month[0] != time:
                month[0], month[1] = time, discount_at(segments, time)
            own[year, CERTAIN if time <= certain_to[leg] else figure[leg]] += amount * month[1]


def _summed(
    of_legs: tuple[Ints, Floats, Floats], segments: Floats, years: int, payments: Payments
) -> tuple[Ints, Floats]:
    is_present = np.bincount(payments.group) > 0
    table = np.zeros((np.count_nonzero(is_present), years, FIGURES))
    _add(
        payments,
        np.cumsum(is_present) - 1,
        *of_legs,
        segments,
        np.full((MONTHS * years + 1, 2), np.nan),
        table,
    )
    return np.flatnonzero(is_present), table


def by_year(legs: Numbers, segments: Floats, years: int) -> "partial[tuple[Ints, Floats]]":
    """A job for `ExpectedPayments.in_chunks`. It gives some groups and their table, (groups, years, FIGURES)."""
    is_benefit, kind = legs["account"] == Account.BENEFITS, legs["kind"]
    figure = np.select(
        [is_expense(legs), ~is_benefit, kind == Kind.SPOUSE], [EXPENSES, OTHER, SPOUSE], MEMBER
    )
    in_advance = (legs["delay"] == 0) & (kind != Kind.SURVIVAL)
    is_claim = (kind == Kind.DEATH) & (legs["frequency"] != CONTINUOUS)
    lag = np.where(in_advance, -2, 2) * SAME_DATE + is_claim * (legs["delay"] - 0.5) / np.maximum(
        legs["frequency"], 1
    )
    certain_to = np.where((kind == Kind.ALIVE) & (legs["start"] == 0), legs["guaranteed_to"] + SAME_DATE, -1)
    return partial(_summed, (figure, lag, certain_to), segments, years)
