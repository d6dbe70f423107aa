"""Joins each cell's schedule to the survival of its lives. `numerics/projected.py` describes the result.

The spouse gets each payment after the member's death while alive: S(spouse's death) - S(member's death), where S
sums those payments. A guarantee holds only if the member outlived its deferral, and S then leaves the guaranteed
payments out. So the spouse has one branch for each stretch between such deferrals.

A policy that can lapse is a branch too: worth what was paid until a lapse, or else its value at the death.
"""

from typing import Any

import numpy as np

from curtate_core.contracts.leg_sets import LegSets
from curtate_core.contracts.legs import Kind
from curtate_core.engine.numerics.compiling import kernel, subroutine, vector_loop
from curtate_core.engine.numerics.projected import Projected
from curtate_core.engine.numerics.vectors import add_multiple, copy_shifted, fill
from curtate_core.engine.projection import schedule
from curtate_core.engine.projection.cells import Cells
from curtate_core.engine.projection.conditions import Conditions
from curtate_core.engine.projection.leg_values import values_of
from curtate_core.engine.projection.schedule import DATES, DISCOUNTS, LEGS, MEMBER, SPOUSE_ALIVE, Schedules
from curtate_core.engine.projection.survival import Mortalities
from curtate_core.support.arrays import Floats, Ints, Numbers


@vector_loop
def _add_guaranteed(out: Floats, values: Floats, guaranteed: float, scale: float) -> None:
    """As `add_multiple`, with no value nearer 0 than that of the guaranteed payments."""
    for j in range(len(out)):
        out[j] += scale * (guaranteed if abs(values[j]) < abs(guaranteed) else values[j])


@vector_loop
def _deaths(out: Floats, alive: Floats, alive_after: Floats) -> None:
    for j in range(len(out)):
        out[j] = max(alive[j] - alive_after[j], 0.0)


@subroutine
def _add_member_leg(out: Floats, values: Floats, slot: Any, scale: float) -> None:
    add_multiple(out[: slot.guaranteed_from], values, scale)
    _add_guaranteed(out[slot.guaranteed_from :], values[slot.guaranteed_from :], slot.guaranteed, scale)


@subroutine
def _new_branch(out: Projected, place: int, used: int, low: int, high: int, later: bool) -> None:
    branch = out.branches[out.branch_start[place + 1]]
    branch.start, branch.low, branch.high, branch.later = used, low, high, later
    out.branch_start[place + 1] += 1


@subroutine
def _add_member(
    leg_sets: LegSets, sums: Floats, slots: Numbers, work: Floats, out: Projected, place: int, used: int
) -> int:
    """Fill in the member's legs for the cell at `place` in `out`, with a branch for each policy that can lapse.

    `sums` has a row for each of the cell's policies. `used` counts the entries of the branches' arrays that are
    taken, and it returns the new count.
    """
    base = out.base[out.point_start[place] : out.point_start[place + 1]]
    size, lapsing = len(base), -1
    in_force = on_lapse = base
    fill(base, 0.0)
    for number in range(len(slots)):
        slot, values = slots[number], work[LEGS + number]
        leg = leg_sets.legs[slot.leg]
        scale, can_lapse = sums[slot.policy, leg.sum], slot.policy == lapsing
        if leg.kind == Kind.LAPSE:
            _new_branch(out, place, used, 0, size, False)
            lapsing, stays = slot.policy, 1.0
            for j in range(size):
                # A lapse after a certain death would stretch the branch's range, and cost the moments their digits.
                lapse = values[j] if work[MEMBER, j] > 0 else 0.0
                out.branch_chances[used + j] = stays * lapse
                stays *= 1 - lapse
                out.rest[used + j] = stays
            in_force = out.otherwise[used : used + size]
            on_lapse = out.branch_values[used : used + size]
            used += size
            fill(in_force, 0.0)
            fill(on_lapse, 0.0)
        elif leg.kind == Kind.SURRENDER:
            add_multiple(on_lapse, values, scale)
        elif leg.kind != Kind.SPOUSE:
            _add_member_leg(in_force if can_lapse else base, values, slot, scale)
            if can_lapse and leg.kind in (Kind.ALIVE, Kind.SURVIVAL):
                # A lapse comes before the payment in advance on its date, and after the one in arrears.
                skipped = int(leg.kind == Kind.ALIVE and leg.delay == 0)
                _add_member_leg(on_lapse[skipped:], values, slot, scale)
    return used


