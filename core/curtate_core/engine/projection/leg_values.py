"""What one leg pays in each piece of a schedule, and what it is worth for a death in each.

Within a piece a periodic leg's value stands still. The force of interest is constant there, so a continuous leg's
value runs from its start to its end in step with the discount factor (De Pril 1989, Tables 1-3).
"""

import math
from typing import Any

from curtate_core.contracts.legs import CONTINUOUS, SAME_DATE, Kind
from curtate_core.engine.numerics.compiling import subroutine
from curtate_core.engine.numerics.vectors import fill
from curtate_core.engine.projection.conditions import FORCE
from curtate_core.engine.projection.schedule import discount_at, piece_of, segment_at
from curtate_core.support.arrays import Floats


@subroutine
def payments_of(leg: Any, factors: Floats, dates: Floats, out: Floats) -> None:
    """For each piece, undiscounted: the payment on its first date, or the sum or yearly rate that holds within it."""
    fill(out[: len(dates)], 0.0)
    if leg.kind == Kind.SURVIVAL:
        if leg.end <= dates[-1] + SAME_DATE:
            out[piece_of(dates, leg.end)] = leg.amount
        return
    a_year = max(leg.frequency, 1)
    # A sum assured, or a continuous rate, holds all through its period. Other payments fall on one date.
    holds_throughout = leg.kind == Kind.DEATH or leg.frequency == CONTINUOUS
    year = math.floor(leg.start - leg.origin + SAME_DATE)
    is_whole_sum = holds_throughout or leg.kind in (Kind.SURRENDER, Kind.LAPSE)
    amount = leg.amount if is_whole_sum else leg.amount / a_year
    growth, piece = 1.0, 0
    if leg.growth:
        amount *= (1 + leg.growth) ** (leg.origin + (leg.first + leg.delay) / a_year)
        growth = (1 + leg.growth) ** (1 / a_year)
    for period in range(leg.first, leg.last):
        if period >= (year + 1) * a_year:
            year, amount = year + 1, amount * (1 + leg.escalation)
        payment = amount
        if leg.factor_count:
            factor = (period - leg.factor_from) // leg.periods_a_factor
            payment *= factors[leg.factor_start + min(factor, leg.factor_count - 1)]
        if holds_throughout:
            begins = max(leg.origin + period / a_year, leg.start)
        else:
            begins = max(leg.origin + (period + leg.delay) / a_year, 0.0)
        while piece < len(dates) and dates[piece] < begins - 2 * SAME_DATE:
            piece += 1
        if piece == len(dates):
            return
        if holds_throughout:
            ends = min(leg.origin + (period + 1) / a_year, leg.end)
            while piece < len(dates) and dates[piece] < ends - 2 * SAME_DATE:
                out[piece] = payment
                piece += 1
        else:
            out[piece] += payment
        amount *= growth
    if leg.kind == Kind.DEATH:
        # The sliver of a period that a rounded term leaves belongs to the last whole one.
        while 0 < piece < len(dates) and dates[piece] < leg.end - 2 * SAME_DATE:
            out[piece] = out[piece - 1]
            piece += 1


@subroutine
def claim_date(leg: Any, date: float) -> float:
    """When a death in the piece that starts on this date is paid."""
    period = math.floor((date + 2 * SAME_DATE - leg.origin) * leg.frequency)
    period = min(max(period, leg.first), leg.last - 1)
    return max(leg.origin + (period + leg.delay) / leg.frequency, 0.0)


@subroutine
def chance_of_lapse(rate: float, frequency: int) -> float:
    """From the yearly rate w to the chance in one period, 1 - (1 - w)^(1 / frequency)."""
    return -math.expm1(math.log1p(-rate) / frequency) if rate < 1 else 1.0


@subroutine
def values_of(
    leg: Any, factors: Floats, segments: Floats, dates: Floats, discounts: Floats, at_end: bool, out: Floats
) -> float:
    """The leg's present value for a death at the start, or the end, of each piece.

    For a spouse that is the sum of the payments so far, and for a lapse the chance or the value on each date.
    It returns the value of the guaranteed payments, which `out` leaves out.
    """
    payments_of(leg, factors, dates, out)
    size, paid, guaranteed = len(dates), 0.0, 0.0
    for j in range(size):
        payment, date, discount = out[j], dates[j], discounts[j]
        if leg.kind == Kind.LAPSE:
            out[j] = chance_of_lapse(payment, leg.frequency)
        elif leg.kind == Kind.SURRENDER:
            out[j] = payment * discount
        elif leg.frequency == CONTINUOUS and leg.kind != Kind.SURVIVAL:
            length = dates[j + 1] - date if j + 1 < size else 0.0
            decay = segments[segment_at(segments, date), FORCE] * length
            if leg.kind == Kind.DEATH:
                out[j] = payment * discount * (math.exp(-decay) if at_end else 1.0)
                continue
            if date <= leg.guaranteed_to + SAME_DATE:
                guaranteed = paid
            more = payment * discount * length * (-math.expm1(-decay) / decay if decay else 1.0)
            out[j] = paid + more if at_end else paid
            paid += more
        elif leg.kind == Kind.DEATH:
            if payment:
                due = claim_date(leg, date)
                is_next = j + 1 < size and abs(due - dates[j + 1]) < SAME_DATE
                out[j] = payment * (discounts[j + 1] if is_next else discount_at(segments, due))
        else:
            paid += payment * discount
            out[j] = paid
            if date <= leg.guaranteed_to + SAME_DATE:
                guaranteed = paid
    if leg.kind == Kind.DEAD:
        for j in range(size):
            out[j] = paid - out[j]
    return guaranteed
