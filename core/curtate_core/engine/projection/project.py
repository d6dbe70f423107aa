"""Joins each cell's schedule to the survival of its lives. `numerics/projected.py` describes the result.

The spouse gets each payment after the member's death while alive: S(spouse's death) - S(member's death), where S
sums those payments. A guarantee holds only if the member outlived its deferral, and S then leaves the guaranteed
payments out. So the spouse has one branch for each stretch between such deferrals.

A policy that can lapse is a branch too: worth what was paid until a lapse, or else its value at the death.
"""

import math
from typing import NamedTuple

import numpy as np

from curtate_core.contracts.legs import SAME_DATE
from curtate_core.engine.numerics.compiling import kernel, step, vector_step
from curtate_core.engine.numerics.projected import Projected
from curtate_core.engine.numerics.vectors import add_multiple, copy_shifted, fill
from curtate_core.engine.projection.cells import PIECES_A_YEAR, SCHEDULE_YEARS, Cells
from curtate_core.engine.projection.conditions import FROM, Conditions
from curtate_core.engine.projection.policy_legs import Contracts, with_lapses_scaled
from curtate_core.engine.projection.rates import Rates
from curtate_core.engine.projection.schedule import (
    ALIVE,
    DEAD,
    LAPSE,
    SPOUSE,
    SURRENDER,
    SURVIVAL,
    add_dates,
    add_dates_of,
    discount_at,
    piece_of,
    values_of,
)
from curtate_core.engine.projection.survival import fill_survival
from curtate_core.support.arrays import Floats, Ints, Numbers

# The rows of the work array. Each leg of the cell has one more, with its values for one unit.
DATES, DISCOUNTS, MEMBER, SPOUSE_ALIVE, SCRATCH, LEGS = range(6)
# What is known of each leg of a cell: its row in the table, its policy, the piece from which its guarantee holds
# (or one past the last), and the value of the guaranteed payments.
_SLOT = np.dtype([("leg", "i8"), ("policy", "i8"), ("guaranteed_from", "i8"), ("guaranteed", "f8")])
_FOR_EVER = 10**6


class Columns(NamedTuple):
    """The arrays of `Cells` that kernels read."""

    policy_start: Ints
    contract: Ints
    sums: Floats
    lives: Numbers
    member: Ints
    spouse: Ints
    horizon: Floats

    @classmethod
    def of(cls, cells: Cells) -> "Columns":
        lives = cells.lives
        return cls(
            cells.policy_start,
            cells.contract,
            cells.sums,
            lives.records,
            lives.member,
            lives.spouse,
            lives.horizon,
        )


@step
def _add_cuts(cells: Columns, cell: int, segments: Floats, dates: Floats, size: int, until: float) -> int:
    """For continuous payments: short pieces, cut wherever the density of death or the force of interest jumps."""
    size = add_dates(dates, size, 0.0, float(PIECES_A_YEAR), 0, _FOR_EVER, until)
    member = cells.member[cell]
    for place in range(-1, abs(cells.lives[member].others) + 1):
        if (number := cells.spouse[cell] if place < 0 else member + place) >= 0:
            size = add_dates(dates, size, -cells.lives[number].since_birthday, 1.0, 1, _FOR_EVER, until)
    for segment in range(1, len(segments)):
        size = add_dates(dates, size, segments[segment, FROM], 1.0, 0, 0, until)
    return size


@step
def fill_dates(
    cells: Columns,
    contracts: Contracts,
    cell: int,
    segments: Floats,
    until: float,
    is_continuous: bool,
    slots: Numbers,
    work: Floats,
) -> tuple[int, int]:
    """Note the cell's legs in `slots`, and fill in its dates and discounts. It returns the number of each."""
    legs, last_end = 0, 0.0
    for policy in range(cells.policy_start[cell + 1] - cells.policy_start[cell]):
        contract = cells.contract[cells.policy_start[cell] + policy]
        for number in range(contracts.leg_start[contract], contracts.leg_start[contract + 1]):
            leg = contracts.legs[number]
            slots[legs].leg, slots[legs].policy = number, policy
            until = max(until, leg.end + 1e-3 if leg.kind == DEAD else leg.guaranteed_to)
            legs, last_end = legs + 1, max(last_end, leg.end)
    dates, size = work[DATES], 1
    dates[0] = 0.0
    for slot in range(legs):
        size = add_dates_of(contracts.legs[slots[slot].leg], dates, size, until)
    if is_continuous:
        size = _add_cuts(cells, cell, segments, dates, size, min(until, last_end))
    for j in range(size):
        work[DISCOUNTS, j] = discount_at(segments, dates[j])
    return legs, size


