"""Sorts a book's persons into cells: persons who are alike but for scale.

A person with one policy and one sum of money is a multiple of a cover, and shares its cell with all the others on
that cover. Every other person is a cell alone. Cells are in order of their leg sets, since neighbours with the
same leg sets share a schedule.
"""

from typing import NamedTuple

import attrs
import numpy as np

from curtate_core.contracts.book import NONE, Policies
from curtate_core.contracts.leg_sets import LegSets, in_scenario, leg_sets_of
from curtate_core.contracts.legs import CONTINUOUS, Kind
from curtate_core.contracts.links import Links
from curtate_core.engine.projection.conditions import Conditions
from curtate_core.engine.projection.life_records import CellMembers, Lives, lives_of
from curtate_core.engine.projection.survival import with_extra_deaths
from curtate_core.support.arrays import Flags, Floats, Ints, Numbers, runs, starts_of
from curtate_core.support.grouping import factorise

# A schedule is built for a multiple of this many years, so that lives of different ages can share it.
SCHEDULE_YEARS = 16.0
# Continuous payments are integrated over pieces of at most an eighth of a year.
PIECES_A_YEAR = 8
# Kernels check no bounds, so these must be enough. Beyond so many a year, a leg's dates are at most its start, its
# end, the end of its guarantee and those that rounding adds; and a schedule has the date 0 and one to spare.
_ODD_DATES_A_LEG, _SPARE_POINTS = 6, 2


@attrs.frozen(eq=False)
class Cells:
    """Cell c has the policies from `policy_start[c]` up to the next cell's.

    Policy p has the legs of `leg_set[p]`, and `sums[p]` are its sums of money in the order of SUMS. `rows[p]` is
    its census row, in a cell that is one person, and otherwise NONE.
    """

    lives: Lives
    leg_sets: LegSets
    # The indices that the legs follow, until `under` has applied them.
    links: Links | None
    policy_start: Ints
    leg_set: Ints
    sums: Floats
    rows: Ints
    # The rest have an entry for each cell: the cover of its first policy, and upper bounds on what it needs room for.
    cover: Ints
    most_years: Ints
    most_points: Ints
    most_branches: Ints
    most_legs: Ints
    is_continuous: Flags
    is_multi_branch: Flags

    def under(self, conditions: Conditions) -> "Cells":
        """With the legs as they are in one scenario. Every kernel is given such cells."""
        multipliers = conditions.lapse_multiplier, conditions.expense_multiplier
        leg_sets = in_scenario(self.leg_sets, self.links, conditions.inflation, *multipliers)
        lives = with_extra_deaths(self.lives, conditions)
        return attrs.evolve(self, lives=lives, leg_sets=leg_sets, links=None)


class Persons(NamedTuple):
    """For each person: the cell, the multiple of it, the count, and the first census row."""

    cell: Ints
    scale: Floats
    counts: Floats
    rows: Ints


class _Needs(NamedTuple):
    """For each leg set or cell. It has at most `dates_a_year` x years + `odd_dates` dates in that many years."""

    legs: Numbers
    dates_a_year: Numbers
    odd_dates: Numbers
    lapses: Numbers
    spouse_legs: Numbers
    spouse_guarantees: Numbers
    continuous_legs: Numbers


def _needs(leg_sets: LegSets) -> tuple[_Needs, Floats, Floats]:
    """Also when each leg set ends, and the years to which its schedule must run even if everyone is dead."""
    legs, sizes = leg_sets.legs, np.diff(leg_sets.leg_start)
    owner, kind, frequency = np.repeat(np.arange(len(sizes)), sizes), legs["kind"], legs["frequency"]
    first = leg_sets.leg_start[owner]
    repeats = (frequency == frequency[first]) & (legs["origin"] == legs["origin"][first])
    # A leg on the first leg's dates adds none of its own.
    dates = np.where(repeats & (np.arange(len(legs)) > first), 0, np.maximum(frequency, 1))
    for_spouse = kind == Kind.SPOUSE
    deferred_guarantee = for_spouse & (legs["guaranteed_to"] >= 0) & (legs["start"] > 0)
    odd_dates, is_continuous = np.full(len(legs), _ODD_DATES_A_LEG), frequency == CONTINUOUS
    of_legs = dates, odd_dates, kind == Kind.LAPSE, for_spouse, deferred_guarantee, is_continuous
    ends, reach = np.zeros((2, len(sizes)))
    np.maximum.at(ends, owner, legs["end"])
    np.maximum.at(reach, owner, np.where(kind == Kind.DEAD, legs["end"], legs["guaranteed_to"]))
    summed = (np.bincount(owner, own, len(sizes)).astype(np.int64) for own in of_legs)
    return _Needs(sizes, *summed), ends, reach


def _by_cell(combine: np.ufunc, values: Numbers, policy_start: Ints) -> Numbers:
    """From a value for each policy, one for each cell."""
    return values if len(values) == len(policy_start) - 1 else combine.reduceat(values, policy_start[:-1])


def _members(policies: Policies, cover: Ints, policy_start: Ints) -> CellMembers:
    covers, benefits = policies.covers, policies.benefits
    first_annuity = _by_cell(np.minimum, benefits.annuity_start[covers.benefit[cover]], policy_start)
    return CellMembers(
        cover[policy_start[:-1]],
        _by_cell(np.maximum, np.where(covers.is_married[cover], cover, NONE), policy_start),
        _by_cell(np.maximum, np.where(covers.deferred_table[cover] != NONE, cover, NONE), policy_start),
        _by_cell(np.minimum, covers.duration[cover], policy_start),
        np.where(first_annuity < np.inf, first_annuity, 0),
    )


