"""Sorts a book's persons into cells: persons who are alike but for scale.

A person with one policy and one sum of money is a multiple of a cover, and shares its cell with all the others on
that cover. Every other person is a cell alone. Cells are in order of their leg_sets, since neighbours with the
same leg_sets share a schedule.
"""

from typing import NamedTuple

import attrs
import numpy as np

from curtate_core.contracts.book import NONE, SUMS, Policies
from curtate_core.contracts.legs import CONTINUOUS, Kind
from curtate_core.engine.projection.leg_sets import LegSets, leg_sets_of
from curtate_core.engine.projection.life_records import CellMembers, Lives, lives_of
from curtate_core.support.arrays import Flags, Floats, Ints, Numbers, runs, starts_of
from curtate_core.support.grouping import factorise

# A schedule is built for a multiple of this many years, so that lives of different ages can share it.
SCHEDULE_YEARS = 16.0
# Continuous payments are integrated over pieces of at most an eighth of a year.
PIECES_A_YEAR = 8


@attrs.frozen(eq=False)
class Cells:
    """Cell c has the policies from `policy_start[c]` up to the next cell's.

    Policy p has the legs of `leg_set[p]`, and `sums[p]` are its sums of money in the order of SUMS. `rows[p]` is
    its census row, in a cell that is one person.
    """

    lives: Lives
    leg_sets: LegSets
    policy_start: Ints
    leg_set: Ints
    sums: Floats
    rows: Ints
    # For each cell: the cover of its first policy, and upper bounds on what it needs room for.
    cover: Ints
    most_points: Ints
    most_branches: Ints
    most_legs: Ints
    is_continuous: Flags
    is_tangled: Flags


class Persons(NamedTuple):
    """For each person: the cell, the multiple of it, the count, and the first census row."""

    cell: Ints
    scale: Floats
    counts: Floats
    rows: Ints


class _Needs(NamedTuple):
    """For each leg_set or cell. It has at most `dates_a_year` x years + `odd_dates` dates in that many years."""

    legs: Numbers
    dates_a_year: Numbers
    odd_dates: Numbers
    lapses: Numbers
    spouse_legs: Numbers
    spouse_guarantees: Numbers
    continuous_legs: Numbers


def _needs(leg_sets: LegSets) -> tuple[_Needs, Floats, Floats]:
    """Also when each leg_set ends, and the years to which its schedule must run even if everyone is dead."""
    legs, sizes = leg_sets.legs, np.diff(leg_sets.leg_start)
    owner, kind, frequency = np.repeat(np.arange(len(sizes)), sizes), legs["kind"], legs["frequency"]
    first = leg_sets.leg_start[owner]
    repeats = (frequency == frequency[first]) & (legs["origin"] == legs["origin"][first])
    # A leg on the first leg's dates adds none of its own.
    dates = np.where(repeats & (np.arange(len(legs)) > first), 0, np.maximum(frequency, 1))
    for_spouse = kind == Kind.SPOUSE
    deferred_guarantee = for_spouse & (legs["guaranteed_to"] >= 0) & (legs["start"] > 0)
    each = (
        dates,
        np.full(len(legs), 6),
        kind == Kind.LAPSE,
        for_spouse,
        deferred_guarantee,
        frequency == CONTINUOUS,
    )
    ends, reach = np.zeros((2, len(sizes)))
    np.maximum.at(ends, owner, legs["end"])
    np.maximum.at(reach, owner, np.where(kind == Kind.DEAD, legs["end"], legs["guaranteed_to"]))
    return _Needs(sizes, *(np.bincount(owner, own, len(sizes)).astype(np.int64) for own in each)), ends, reach


def _by_cell(combine: np.ufunc, values: Numbers, policy_start: Ints) -> Numbers:
    return values if len(values) == len(policy_start) - 1 else combine.reduceat(values, policy_start[:-1])


def _members(policies: Policies, cover: Ints, policy_start: Ints) -> CellMembers:
    covers, benefits = policies.covers, policies.benefits
    starts = np.where(benefits.is_annuity, benefits.main_leg("start"), np.inf)
    first_annuity = _by_cell(np.minimum, starts[covers.benefit[cover]], policy_start)
    return CellMembers(
        cover[policy_start[:-1]],
        _by_cell(np.maximum, np.where(covers.spouse_table[cover] != NONE, cover, NONE), policy_start),
        _by_cell(np.maximum, np.where(covers.deferred_table[cover] != NONE, cover, NONE), policy_start),
        _by_cell(np.minimum, covers.duration[cover], policy_start),
        np.where(first_annuity < np.inf, first_annuity, 0),
    )


