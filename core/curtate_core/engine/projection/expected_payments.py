"""Each leg's expected payments by date: what it pays, times the chance that its condition then holds.

The schedule, payments and survival are those that `values_by_death.py` values, so the present values sum to the
mean. Continuous payments are made at the three Gauss nodes of each piece, which join the schedule as further dates.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import legendre

from curtate_core.contracts.book import NONE
from curtate_core.contracts.legs import CONTINUOUS, SAME_DATE, Kind
from curtate_core.engine.numerics.compiling import kernel, subroutine, vector_loop
from curtate_core.engine.numerics.vectors import add_multiple, add_products, fill
from curtate_core.engine.projection import schedule
from curtate_core.engine.projection.cells import Cells, Persons
from curtate_core.engine.projection.conditions import IN_FORCE, Conditions, Payments
from curtate_core.engine.projection.leg_values import chance_of_lapse, claim_date, payments_of
from curtate_core.engine.projection.schedule import DATES, LEGS, MEMBER, SCRATCH, SPOUSE_ALIVE, Schedules
from curtate_core.engine.projection.survival import Mortalities
from curtate_core.support.arrays import Floats, Ints, chunks_by_cost, floats, runs, starts_of
from curtate_core.support.parallel import Result, on_threads

# This only tunes speed. Cells that share a schedule use few of the entries that there is room for.
_ENTRIES_A_CHUNK = 4_000_000
# A piece of continuous payments becomes this many dates: its start and its nodes. Here it has the length 1.
_DATES_A_PIECE = 4
_NODES = np.append(0.0, 0.5 + math.sqrt(0.15) * np.array([-1.0, 0.0, 1.0]))
_WEIGHTS = np.array([0.0, 5.0, 8.0, 5.0]) / 18
# Takes survival at those dates and at the piece's end to the deaths at each, by the slope of a polynomial through it.
_SAMPLES = 2 * np.append(_NODES, 1.0) - 1
_BASIS = legendre.legfit(_SAMPLES, np.eye(len(_SAMPLES)), _DATES_A_PIECE)
_SLOPES = legendre.legval(_SAMPLES[:-1], legendre.legder(_BASIS))
_TO_DEATHS = np.ascontiguousarray(-2 * _SLOPES * _WEIGHTS)


class _Items(NamedTuple):
    """Item i is `weight[i]` times the cell `cell[i]`, for `lives[i]` persons. The cells rise.

    Its policies are in the groups from `groups[group_start[i]]` on.
    """

    cell: Ints
    weight: Floats
    lives: Floats
    group_start: Ints
    groups: Ints


@vector_loop
def _add_falls(out: Floats, before: Floats, after: Floats, other: Floats, scale: float) -> None:
    for j in range(len(out)):
        out[j] += scale * (before[j] - after[j]) * other[j]


@subroutine
def _add_chances(out: Floats, leg: Any, scale: float, work: Floats, stays: Floats, ones: Floats) -> None:
    """Add `scale` times the chance that a leg pays for each piece.

    `stays[j + 1]` is the chance of no lapse up to and on date j.
    """
    dates, alive, spouse = work[DATES, : len(out)], work[MEMBER], work[SPOUSE_ALIVE]
    # A guaranteed payment is made if the member saw the end of the deferral.
    start = certain_to = 0
    if leg.guaranteed_to >= 0:
        start = schedule.piece_of(dates, leg.start)
        certain_to = schedule.piece_of(dates, leg.guaranteed_to) + 1
    guaranteed, later = out[start:certain_to], out[certain_to:]
    if leg.kind == Kind.SPOUSE:
        add_multiple(guaranteed, spouse[start:], scale * (1 - alive[start]))
        _add_falls(later, ones, alive[certain_to:], spouse[certain_to:], scale)
    elif leg.kind == Kind.DEATH and leg.frequency == CONTINUOUS:
        for j in range(len(out) - 1):
            first = j - j % _DATES_A_PIECE
            for sample in range(1, _DATES_A_PIECE + 1):
                out[j] += scale * (alive[first + sample] - alive[first]) * _TO_DEATHS[sample, j - first]
    elif leg.kind == Kind.DEATH:
        _add_falls(out, alive, alive[1:], stays[1:], scale)
    elif leg.kind == Kind.SURRENDER:
        _add_falls(out, stays, stays[1:], alive, scale)
    elif leg.kind == Kind.DEAD:
        died_in_force = 0.0
        for j in range(len(out)):
            out[j] += scale * died_in_force
            died_in_force += (alive[j] - alive[j + 1]) * stays[j + 1]
    else:
        # A lapse comes before the payment in advance on its date, and after the one in arrears.
        in_force = stays[int(leg.kind == Kind.ALIVE and leg.delay == 0) :]
        add_multiple(guaranteed, ones, scale * alive[start] * in_force[start])
        add_products(later, alive[certain_to:], in_force[certain_to:], scale)


@subroutine
def _add_nodes(dates: Floats, size: int) -> int:
    """Put each piece's nodes after its start, working from the back. It returns the new number of dates."""
    end = dates[_DATES_A_PIECE * (size - 1)] = dates[size - 1]
    for piece in range(size - 2, -1, -1):
        start = dates[piece]
        for node in range(_DATES_A_PIECE):
            dates[_DATES_A_PIECE * piece + node] = start + _NODES[node] * (end - start)
        end = start
    return _DATES_A_PIECE * (size - 1) + 1


