"""Each leg's expected payments by date: what it pays, times the chance that its condition then holds.

These are the same legs, dates and survival as `values_by_death.py` values, so their present values sum to the mean.
Continuous payments are integrated over each piece by Gauss's rule.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from curtate_core.contracts.leg_sets import LegSets, with_lapses_scaled
from curtate_core.contracts.legs import CONTINUOUS, SAME_DATE
from curtate_core.engine.numerics.compiling import kernel, subroutine, vector_loop
from curtate_core.engine.numerics.vectors import add_multiple, fill
from curtate_core.engine.projection.cash_tables import MONTHS, PRESENT_VALUE
from curtate_core.engine.projection.cells import SCHEDULE_YEARS, Cells
from curtate_core.engine.projection.conditions import FORCE, Conditions
from curtate_core.engine.projection.death_rates import Rates
from curtate_core.engine.projection.leg_values import claim_date, payments_of, values_of
from curtate_core.engine.projection.lives_in_force import add_lives, note_in_force
from curtate_core.engine.projection.schedule import (
    ALIVE,
    DATES,
    DEAD,
    DEATH,
    DISCOUNTS,
    LAPSE,
    LEGS,
    MEMBER,
    SPOUSE,
    SPOUSE_ALIVE,
    SURRENDER,
    SURVIVAL,
    Columns,
    add_dates,
    discount_at,
    fill_dates,
    piece_of,
    scratch_for,
    segment_at,
    shares_schedule,
)
from curtate_core.engine.projection.survival import fill_survival
from curtate_core.support.arrays import Floats, Ints, Numbers

# Gauss's three nodes and their weights, on a piece of length 1.
_NODES = 0.5 + math.sqrt(0.15) * np.array([-1.0, 0.0, 1.0])
_WEIGHTS = np.array([5.0, 8.0, 5.0]) / 18
# Rows of scratch: the chance that a policy has not lapsed by each date, the nodes of all the pieces, the member's
# and the spouse's survival there, the starts of the periods, the member's survival there, and ones.
_STAYS, _AT_NODES, _MEMBER_AT_NODES, _SPOUSE_AT_NODES, _STARTS, _MEMBER_AT_STARTS, _ONES, _SPARE, _ROWS = (
    range(9)
)


class Items(NamedTuple):
    """Item i is `weight[i]` times the cell `cell[i]`, for `lives[i]` persons. The cells rise.

    Its policies are in the groups from `groups[group_start[i]]` on.
    """

    cell: Ints
    weight: Floats
    lives: Floats
    group_start: Ints
    groups: Ints


@subroutine
def _add(
    table: Floats, by_month: Floats, a_year: int, account: int, time: float, paid: float, value: float
) -> None:
    """Enter one expected payment and its present value in a group's table, which has `a_year` periods a year."""
    month = int((time + 2 * SAME_DATE) * MONTHS)
    period = month if a_year == MONTHS else month // MONTHS
    table[period, account] += paid
    table[period, PRESENT_VALUE] += value
    by_month[month, 0] += value
    by_month[month, 1] += value * time


@vector_loop
def _add_products(out: Floats, first: Floats, second: Floats, scale: float) -> None:
    for j in range(len(out)):
        out[j] += scale * first[j] * second[j]


@vector_loop
def _add_falls(out: Floats, before: Floats, after: Floats, other: Floats, scale: float) -> None:
    for j in range(len(out)):
        out[j] += scale * (before[j] - after[j]) * other[j]


@subroutine
def _add_chances(out: Floats, leg: Any, scale: float, work: Floats, stays: Floats, ones: Floats) -> None:
    """Add `scale` times the chance that a periodic leg pays for each piece.

    `stays[j + 1]` is the chance of no lapse up to and on date j.
    """
    dates, alive, spouse = work[DATES, : len(out)], work[MEMBER], work[SPOUSE_ALIVE]
    # A guaranteed payment is made if the member saw the end of the deferral.
    start = certain_to = 0
    if leg.guaranteed_to >= 0:
        start, certain_to = piece_of(dates, leg.start), piece_of(dates, leg.guaranteed_to) + 1
    guaranteed, later = out[start:certain_to], out[certain_to:]
    if leg.kind == SPOUSE:
        add_multiple(guaranteed, spouse[start:], scale * (1 - alive[start]))
        _add_falls(later, ones, alive[certain_to:], spouse[certain_to:], scale)
    elif leg.kind == DEATH:
        _add_falls(out, alive, alive[1:], stays[1:], scale)
    elif leg.kind == SURRENDER:
        _add_falls(out, stays, stays[1:], alive, scale)
    elif leg.kind == DEAD:
        died_in_force = 0.0
        for j in range(len(out)):
            out[j] += scale * died_in_force
            died_in_force += (alive[j] - alive[j + 1]) * stays[j + 1]
    else:
        # A lapse comes before the payment in advance on its date, and after the one in arrears.
        in_force = stays[int(leg.kind == ALIVE and leg.delay == 0) :]
        add_multiple(guaranteed, ones, scale * alive[start] * in_force[start])
        _add_products(later, alive[certain_to:], in_force[certain_to:], scale)


