"""A cell's schedule: the dates on which anything happens to it, and their discount factors.

*Piece* j runs from `dates[j]` to the next date, and the last piece has no end. Someone who dies in piece j was alive
on `dates[j]`. Times are years from now.

Values and cash flows are both worked out on this schedule, from the same payments and the same survival.
"""

import math
from typing import Any, NamedTuple

import numpy as np

from curtate_core.contracts.leg_sets import LegSets
from curtate_core.contracts.legs import CONTINUOUS, SAME_DATE, Kind
from curtate_core.engine.numerics.compiling import subroutine
from curtate_core.engine.projection.cells import PIECES_A_YEAR, SCHEDULE_YEARS, Cells
from curtate_core.engine.projection.conditions import FORCE, FROM, LEVEL
from curtate_core.engine.projection.death_rates import MONTHS
from curtate_core.engine.projection.survival import Mortalities, fill_survival
from curtate_core.support.arrays import Flags, Floats, Ints, Numbers

# The rows of the work array, which has a column for each date: the dates, their discount factors, the member's and
# the spouse's survival, and scratch. From LEGS on each leg of the cell has a row, with its values for one unit.
# BY_MONTH keeps the discount factor of each whole month from now.
DATES, DISCOUNTS, MEMBER, SPOUSE_ALIVE, SCRATCH, BY_MONTH, LEGS = range(7)
# What is known of each leg of a cell: its row in the table, its policy, the piece from which its guarantee holds
# (or NEVER), and the value of the guaranteed payments.
_SLOT = np.dtype([("leg", "i8"), ("policy", "i8"), ("guaranteed_from", "i8"), ("guaranteed", "f8")])
# Past any piece or period, even for a person with very many daily policies.
NEVER = 10**9
# In years. It keeps a leg's last date where a rounded term ends a moment before it.
_PAST_THE_END = 1e-3
# In months: a date this near a whole month differs from it only by the rounding of floats.
_SAME_MONTH = 1e-12


class Schedules(NamedTuple):
    """What the kernels read of some `Cells` and of a scenario's interest, and the scratch for one schedule at a time.

    Each schedule also has the start of each of `periods_a_year`, which may be 0.
    """

    policy_start: Ints
    leg_set: Ints
    sums: Floats
    is_continuous: Flags
    leg_sets: LegSets
    member: Ints
    spouse: Ints
    last_date: Floats
    segments: Floats
    periods_a_year: int
    slots: Numbers
    work: Floats

    @classmethod
    def of(cls, cells: Cells, chosen: Ints, segments: Floats, periods_a_year: int, dates: int) -> "Schedules":
        """With room for any of the `chosen` cells, if none has more than so many `dates`."""
        legs, lives = int(cells.most_legs[chosen].max()), cells.lives
        policies = cells.policy_start, cells.leg_set, cells.sums, cells.is_continuous, cells.leg_sets
        # Merging a leg's dates needs room for both lists.
        scratch = np.empty(legs, _SLOT), np.empty((LEGS + legs, 2 * dates + 2))
        return cls(*policies, lives.member, lives.spouse, lives.last_date, segments, periods_a_year, *scratch)


@subroutine
def add_dates(
    dates: Floats, size: int, origin: float, a_year: float, first: int, last: int, until: float
) -> int:
    """Merge origin + k / a_year, for k from `first` to `last`, into the `size` dates. It returns their number.

    Dates before now or after `until` are left out. The array needs room for both lists.
    """
    first = max(first, math.ceil(-origin * a_year))
    last = min(last, math.floor((until + SAME_DATE - origin) * a_year))
    if last < first:
        return size
    # From the back, so that the merged list never overwrites a date that is still to come.
    end = size + last - first + 1
    old, place = size - 1, end
    for k in range(last, first - 1, -1):
        date = origin + k / a_year
        while dates[old] > date + SAME_DATE and old > 0:
            place -= 1
            dates[place] = dates[old]
            old -= 1
        if date > dates[old] + SAME_DATE:
            place -= 1
            dates[place] = date
    for moved in range(end - place):
        dates[old + 1 + moved] = dates[place + moved]
    return old + 1 + end - place


@subroutine
def add_dates_of(leg: Any, dates: Floats, size: int, until: float) -> int:
    """As `add_dates`, for the ends of a leg's periods, and where it or its guarantee starts or stops."""
    if leg.kind != Kind.SURVIVAL:
        # Adding 0 widens the numbers to 64 bits, so that `add_dates` is compiled only once.
        a_year, first, last = float(max(leg.frequency, 1)), leg.first + 0, leg.last + 0
        size = add_dates(dates, size, leg.origin, a_year, first, last, min(until, leg.end + _PAST_THE_END))
    has_end = leg.kind in (Kind.DEATH, Kind.SURVIVAL) or leg.frequency == CONTINUOUS
    for date in (leg.start, leg.guaranteed_to, leg.end if has_end else 0.0):
        if 0 < date <= until:
            size = add_dates(dates, size, date, 1.0, 0, 0, until)
    return size


@subroutine
def segment_at(segments: Floats, time: float) -> int:
    """The row of the curve's segments that holds this time, by bisection."""
    low, high = 0, len(segments)
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if segments[middle, FROM] <= time + SAME_DATE else (low, middle)
    return low