@subroutine
def _fill_payments(leg: Any, factors: Floats, dates: Floats, out: Floats) -> None:
    """As `payments_of`, but a yearly rate becomes the payment at each node, or the chance of a lapse on each date."""
    payments_of(leg, factors, dates, out)
    for j in range(len(dates)):
        if leg.kind == Kind.LAPSE:
            out[j] = chance_of_lapse(out[j], leg.frequency)
        elif leg.frequency == CONTINUOUS and leg.kind != Kind.DEATH and leg.kind != Kind.SURVIVAL:
            first = j - j % _DATES_A_PIECE
            length = dates[min(first + _DATES_A_PIECE, len(dates) - 1)] - dates[first]
            out[j] *= _WEIGHTS[j - first] * length


@subroutine
def _add_lives(
    out: Floats, groups: Ints, in_force: Floats, starts: Ints, alive: Floats, lives: float
) -> None:
    """A person counts in a group while alive and with any policy of that group, and goes in the first one's row.

    `groups` has an entry for each policy, and `out` and `in_force` a row. `starts` are the dates that start periods.
    """
    for policy in range(len(groups)):
        is_first = True
        for earlier in range(policy):
            is_first &= groups[earlier] != groups[policy]
        for period in range(len(starts) if is_first else 0):
            has_none = 1.0
            for other in range(policy, len(groups)):
                has_none *= 1 - in_force[other, period] if groups[other] == groups[policy] else 1.0
            out[policy, period] += lives * alive[starts[period]] * (1 - has_none)


@subroutine
def _enter(out: Payments, used: int, time: float, amount: float, leg: int, group: int) -> int:
    """It returns the new number of entries. One of 0 is left out."""
    out.time[used], out.amount[used], out.leg[used], out.group[used] = time, amount, leg, group
    return used + (amount != 0)