@subroutine
def _pay_out(
    chances: Floats,
    leg: Any,
    payments: Floats,
    segments: Floats,
    work: Floats,
    table: Floats,
    by_month: Floats,
    a_year: int,
) -> None:
    """Move a periodic leg's summed `chances` into the tables, and leave them 0."""
    dates = work[DATES]
    for j in range(len(chances)):
        paid, time, discount = chances[j] * payments[j], dates[j], work[DISCOUNTS, j]
        chances[j] = 0.0
        if paid:
            if leg.kind == DEATH:
                time = claim_date(leg, time)
                is_next = j + 1 < len(chances) and abs(time - dates[j + 1]) < SAME_DATE
                discount = work[DISCOUNTS, j + 1] if is_next else discount_at(segments, time)
            _add(table, by_month, a_year, leg.account, time, paid, paid * discount)


@subroutine
def _add_continuous(
    leg: Any,
    number: int,
    scale: float,
    size: int,
    segments: Floats,
    work: Floats,
    scratch: Floats,
    table: Floats,
    by_month: Floats,
    a_year: int,
) -> None:
    """Enter `scale` times the continuous leg in slot `number`, piece by piece."""
    dates, alive = work[DATES], work[MEMBER]
    start = piece_of(dates[:size], leg.start)
    for j in range(size - 1):
        rate, length = scale * work[LEGS + number, j], dates[j + 1] - dates[j]
        force = segments[segment_at(segments, dates[j]), FORCE]
        is_guaranteed = dates[j + 1] <= leg.guaranteed_to + SAME_DATE
        paid = value = timed = 0.0
        for node in range(len(_NODES) if rate else 0):
            at = len(_NODES) * j + node
            chance = alive[start] if is_guaranteed else scratch[_MEMBER_AT_NODES, at]
            if leg.kind == DEATH:
                # By parts, the value of the deaths is that of paying them at the end, plus interest till then.
                chance = force * (alive[j] - chance)
            elif leg.kind != ALIVE:
                chance = (1 - chance) * (scratch[_SPOUSE_AT_NODES, at] if leg.kind == SPOUSE else 1.0)
            expected = rate * length * _WEIGHTS[node] * chance
            own = expected * work[DISCOUNTS, j] * math.exp(-force * length * _NODES[node])
            paid, value, timed = paid + expected, value + own, timed + own * _NODES[node]
        if leg.kind == DEATH:
            paid = rate * (alive[j] - alive[j + 1])
            value += paid * work[DISCOUNTS, j] * math.exp(-force * length)
        if paid:
            time = dates[j] + length * (0.5 if leg.kind == DEATH else timed / value)
            _add(table, by_month, a_year, leg.account, min(time, dates[j + 1] - 3 * SAME_DATE), paid, value)


@subroutine
def _fill_schedule(
    cells: Columns,
    leg_sets: LegSets,
    cell: int,
    segments: Floats,
    until: float,
    is_continuous: bool,
    slots: Numbers,
    work: Floats,
    scratch: Floats,
) -> tuple[int, int]:
    """As `fill_dates`, with each leg's payments. Continuous payments are cut at every month, and get their nodes."""
    legs, size = fill_dates(cells, leg_sets, cell, segments, until, is_continuous, slots, work)
    dates = work[DATES]
    if is_continuous:
        size = add_dates(dates, size, 0.0, float(MONTHS), 0, int(dates[size - 1] * MONTHS), dates[size - 1])
        for j in range(size):
            work[DISCOUNTS, j] = discount_at(segments, dates[j])
            for node in range(len(_NODES) if j else 0):
                scratch[_AT_NODES, len(_NODES) * (j - 1) + node] = dates[j - 1] + _NODES[node] * (
                    dates[j] - dates[j - 1]
                )
    for number in range(legs):
        leg = leg_sets.legs[slots[number].leg]
        if leg.kind == LAPSE:
            values_of(
                leg, leg_sets.factors, segments, dates[:size], work[DISCOUNTS], False, work[LEGS + number]
            )
        else:
            payments_of(leg, leg_sets.factors, dates[:size], work[LEGS + number])
    return legs, size


