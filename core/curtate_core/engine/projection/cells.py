"""Sorts a book's persons into cells: persons who are alike but for scale.

A person with one policy and one sum of money is a multiple of a cover, and shares its cell with all the others on
that cover. Every other person is a cell alone. Cells are in order of their contracts, since neighbours with the
same contracts share a schedule.
"""

from typing import NamedTuple

import attrs
import numpy as np

from curtate_core.contracts.book import NONE, SUMS, Policies
from curtate_core.contracts.legs import CONTINUOUS, Kind
from curtate_core.engine.projection.lives import Lives, Persons, lives_of
from curtate_core.engine.projection.policy_legs import Contracts, contracts_of
from curtate_core.support.arrays import Flags, Floats, Ints, Numbers, runs, starts_of
from curtate_core.support.grouping import factorise

# A schedule is built for a multiple of this many years, so that lives of different ages can share it.
SCHEDULE_YEARS = 16.0
# Continuous payments are integrated over pieces of at most an eighth of a year.
PIECES_A_YEAR = 8


@attrs.frozen(eq=False)
class Cells:
    """Cell c has the policies from `policy_start[c]` up to the next cell's.

    Policy p has the legs of `contract[p]`, and `sums[p]` are its sums of money in the order of SUMS. `rows[p]` is
    its census row, in a cell that is one person.
    """

    lives: Lives
    contracts: Contracts
    policy_start: Ints
    contract: Ints
    sums: Floats
    rows: Ints
    # For each cell: the cover of its first policy, and upper bounds on what it needs room for.
    cover: Ints
    most_points: Ints
    most_branches: Ints
    most_legs: Ints
    is_continuous: Flags
    is_tangled: Flags


class Held(NamedTuple):
    """For each person: the cell, the multiple of it, the count, and the first census row."""

    cell: Ints
    scale: Floats
    counts: Floats
    rows: Ints


class _Needs(NamedTuple):
    """For each contract or cell. It has at most `dates_a_year` x years + `odd_dates` dates in that many years."""

    legs: Numbers
    dates_a_year: Numbers
    odd_dates: Numbers
    lapses: Numbers
    spouse_legs: Numbers
    spouse_guarantees: Numbers
    continuous_legs: Numbers


def _needs(contracts: Contracts) -> tuple[_Needs, Floats, Floats]:
    """Also when each contract ends, and the years to which its schedule must run even if everyone is dead."""
    legs, sizes = contracts.legs, np.diff(contracts.leg_start)
    owner, kind, frequency = np.repeat(np.arange(len(sizes)), sizes), legs["kind"], legs["frequency"]
    first = contracts.leg_start[owner]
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


def _persons(policies: Policies, cover: Ints, policy_start: Ints) -> Persons:
    covers, benefits = policies.covers, policies.benefits
    starts = np.where(benefits.is_annuity, benefits.main_leg("start"), np.inf)
    first_annuity = _by_cell(np.minimum, starts[covers.benefit[cover]], policy_start)
    return Persons(
        cover[policy_start[:-1]],
        _by_cell(np.maximum, np.where(covers.spouse_table[cover] != NONE, cover, NONE), policy_start),
        _by_cell(np.maximum, np.where(covers.deferred_table[cover] != NONE, cover, NONE), policy_start),
        _by_cell(np.minimum, covers.duration[cover], policy_start),
        np.where(first_annuity < np.inf, first_annuity, 0),
    )


def _cells(
    policies: Policies,
    contracts: Contracts,
    policy_start: Ints,
    cover: Ints,
    contract: Ints,
    sums: Floats,
    rows: Ints,
) -> Cells:
    lives = lives_of(policies, _persons(policies, cover, policy_start))
    of_contracts, *times = _needs(contracts)
    needs = _Needs(*(_by_cell(np.add, own[contract], policy_start) for own in of_contracts))
    end, reach = (_by_cell(np.maximum, own[contract], policy_start) for own in times)
    years = np.minimum(np.maximum(lives.horizon + SCHEDULE_YEARS, reach), end) + 1
    is_continuous = needs.continuous_legs > 0
    dates_a_year = needs.dates_a_year
    if is_continuous.any():
        birthdays = 2 + np.abs(lives.records["others"][lives.member])
        dates_a_year = dates_a_year + is_continuous * (PIECES_A_YEAR + birthdays)
    has_spouse = needs.spouse_legs > 0
    return Cells(
        lives,
        contracts,
        policy_start,
        contract,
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


def cells_of(policies: Policies, linked: Ints | None) -> tuple[Cells, Held]:
    """`linked` is the book's."""
    contracts, contract_of = contracts_of(policies)
    money = [getattr(policies, name) for name in SUMS]
    money = money[: max(place for place, column in enumerate(money) if column is not None) + 1]
    person = None if linked is None else linked[policies.rows]
    is_alone = np.zeros(len(policies.rows), bool) if person is None else np.bincount(person)[person] > 1
    for column in money[1:]:
        is_alone |= column is not None and column > 0
    alone = np.flatnonzero(is_alone)
    sharing: Ints | slice = np.flatnonzero(~is_alone) if len(alone) else slice(None)

    covers = np.flatnonzero(np.bincount(policies.cover[sharing], minlength=1))
    covers = covers[_order(contract_of[covers])]
    cell_of = np.empty(len(policies.covers), np.int64)
    cell_of[covers] = np.arange(len(covers))

    alone = alone[_order(contract_of[policies.cover[alone]])]
    sizes = np.ones(len(alone), np.int64)
    if person is not None and len(alone):
        alone = alone[np.argsort(person[alone], kind="stable")]
        sizes = np.bincount(factorise(person[alone])[0])
        starts, own = starts_of(sizes)[:-1], contract_of[policies.cover[alone]]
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
    cells = _cells(policies, contracts, policy_start, cover, contract_of[cover], sums, rows)
    held = Held(
        cell_of[policies.cover[sharing]],
        policies.amounts[sharing],
        policies.counts[sharing],
        policies.rows[sharing],
    )
    if not len(alone):
        return cells, held
    first = _by_cell(np.minimum, alone, starts_of(sizes))
    own_cells = Held(
        len(covers) + np.arange(len(sizes)), np.ones(len(sizes)), policies.counts[first], policies.rows[first]
    )
    return cells, Held._make(np.append(*columns) for columns in zip(held, own_cells, strict=True))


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
        contract=cells.contract[kept],
        sums=cells.sums[kept] * np.where(kept == np.repeat(changed, sizes), factor, 1.0)[:, None],
        rows=cells.rows[kept],
        **{name: getattr(cells, name)[old] for name in per_cell},
    ), changed