@kernel
def _expect(
    cells: Schedules, mortality: Mortalities, items: _Items, sums: Floats, starts: Ints, out: Payments
) -> int:
    """Enter the items' expected payments in `out`, and return the number of entries.

    Items that follow each other with one schedule and the same groups are summed before they are entered. The
    persons in force are entered at the start of each of the schedules' periods.

    Parameters:
        sums: Zeros, with shape (4, most legs, dates). Its parts hold the summed chances of each leg, the persons in
            force by policy and period, the chance that each policy is in force were the member alive, and ones.
        starts: Scratch for the dates that start periods.
    """
    chances, lives, in_force, ones = sums[0], sums[1], sums[2], sums[3, 0]
    fill(ones, 1.0)
    leg_sets, slots, work, periods_a_year = cells.leg_sets, cells.slots, cells.work, cells.periods_a_year
    dates, stays = work[DATES], work[SCRATCH]
    serves, legs, size, periods, used, is_fresh = -1.0, 0, 0, 0, 0, True
    for item in range(len(items.cell)):
        cell = items.cell[item]
        if is_fresh:
            legs, size, serves = schedule.fill_dates(cells, mortality.lives, cell)
            size, periods = _add_nodes(dates, size) if cells.is_continuous[cell] else size, 0
            for number in range(legs):
                leg = leg_sets.legs[slots[number].leg]
                _fill_payments(leg, leg_sets.factors, dates[:size], work[LEGS + number])
            for j in range(size if periods_a_year else 0):
                if dates[j] > periods / periods_a_year - SAME_DATE:
                    starts[periods], periods = j, periods + 1
        filled = schedule.fill_lives(cells, mortality, cell, size)
        for row in range(MEMBER, SPOUSE_ALIVE + 1):
            fill(work[row, filled : size + 1], 0.0)
        groups, policy = items.groups[items.group_start[item] : items.group_start[item + 1]], -1
        for number in range(legs):
            leg = leg_sets.legs[slots[number].leg]
            if slots[number].policy != policy:
                policy = slots[number].policy
                fill(stays[: size + 1], 1.0)
                fill(in_force[policy, :periods], 0.0)
            if leg.kind == Kind.LAPSE:
                for j in range(size):
                    stays[j + 1] = stays[j] * (1 - work[LEGS + number, j])
            else:
                scale = items.weight[item] * cells.sums[cells.policy_start[cell] + policy, leg.sum]
                _add_chances(chances[number, :size], leg, scale, work, stays, ones)
            for period in range(periods):
                if dates[starts[period]] < leg.end - SAME_DATE:
                    in_force[policy, period] = stays[starts[period] + 1]
        _add_lives(lives, groups, in_force, starts[:periods], work[MEMBER], items.lives[item])

        # Look ahead: whether the next item needs a fresh schedule, and whether this one is the last to be summed.
        following = min(item + 1, len(items.cell) - 1)
        is_fresh = following == item or cells.last_date[items.cell[following]] > serves
        is_last = is_fresh = is_fresh or not schedule.shares_schedule(cells, cell, items.cell[following])
        for place in range(0 if is_fresh else len(groups)):
            is_last |= groups[place] != items.groups[items.group_start[following] + place]
        for number in range(legs if is_last else 0):
            slot = slots[number]
            leg = leg_sets.legs[slot.leg]
            is_claim = leg.kind == Kind.DEATH and leg.frequency != CONTINUOUS
            for j in range(size):
                time, amount = claim_date(leg, dates[j]) if is_claim else dates[j], work[LEGS + number, j]
                used = _enter(out, used, time, chances[number, j] * amount, slot.leg, groups[slot.policy])
                chances[number, j] = 0.0
        for policy in range(len(groups) if is_last else 0):
            for period in range(periods):
                time = period / periods_a_year
                used = _enter(out, used, time, lives[policy, period], IN_FORCE, groups[policy])
                lives[policy, period] = 0.0
    return used


class CellPayments:
    """The `ExpectedPayments` of some persons. `group` numbers that of each census row, from 0."""

    def __init__(self, cells: Cells, persons: Persons, group: Ints) -> None:
        self._cells, self.legs, groups = cells, cells.leg_sets.legs, int(group.max()) + 1
        self.links = cells.links
        # An item is the persons of one cell who are in one group.
        keys, item = np.unique(persons.cell * groups + group[persons.rows], return_inverse=True)
        cell, own_group = np.divmod(keys, groups)
        sizes = np.diff(cells.policy_start)[cell]
        rows = cells.rows[runs(cells.policy_start[cell], sizes)]
        self._items = _Items(
            cell,
            floats(np.bincount(item, persons.scale * persons.counts)),
            floats(np.bincount(item, persons.counts)),
            starts_of(sizes),
            # A cell that many share has no row of its own.
            np.where(rows == NONE, np.repeat(own_group, sizes), group[rows]),
        )
        # A claim may be paid a year after the last date.
        self.years = int(cells.most_years[cell].max()) + 1

    def in_chunks(
        self, job: Callable[[Payments], Result], conditions: Conditions, periods_a_year: int = 0
    ) -> list[Result]:
        cells, items = self._cells.under(conditions), self._items
        dates = schedule.most_dates(cells, items.cell, conditions.segments, periods_a_year)
        dates *= np.where(cells.is_continuous[items.cell], _DATES_A_PIECE, 1)
        # No cell has more policies than legs.
        entries = 2 * dates * cells.most_legs[items.cell]

        def of_chunk(chunk: slice) -> Result:
            # An item's groups are found by its own start, so they need no cutting.
            cell, weight, lives, group_start, groups = items
            own = _Items(cell[chunk], weight[chunk], lives[chunk], group_start[chunk.start :], groups)
            most, room = int(dates[chunk].max()), int(entries[chunk].sum()) + 1
            schedules = Schedules.of(cells, own.cell, conditions.segments, periods_a_year, most)
            scratch = np.zeros((4, len(schedules.slots), most + 1)), np.empty(most, np.int64)
            out = Payments(*np.empty((2, room)), *np.empty((2, room), np.int64))
            used = _expect(schedules, Mortalities.of(cells.lives, conditions), own, *scratch, out)
            return job(Payments._make(column[:used] for column in out))

        return on_threads(of_chunk, chunks_by_cost(entries, _ENTRIES_A_CHUNK))