@kernel
def _expect(
    cells: Columns,
    leg_sets: LegSets,
    rates: Rates,
    items: Items,
    is_continuous: Numbers,
    segments: Floats,
    multiplier: float,
    odds: Floats,
    a_year: int,
    slots: Numbers,
    marks: Floats,
    work: Floats,
    scratch: Floats,
    in_force: Floats,
    chances: Floats,
    tables: Floats,
    by_month: Floats,
) -> None:
    """Items that follow each other with one schedule and the same groups sum their `chances` before paying out."""
    built_until, legs, size, is_fresh = -1.0, 0, 0, True
    for item in range(len(items.cell)):
        cell = items.cell[item]
        horizon, cell_is_continuous = cells.horizon[cell], is_continuous[cell]
        if is_fresh:
            built_until = (
                horizon if cell_is_continuous else SCHEDULE_YEARS * math.ceil(horizon / SCHEDULE_YEARS)
            )
            legs, size = _fill_schedule(
                cells, leg_sets, cell, segments, built_until, cell_is_continuous, slots, work, scratch
            )
        dates, member, spouse = work[DATES, :size], cells.member[cell], cells.spouse[cell]
        starts = scratch[_STARTS, : min(math.ceil(horizon * a_year), tables.shape[1])]
        nodes = scratch[_AT_NODES, : len(_NODES) * (size - 1) * cell_is_continuous]
        for life, times, out in (
            (member, dates, work[MEMBER]),
            (spouse, dates, work[SPOUSE_ALIVE]),
            (member, nodes, scratch[_MEMBER_AT_NODES]),
            (spouse, nodes, scratch[_SPOUSE_AT_NODES]),
            (member, starts, scratch[_MEMBER_AT_STARTS]),
        ):
            if life >= 0 and len(times):
                fill_survival(cells.lives, life, rates, multiplier, odds, times, marks, scratch[_SPARE], out)
        work[MEMBER, 0], work[MEMBER, size] = 1.0, 0.0
        groups = items.groups[items.group_start[item] : items.group_start[item + 1]]
        stays, policy = scratch[_STAYS], -1
        # Look ahead: whether the next item needs a fresh schedule, and whether this one is the last to be summed.
        following = min(item + 1, len(items.cell) - 1)
        is_fresh = (
            cell_is_continuous or following == item or cells.horizon[items.cell[following]] > built_until
        )
        is_fresh = is_fresh or not shares_schedule(cells, cell, items.cell[following])
        is_last = is_fresh
        for place in range(0 if is_fresh else len(groups)):
            is_last |= groups[place] != items.groups[items.group_start[following] + place]
        can_lapse = False
        for number in range(legs):
            leg = leg_sets.legs[slots[number].leg]
            if slots[number].policy != policy:
                policy, can_lapse = slots[number].policy, leg.kind == LAPSE
                fill(stays[: size + 1], 1.0)
                fill(in_force[policy, : len(starts)], 0.0)
            scale = items.weight[item] * cells.sums[cells.policy_start[cell] + policy, leg.sum]
            table = tables[groups[policy]]
            if leg.kind == LAPSE:
                for j in range(size):
                    stays[j + 1] = stays[j] * (1 - work[LEGS + number, j])
            elif leg.frequency == CONTINUOUS and leg.kind != SURVIVAL:
                _add_continuous(leg, number, scale, size, segments, work, scratch, table, by_month, a_year)
            else:
                _add_chances(chances[number, :size], leg, scale, work, stays, scratch[_ONES])
                if is_last:
                    _pay_out(
                        chances[number, :size],
                        leg,
                        work[LEGS + number],
                        segments,
                        work,
                        table,
                        by_month,
                        a_year,
                    )
            note_in_force(in_force[policy], starts, dates[: size if can_lapse else 1], stays, leg.end)
        add_lives(groups, in_force, scratch[_MEMBER_AT_STARTS, : len(starts)], items.lives[item], tables)


def add_expected_payments(
    cells: Cells, items: Items, conditions: Conditions, tables: Floats, by_month: Floats
) -> None:
    """Add the items to the arrays of a `CashTables`, whose number of periods says if they are years or months."""
    months, periods = len(by_month), tables.shape[1]
    points = int(cells.most_points[items.cell].max()) + len(conditions.segments) + months
    slots, marks, work = scratch_for(cells, items.cell, points)
    scratch, a_year = np.empty((_ROWS, len(_NODES) * points)), MONTHS * periods // months
    scratch[_STARTS, :periods], scratch[_ONES] = np.arange(periods) / a_year, 1.0
    in_force = np.empty((int(np.diff(items.group_start).max()), periods))
    _expect(
        Columns.of(cells),
        with_lapses_scaled(cells.leg_sets, conditions.lapse_multiplier),
        cells.lives.rates,
        items,
        cells.is_continuous,
        conditions.segments,
        conditions.multiplier,
        conditions.odds,
        a_year,
        slots,
        marks,
        work,
        scratch,
        in_force,
        np.zeros((len(slots), points)),
        tables,
        by_month,
    )