def _room(lives: Lives, leg_sets: LegSets, leg_set: Ints, policy_start: Ints) -> dict[str, Numbers]:
    """The fields of `Cells` that say what each cell needs room for."""
    of_leg_sets, *times = _needs(leg_sets)
    needs = _Needs(*(_by_cell(np.add, own[leg_set], policy_start) for own in of_leg_sets))
    end, reach = (_by_cell(np.maximum, own[leg_set], policy_start) for own in times)
    years = np.minimum(np.maximum(lives.last_date + SCHEDULE_YEARS, reach), end) + 1
    is_continuous = needs.continuous_legs > 0
    dates_a_year = needs.dates_a_year
    if is_continuous.any():
        birthdays = 2 + np.abs(lives.records["others"][lives.member])
        dates_a_year = dates_a_year + is_continuous * (PIECES_A_YEAR + birthdays)
    has_spouse = needs.spouse_legs > 0
    return {
        "most_years": np.ceil(years).astype(np.int64),
        "most_points": (dates_a_year * years).astype(np.int64) + needs.odd_dates + _SPARE_POINTS,
        "most_branches": has_spouse.astype(np.int64) + needs.spouse_guarantees + needs.lapses,
        "most_legs": needs.legs,
        "is_continuous": is_continuous,
        "is_multi_branch": has_spouse + needs.lapses > 1,
    }


def _order(keys: Ints) -> Ints:
    # NumPy sorts 16-bit keys in linear time.
    return np.argsort(keys.astype(np.uint16) if keys.max(initial=0) < 2**16 else keys, kind="stable")


def _by_person(alone: Ints, cover: Ints, leg_set_of: Ints, person: Ints | None) -> tuple[Ints, Ints]:
    """These rows person by person, with like persons together; and how many rows each person has.

    `cover` has an entry for each of them, `leg_set_of` one for each cover, and `person` one for every policy.
    """
    # Rows of one cover are brought together too, unless covers are too many for that to be of use.
    order = _order(cover) if len(leg_set_of) < 2**16 else np.arange(len(cover))
    order = order[_order(leg_set_of[cover[order]])]
    if person is None or not len(alone):
        return alone[order], np.ones(len(alone), np.int64)
    order = order[np.argsort(person[alone[order]], kind="stable")]
    alone, cover, leg_set = alone[order], cover[order], leg_set_of[cover[order]]
    sizes = np.bincount(factorise(person[alone])[0])
    starts = starts_of(sizes)[:-1]
    # The first leg set and the sum of them all are enough to bring nearly all like persons together.
    alike = np.lexsort((cover[starts], np.add.reduceat(leg_set, starts), leg_set[starts]))
    return alone[runs(starts[alike], sizes[alike])], sizes[alike]


def cells_of(policies: Policies, linked: Ints | None) -> tuple[Cells, Persons]:
    """First come the cells that persons share, and then those that are one person alone. `linked` is the book's."""
    leg_sets, links, leg_set_of = leg_sets_of(policies)
    money = policies.money
    person = None if linked is None else linked[policies.rows]
    is_alone = np.zeros(len(policies.rows), bool) if person is None else np.bincount(person)[person] > 1
    for column in money[1:]:
        if column is not None:
            is_alone |= column > 0
    alone = np.flatnonzero(is_alone)
    sharing: Ints | slice = np.flatnonzero(~is_alone) if len(alone) else slice(None)

    shared_covers = np.flatnonzero(np.bincount(policies.cover[sharing], minlength=1))
    shared_covers = shared_covers[_order(leg_set_of[shared_covers])]
    shared = len(shared_covers)
    cell_of_cover = np.empty(len(policies.covers), np.int64)
    cell_of_cover[shared_covers] = np.arange(shared)
    alone, sizes = _by_person(alone, policies.cover[alone], leg_set_of, person)

    # A shared cell is one unit of amount, and the others have their policies' own sums.
    sums = np.zeros((shared + len(alone), len(money)))
    sums[:shared, 0] = 1
    for place, column in enumerate(money):
        sums[shared:, place] = 0 if column is None else column[alone]
    cover = np.append(shared_covers, policies.cover[alone])
    policy_start = starts_of(np.append(np.ones(shared, np.int64), sizes))
    rows = np.append(np.full(shared, NONE), policies.rows[alone])
    lives, leg_set = lives_of(policies, _members(policies, cover, policy_start)), leg_set_of[cover]
    room = _room(lives, leg_sets, leg_set, policy_start)
    cells = Cells(lives, leg_sets, links, policy_start, leg_set, sums, rows, cover[policy_start[:-1]], **room)

    cell, scale = cell_of_cover[policies.cover[sharing]], policies.amounts[sharing]
    first = sharing
    if len(alone):
        cell, scale = np.append(cell, shared + np.arange(len(sizes))), np.append(scale, np.ones(len(sizes)))
        first = np.append(np.flatnonzero(~is_alone), _by_cell(np.minimum, alone, starts_of(sizes)))
    return cells, Persons(cell, scale, policies.counts[first], policies.rows[first])


def copies_of(cells: Cells, chosen: Ints) -> Cells:
    """A cell for each of the `chosen`, which may repeat, with an array of sums that the caller may change."""
    sizes, lives = np.diff(cells.policy_start)[chosen], cells.lives
    policies = runs(cells.policy_start[chosen], sizes)
    names = list(attrs.fields_dict(Cells))
    own = {name: getattr(lives, name)[chosen] for name in ("member", "spouse", "last_date")}
    return attrs.evolve(
        cells,
        lives=lives._replace(**own),
        policy_start=starts_of(sizes),
        leg_set=cells.leg_set[policies],
        sums=cells.sums[policies],
        rows=cells.rows[policies],
        **{name: getattr(cells, name)[chosen] for name in names[names.index("cover") :]},
    )