def _cells(
    policies: Policies,
    leg_sets: LegSets,
    policy_start: Ints,
    cover: Ints,
    leg_set: Ints,
    sums: Floats,
    rows: Ints,
) -> Cells:
    lives = lives_of(policies, _members(policies, cover, policy_start))
    of_leg_sets, *times = _needs(leg_sets)
    needs = _Needs(*(_by_cell(np.add, own[leg_set], policy_start) for own in of_leg_sets))
    end, reach = (_by_cell(np.maximum, own[leg_set], policy_start) for own in times)
    years = np.minimum(np.maximum(lives.horizon + SCHEDULE_YEARS, reach), end) + 1
    is_continuous = needs.continuous_legs > 0
    dates_a_year = needs.dates_a_year
    if is_continuous.any():
        birthdays = 2 + np.abs(lives.records["others"][lives.member])
        dates_a_year = dates_a_year + is_continuous * (PIECES_A_YEAR + birthdays)
    has_spouse = needs.spouse_legs > 0
    return Cells(
        lives,
        leg_sets,
        policy_start,
        leg_set,
        sums,
        rows,
        cover=cover[policy_start[:-1]],
        most_points=(dates_a_year * years).astype(np.int64) + needs.odd_dates + 2,
        most_branches=has_spouse.astype(np.int64) + needs.spouse_guarantees + needs.lapses,
        most_legs=needs.legs,
        is_continuous=is_continuous,
        is_tangled=has_spouse + needs.lapses > 1,
    )


def _order(keys: Ints) -> Ints:
    # NumPy sorts 16-bit keys in linear time.
    return np.argsort(keys.astype(np.uint16) if keys.max(initial=0) < 2**16 else keys, kind="stable")


def cells_of(policies: Policies, linked: Ints | None) -> tuple[Cells, Persons]:
    """`linked` is the book's."""
    leg_sets, leg_set_of = leg_sets_of(policies)
    money = [getattr(policies, name) for name in SUMS]
    money = money[: max(place for place, column in enumerate(money) if column is not None) + 1]
    person = None if linked is None else linked[policies.rows]
    is_alone = np.zeros(len(policies.rows), bool) if person is None else np.bincount(person)[person] > 1
    for column in money[1:]:
        is_alone |= column is not None and column > 0
    alone = np.flatnonzero(is_alone)
    sharing: Ints | slice = np.flatnonzero(~is_alone) if len(alone) else slice(None)

    covers = np.flatnonzero(np.bincount(policies.cover[sharing], minlength=1))
    covers = covers[_order(leg_set_of[covers])]
    cell_of = np.empty(len(policies.covers), np.int64)
    cell_of[covers] = np.arange(len(covers))

    alone = alone[_order(leg_set_of[policies.cover[alone]])]
    sizes = np.ones(len(alone), np.int64)
    if person is not None and len(alone):
        alone = alone[np.argsort(person[alone], kind="stable")]
        sizes = np.bincount(factorise(person[alone])[0])
        starts, own = starts_of(sizes)[:-1], leg_set_of[policies.cover[alone]]
        order = np.lexsort((np.add.reduceat(own, starts), own[starts]))
        alone, sizes = alone[runs(starts[order], sizes[order])], sizes[order]
    sums = np.zeros((len(covers) + len(alone), len(money)))
    sums[: len(covers), 0] = 1
    for place, column in enumerate(money):
        sums[len(covers) :, place] = 0 if column is None else column[alone]

    cover, policy_start = (
        np.append(covers, policies.cover[alone]),
        starts_of(np.append(np.ones_like(covers), sizes)),
    )
    rows = np.append(np.full(len(covers), NONE), policies.rows[alone])
    cells = _cells(policies, leg_sets, policy_start, cover, leg_set_of[cover], sums, rows)
    held = Persons(
        cell_of[policies.cover[sharing]],
        policies.amounts[sharing],
        policies.counts[sharing],
        policies.rows[sharing],
    )
    if not len(alone):
        return cells, held
    first = _by_cell(np.minimum, alone, starts_of(sizes))
    own_cells = Persons(
        len(covers) + np.arange(len(sizes)), np.ones(len(sizes)), policies.counts[first], policies.rows[first]
    )
    return cells, Persons._make(np.append(*columns) for columns in zip(held, own_cells, strict=True))


def with_each_policy_scaled(cells: Cells, chosen: Ints, factor: float) -> tuple[Cells, Ints]:
    """A new cell for each policy of the `chosen` cells, in which that policy's sums are multiplied by `factor`.

    It also returns the policy that each new cell is for.
    """
    sizes = np.diff(cells.policy_start)[chosen]
    changed, old = runs(cells.policy_start[chosen], sizes), np.repeat(chosen, sizes)
    sizes = np.repeat(sizes, sizes)
    kept = runs(cells.policy_start[old], sizes)
    per_cell = ("cover", "most_points", "most_branches", "most_legs", "is_continuous", "is_tangled")
    lives = cells.lives
    return attrs.evolve(
        cells,
        lives=lives._replace(member=lives.member[old], spouse=lives.spouse[old], horizon=lives.horizon[old]),
        policy_start=starts_of(sizes),
        leg_set=cells.leg_set[kept],
        sums=cells.sums[kept] * np.where(kept == np.repeat(changed, sizes), factor, 1.0)[:, None],
        rows=cells.rows[kept],
        **{name: getattr(cells, name)[old] for name in per_cell},
    ), changed