@step
def shares_schedule(cells: Columns, cell: int, other: int) -> bool:
    own, theirs = cells.policy_start[cell], cells.policy_start[other]
    policies = cells.policy_start[cell + 1] - own
    is_same = policies == cells.policy_start[other + 1] - theirs
    for policy in range(policies if is_same else 0):
        is_same &= cells.contract[own + policy] == cells.contract[theirs + policy]
    return bool(is_same)


@vector_step
def _add_guaranteed(out: Floats, values: Floats, guaranteed: float, scale: float) -> None:
    """As `add_multiple`, with no value nearer 0 than that of the guaranteed payments."""
    for j in range(len(out)):
        out[j] += scale * (guaranteed if abs(values[j]) < abs(guaranteed) else values[j])


@vector_step
def _deaths(out: Floats, alive: Floats, alive_after: Floats) -> None:
    for j in range(len(out)):
        out[j] = max(alive[j] - alive_after[j], 0.0)


@step
def _add_member_leg(
    out: Floats, values: Floats, guaranteed_from: int, guaranteed: float, scale: float
) -> None:
    add_multiple(out[:guaranteed_from], values, scale)
    _add_guaranteed(out[guaranteed_from:], values[guaranteed_from:], guaranteed, scale)


@step
def _new_branch(out: Projected, place: int, used: int, low: int, high: int, later: bool) -> None:
    branch = out.branches[out.branch_start[place + 1]]
    branch.start, branch.low, branch.high, branch.later = used, low, high, later
    out.branch_start[place + 1] += 1


@step
def _add_member(
    contracts: Contracts, sums: Floats, slots: Numbers, work: Floats, out: Projected, place: int, used: int
) -> int:
    """Fill in the member's legs, with a branch for each policy that can lapse. `used` counts the branches' points."""
    base = out.base[out.point_start[place] : out.point_start[place + 1]]
    size, lapsing = len(base), -1
    in_force = on_lapse = base
    fill(base, 0.0)
    for number in range(len(slots)):
        slot, values = slots[number], work[LEGS + number]
        leg = contracts.legs[slot.leg]
        scale, can_lapse = sums[slot.policy, leg.sum], slot.policy == lapsing
        if leg.kind == LAPSE:
            _new_branch(out, place, used, 0, size, False)
            lapsing, stays = slot.policy, 1.0
            for j in range(size):
                out.branch_chances[used + j], stays = stays * values[j], stays * (1 - values[j])
                out.rest[used + j] = stays
            in_force, on_lapse, used = (
                out.otherwise[used : used + size],
                out.branch_values[used : used + size],
                used + size,
            )
            fill(in_force, 0.0)
            fill(on_lapse, 0.0)
        elif leg.kind == SURRENDER:
            add_multiple(on_lapse, values, scale)
        elif leg.kind != SPOUSE:
            _add_member_leg(
                in_force if can_lapse else base, values, slot.guaranteed_from, slot.guaranteed, scale
            )
            if can_lapse and leg.kind in (ALIVE, SURVIVAL):
                # A lapse comes before the payment in advance on its date, and after the one in arrears.
                skipped = int(leg.kind == ALIVE and leg.delay == 0)
                _add_member_leg(on_lapse[skipped:], values, slot.guaranteed_from, slot.guaranteed, scale)
    return used


@step
def _add_spouse(
    contracts: Contracts, sums: Floats, slots: Numbers, work: Floats, out: Projected, place: int, used: int
) -> int:
    base = out.base[out.point_start[place] : out.point_start[place + 1]]
    size, alive, low = len(base), work[SPOUSE_ALIVE], 0
    while low < size:
        so_far, high = out.otherwise[used : used + size], size
        fill(so_far, 0.0)
        for number in range(len(slots)):
            slot = slots[number]
            leg = contracts.legs[slot.leg]
            if leg.kind == SPOUSE:
                holds = slot.guaranteed_from <= low
                _add_guaranteed(
                    so_far, work[LEGS + number], slot.guaranteed if holds else 0.0, sums[slot.policy, leg.sum]
                )
                high = high if holds else min(high, slot.guaranteed_from)
        _new_branch(out, place, used, low, high, True)
        add_multiple(base[low:high], so_far[low:], -1.0)
        # Event m is the spouse's death in piece m + 1, so that the events from j on are those after piece j.
        _deaths(out.branch_chances[used : used + size], alive[1:], alive[2:])
        copy_shifted(out.branch_values[used : used + size - 1], so_far[1:], 0.0, 1.0)
        out.branch_values[used + size - 1] = so_far[size - 1]
        copy_shifted(out.rest[used : used + size], alive[1:], -1.0, -1.0)
        low, used = high, used + size
    return used


