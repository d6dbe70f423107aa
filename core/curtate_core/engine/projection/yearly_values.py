"""Expected payments summed by census row and future year, for valuing each row as of a later date.

Year t has the payments after the date t and up to t + 1. One in advance on the date t + 1 is the next year's. What
a death sets off belongs to the year of that death: a claim to the year that has the middle of its period, and each
rise in the expected payments of an income, with all that follows from it, to the year of that rise.
"""

import math
from functools import partial
from typing import NamedTuple

import numpy as np

from curtate_core.contracts.leg_sets import is_expense
from curtate_core.contracts.legs import CONTINUOUS, SAME_DATE, Account, Kind
from curtate_core.engine.numerics.compiling import kernel
from curtate_core.engine.projection.conditions import IN_FORCE, Payments
from curtate_core.engine.projection.death_rates import MONTHS
from curtate_core.engine.projection.schedule import discount_at
from curtate_core.support.arrays import Flags, Floats, Ints, Numbers

# The figures of a year: the persons in force at its start, and then present values today. OTHER has premiums and
# commission, and CERTAIN the guaranteed payments of a pension that has started.
LIVES, MEMBER, SPOUSE, EXPENSES, OTHER, CERTAIN, FIGURES = range(7)


class _Legs(NamedTuple):
    """For each leg: its figure, the years from an event to its payment, and the end of its guarantee or -1."""

    figure: Ints
    lag: Floats
    certain_to: Floats
    is_income: Flags


@kernel
def _add(payments: Payments, row: Ints, legs: _Legs, segments: Floats, known: Floats, out: Floats) -> None:
    """`row` has an entry for each group. A leg's payments to one group follow each other, in order of time.

    Most fall on a few dates, so `known` keeps the last time that was met in each month, and its discount factor.
    """
    later = 0.0
    for entry in range(len(payments.time) - 1, -1, -1):
        time, leg, amount = payments.time[entry], payments.leg[entry], payments.amount[entry]
        own = out[row[payments.group[entry]]]
        if leg == IN_FORCE:
            own[int(time + 0.5), LIVES] += amount
            continue
        month = known[int(time * MONTHS + 0.5)]
        if month[0] != time:
            month[0], month[1] = time, discount_at(segments, time)
        value = amount * month[1]
        if legs.is_income[leg]:
            # `later` sums the discount factors of this payment and of those after it.
            follows = entry > 0 and payments.leg[entry - 1] == leg and payments.time[entry - 1] < time
            later += month[1]
            value = (amount - follows * payments.amount[entry - 1]) * later
            later *= follows
        year = max(math.floor(time - legs.lag[leg]), 0)
        own[year, CERTAIN if time <= legs.certain_to[leg] else legs.figure[leg]] += value


def _summed(legs: _Legs, segments: Floats, years: int, payments: Payments) -> tuple[Ints, Floats]:
    is_present = np.bincount(payments.group) > 0
    table = np.zeros((np.count_nonzero(is_present), years, FIGURES))
    known = np.full((MONTHS * years + 1, 2), np.nan)
    _add(payments, np.cumsum(is_present) - 1, legs, segments, known, table)
    return np.flatnonzero(is_present), table


def by_year(legs: Numbers, segments: Floats, years: int) -> "partial[tuple[Ints, Floats]]":
    """A job for `ExpectedPayments.in_chunks`. It gives some groups and their table, (groups, years, FIGURES)."""
    is_other, kind = legs["account"] != Account.BENEFITS, legs["kind"]
    figure = np.select([is_expense(legs), is_other, kind == Kind.SPOUSE], [EXPENSES, OTHER, SPOUSE], MEMBER)
    in_advance = (legs["delay"] == 0) & ~np.isin(kind, (Kind.SURVIVAL, Kind.DEAD))
    is_claim = (kind == Kind.DEATH) & (legs["frequency"] != CONTINUOUS)
    from_middle = (legs["delay"] - 0.5) / np.maximum(legs["frequency"], 1)
    lag = np.where(in_advance, -2, 2) * SAME_DATE + is_claim * from_middle
    certain_to = np.where((kind == Kind.ALIVE) & (legs["start"] == 0), legs["guaranteed_to"] + SAME_DATE, -1)
    return partial(_summed, _Legs(figure, lag, certain_to, kind == Kind.DEAD), segments, years)