@subroutine
def _add_spouse(
    leg_sets: LegSets, sums: Floats, slots: Numbers, work: Floats, out: Projected, place: int, used: int
) -> int:
    """As `_add_member`, for the spouse's legs. `so_far` is the S of the formula above."""
    base = out.base[out.point_start[place] : out.point_start[place + 1]]
    size, alive, low = len(base), work[SPOUSE_ALIVE], 0
    while low < size:
        so_far, high = out.otherwise[used : used + size], size
        fill(so_far, 0.0)
        for number in range(len(slots)):
            slot = slots[number]
            leg = leg_sets.legs[slot.leg]
            if leg.kind == Kind.SPOUSE:
                holds = slot.guaranteed_from <= low
                guaranteed = slot.guaranteed if holds else 0.0
                _add_guaranteed(so_far, work[LEGS + number], guaranteed, sums[slot.policy, leg.sum])
                high = high if holds else min(high, slot.guaranteed_from)
        _new_branch(out, place, used, low, high, True)
        add_multiple(base[low:high], so_far[low:], -1.0)
        # Event m is the spouse's death in piece m + 1, so that the events from j on are those after piece j.
        _deaths(out.branch_chances[used : used + size], alive[1:], alive[2:])
        copy_shifted(out.branch_values[used : used + size - 1], so_far[1:], 0.0, 1.0)
        out.branch_values[used + size - 1] = so_far[size - 1]
        # 1 - alive: the spouse has died by the end of the member's piece, or never existed.
        copy_shifted(out.rest[used : used + size], alive[1:], -1.0, -1.0)
        low, used = high, used + size
    return used


@kernel
def _project(
    cells: Schedules, mortality: Mortalities, chosen: Ints, at_end: bool, piece_times: Floats, out: Projected
) -> None:
    """Fill in `out` for the `chosen` cells, and `piece_times` unless it is empty. `project` describes both."""
    leg_sets, segments, slots, work = cells.leg_sets, cells.segments, cells.slots, cells.work
    serves, legs, size, used = -1.0, 0, 0, 0
    fill(work[schedule.BY_MONTH], 0.0)
    for place in range(len(chosen)):
        cell = chosen[place]
        if cells.last_date[cell] > serves or not schedule.shares_schedule(cells, cell, chosen[place - 1]):
            legs, size, serves = schedule.fill_dates(cells, mortality.lives, cell)
            dates, discounts = work[DATES, :size], work[DISCOUNTS]
            schedule.fill_discounts(segments, dates, work[schedule.BY_MONTH], discounts)
            for number in range(legs):
                slot, values = slots[number], work[LEGS + number]
                leg = leg_sets.legs[slot.leg]
                slot.guaranteed = values_of(leg, leg_sets.factors, segments, dates, discounts, at_end, values)
                is_certain = leg.guaranteed_to >= 0
                slot.guaranteed_from = schedule.piece_of(dates, leg.start) if is_certain else schedule.NEVER
        points, begin = schedule.fill_lives(cells, mortality, cell, size), out.point_start[place]
        out.point_start[place + 1], out.branch_start[place + 1] = begin + points, out.branch_start[place]
        _deaths(out.chances[begin : begin + points], work[MEMBER], work[MEMBER, 1:])
        sums, own_slots = cells.sums[cells.policy_start[cell] :], slots[:legs]
        used = _add_member(leg_sets, sums, own_slots, work, out, place, used)
        if cells.spouse[cell] >= 0:
            used = _add_spouse(leg_sets, sums, own_slots, work, out, place, used)
        for j in range(points if len(piece_times) else 0):
            piece_times[begin + j, 0] = work[DATES, j]
            piece_times[begin + j, 1] = work[DATES, min(j + 1, size - 1)]


def project(
    cells: Cells, chosen: Ints, conditions: Conditions, *, at_end: bool = False, by_year: bool = False
) -> tuple[Projected, Floats]:
    """The `chosen` cells, and the start and end of each point's piece.

    The cells are `under` the conditions, and are all periodic or all continuous.
    Continuous cells are valued for a death at the start of each piece, or `at_end`. With `by_year`, a piece starts
    on each anniversary of today. The times have the shape (points, 2), and are empty unless one of those holds.
    """
    assert cells.links is None, "The cells have been through `Cells.under`."
    is_continuous, branches = bool(cells.is_continuous[chosen[0]]), cells.most_branches[chosen]
    points = schedule.most_dates(cells, chosen, conditions.segments, int(by_year))
    out = Projected.empty(len(chosen), int(points.sum()), int(branches.sum()), int(points @ branches))
    piece_times = np.empty((len(out.chances) * (is_continuous or by_year), 2))
    schedules = Schedules.of(cells, chosen, conditions.segments, int(by_year), int(points.max()))
    _project(schedules, Mortalities.of(cells.lives, conditions), chosen, at_end, piece_times, out)
    return out, piece_times[: out.point_start[-1]]