@subroutine
def discount_at(segments: Floats, time: float) -> float:
    segment = segment_at(segments, time)
    return math.exp(-segments[segment, LEVEL] - segments[segment, FORCE] * time)


@subroutine
def fill_discounts(segments: Floats, dates: Floats, by_month: Floats, out: Floats) -> None:
    """Nearly every schedule falls on whole months, whose factors are kept in `by_month`. It starts as zeros."""
    for j in range(len(dates)):
        month = int(MONTHS * dates[j] + 0.5)
        if month >= len(by_month) or abs(MONTHS * dates[j] - month) > _SAME_MONTH:
            out[j] = discount_at(segments, dates[j])
            continue
        if by_month[month] == 0:
            by_month[month] = discount_at(segments, month / MONTHS)
        out[j] = by_month[month]


@subroutine
def piece_of(dates: Floats, time: float) -> int:
    """The piece that holds this time."""
    piece = 0
    while piece + 1 < len(dates) and dates[piece + 1] <= time + SAME_DATE:
        piece += 1
    return piece


@subroutine
def fill_dates(cells: Schedules, lives: Numbers, cell: int) -> tuple[int, int, float]:
    """Note the cell's legs in `slots`, and fill in its dates. `lives` are the LIFE records.

    It returns the number of legs and of dates, and the latest last date of the cells that can share this schedule.
    """
    leg_sets, slots, dates, serves = cells.leg_sets, cells.slots, cells.work[DATES], cells.last_date[cell]
    if not cells.is_continuous[cell]:
        serves = SCHEDULE_YEARS * math.ceil(serves / SCHEDULE_YEARS)
    legs, size, until, last_end = 0, 1, serves, 0.0
    for policy in range(cells.policy_start[cell + 1] - cells.policy_start[cell]):
        leg_set = cells.leg_set[cells.policy_start[cell] + policy]
        for number in range(leg_sets.leg_start[leg_set], leg_sets.leg_start[leg_set + 1]):
            leg = leg_sets.legs[number]
            slots[legs].leg, slots[legs].policy = number, policy
            until = max(until, leg.end + _PAST_THE_END if leg.kind == Kind.DEAD else leg.guaranteed_to)
            legs, last_end = legs + 1, max(last_end, leg.end)
    dates[0] = 0.0
    for slot in range(legs):
        size = add_dates_of(leg_sets.legs[slots[slot].leg], dates, size, until)
    until = min(until, last_end + _PAST_THE_END)
    if cells.periods_a_year:
        size = add_dates(dates, size, 0.0, float(cells.periods_a_year), 0, NEVER, until)
    if not cells.is_continuous[cell]:
        return legs, size, serves

    # Continuous payments get short pieces, cut wherever the density of death or the force of interest jumps.
    until, member = min(until, last_end), cells.member[cell]
    size = add_dates(dates, size, 0.0, float(PIECES_A_YEAR), 0, NEVER, until)
    # The birthdays of any spouse (place -1), and of the member or each life of the status.
    for place in range(-1, abs(lives[member].others) + 1):
        number = cells.spouse[cell] if place < 0 else member + place
        if number >= 0:
            size = add_dates(dates, size, -lives[number].since_birthday, 1.0, 1, NEVER, until)
    for segment in range(1, len(cells.segments)):
        size = add_dates(dates, size, cells.segments[segment, FROM], 1.0, 0, 0, until)
    # No other cell has the same birthdays.
    return legs, size, -1.0


@subroutine
def fill_lives(cells: Schedules, mortality: Mortalities, cell: int, size: int) -> int:
    """Fill in the survival of the member and of any spouse, and 0 for two dates more. It returns for how many dates.

    Those are the first of the `size` dates. A shared schedule runs past the cell's last date, when all are dead.
    """
    work = cells.work
    while size > 1 and work[DATES, size - 1] > cells.last_date[cell] - SAME_DATE:
        size -= 1
    for row in range(MEMBER, SPOUSE_ALIVE + 1):
        life = cells.member[cell] if row == MEMBER else cells.spouse[cell]
        if life >= 0:
            fill_survival(mortality, life, work[DATES, :size], work[SCRATCH], work[row])
            work[row, size] = work[row, size + 1] = 0.0
    # The division that started survival at 1 may have missed it by a bit.
    work[MEMBER, 0] = 1.0
    return size


@subroutine
def shares_schedule(cells: Schedules, cell: int, other: int) -> bool:
    """Whether the two cells have the same leg sets in the same order."""
    own, theirs = cells.policy_start[cell], cells.policy_start[other]
    policies = cells.policy_start[cell + 1] - own
    is_same = policies == cells.policy_start[other + 1] - theirs
    for policy in range(policies if is_same else 0):
        is_same &= cells.leg_set[own + policy] == cells.leg_set[theirs + policy]
    return bool(is_same)


def most_dates(cells: Cells, chosen: Ints, segments: Floats, periods_a_year: int) -> Ints:
    """An upper bound on the number of dates that `fill_dates` gives each of these cells."""
    added = periods_a_year * cells.most_years[chosen] + len(segments) * cells.is_continuous[chosen]
    return cells.most_points[chosen] + added