@kernel
def _project(
    cells: Columns,
    contracts: Contracts,
    rates: Rates,
    chosen: Ints,
    segments: Floats,
    multiplier: float,
    odds: Floats,
    at_end: bool,
    slots: Numbers,
    marks: Floats,
    work: Floats,
    spans: Floats,
    out: Projected,
) -> None:
    """For continuous payments, `spans` gets the start and end of each point's piece. Otherwise it is empty."""
    is_continuous, built_until, legs, size, used = len(spans) > 0, -1.0, 0, 0, 0
    for place in range(len(chosen)):
        cell = chosen[place]
        horizon = cells.horizon[cell]
        if is_continuous or horizon > built_until or not shares_schedule(cells, cell, chosen[place - 1]):
            built_until = horizon if is_continuous else SCHEDULE_YEARS * math.ceil(horizon / SCHEDULE_YEARS)
            legs, size = fill_dates(cells, contracts, cell, segments, built_until, is_continuous, slots, work)
            for number in range(legs):
                slot, dates = slots[number], work[DATES, :size]
                leg = contracts.legs[slot.leg]
                slot.guaranteed = values_of(
                    leg, contracts.factors, segments, dates, work[DISCOUNTS], at_end, work[LEGS + number]
                )
                slot.guaranteed_from = piece_of(dates, leg.start) if leg.guaranteed_to >= 0 else _FOR_EVER
        points, has_spouse = size, cells.spouse[cell] >= 0
        while points > 1 and work[DATES, points - 1] > horizon - SAME_DATE:
            points -= 1
        for row in range(MEMBER, MEMBER + 1 + has_spouse):
            life = cells.member[cell] if row == MEMBER else cells.spouse[cell]
            fill_survival(
                cells.lives,
                life,
                rates,
                multiplier,
                odds,
                work[DATES, :points],
                marks,
                work[SCRATCH],
                work[row],
            )
            work[row, points] = work[row, points + 1] = 0.0
        # The division that started survival at 1 may have missed it by a bit.
        work[MEMBER, 0] = 1.0
        begin = out.point_start[place]
        out.point_start[place + 1], out.branch_start[place + 1] = begin + points, out.branch_start[place]
        _deaths(out.chances[begin : begin + points], work[MEMBER], work[MEMBER, 1:])
        sums = cells.sums[cells.policy_start[cell] :]
        used = _add_member(contracts, sums, slots[:legs], work, out, place, used)
        if has_spouse:
            used = _add_spouse(contracts, sums, slots[:legs], work, out, place, used)
        for j in range(points if is_continuous else 0):
            spans[begin + j, 0], spans[begin + j, 1] = work[DATES, j], work[DATES, min(j + 1, size - 1)]


def scratch_for(cells: Cells, chosen: Ints, most_points: int) -> tuple[Numbers, Floats, Floats]:
    """The slots, marks and work array that the schedules of these cells need."""
    legs = int(cells.most_legs[chosen].max())
    # Merging a leg's dates needs room for both lists.
    return np.empty(legs, _SLOT), np.empty((2, 2)), np.empty((LEGS + legs, 2 * most_points + 2))


def project(
    cells: Cells, chosen: Ints, conditions: Conditions, *, at_end: bool = False
) -> tuple[Projected, Floats]:
    """The `chosen` cells, which are all periodic or all continuous.

    Continuous ones are valued for a death at the start of each piece, or `at_end`, and the second array has the
    times of those two, with shape (points, 2).
    """
    is_continuous, branches = bool(cells.is_continuous[chosen[0]]), cells.most_branches[chosen]
    points = cells.most_points[chosen] + is_continuous * len(conditions.segments)
    out = Projected.empty(len(chosen), int(points.sum()), int(branches.sum()), int(points @ branches))
    spans = np.empty((len(out.chances) * is_continuous, 2))
    _project(
        Columns.of(cells),
        with_lapses_scaled(cells.contracts, conditions.lapse_multiplier),
        cells.lives.rates,
        chosen,
        conditions.segments,
        conditions.multiplier,
        conditions.odds,
        at_end,
        *scratch_for(cells, chosen, int(points.max())),
        spans,
        out,
    )
    return out, spans[: out.point_start[-1]]
