"""The lives of some cells, as records that point to their rows of death rates."""

from typing import Any, NamedTuple

import numpy as np

from curtate_core.contracts.book import NONE, Policies
from curtate_core.contracts.legs import SAME_DATE, TYPED
from curtate_core.contracts.lives import LastSurvivor
from curtate_core.engine.projection.death_rates import Rates, rates_of
from curtate_core.support.arrays import Floats, Ints, Numbers, runs, starts_of
from curtate_core.support.grouping import distinct_rows

LIFE = np.dtype(
    [
        # Rows of rates: the life's own, and the one that serves until `switch` years from now.
        ("row", "i4"),
        ("deferred_row", "i4"),
        ("whole_age", "i4"),
        # The first life of a status has the number of lives that follow it: below 0 if the last survivor counts.
        ("others", "i4"),
        ("since_birthday", "f8"),
        ("multiplier", "f8"),
        ("switch", "f8"),
        # The chance that there is such a person at all.
        ("exists", "f8"),
        # Survival falls by this further share over the next year, as in a catastrophe.
        ("shock", "f8"),
        # The life is known to die between these two times. For any but a career's, they are 0 and infinity.
        ("alive_until", "f8"),
        ("dead_by", "f8"),
    ]
)


class CellMembers(NamedTuple):
    """For each cell: the covers that describe its member, any spouse and any deferred table, or NONE; the years
    since its newest policy was issued; and the years until its first annuity starts."""

    member: Ints
    spouse: Ints
    deferred: Ints
    duration: Floats
    first_annuity: Floats


class Lives(NamedTuple):
    """Cell c's member is `records[member[c]]`, and so for a spouse or NONE. All are dead by `last_date[c]`."""

    records: Numbers
    member: Ints
    spouse: Ints
    last_date: Floats
    rates: Rates
    warnings: list[str]


class _People(NamedTuple):
    """Some of the records. `duration` is the years since each was selected."""

    age: Floats
    table: Ints
    multiplier: Floats
    duration: Floats


def _in_statuses(policies: Policies, cover: Ints, duration: Floats) -> tuple[_People, Ints, Ints]:
    """The lives of the status of each of these covers in turn; where each starts among them; and its `others`.

    A status is either one of the book's, or the two lives of a cover that is `joint`.
    """
    covers, statuses = policies.covers, policies.statuses
    lives = [life for own in statuses for life in own.lives]
    places = {id(table): place for place, table in enumerate(policies.mortalities)}

    def listed(of_statuses: list[Any], first: Numbers, second: Numbers) -> Numbers:
        """The lives of the book's statuses, and then a pair for each cover."""
        return np.append(np.array(of_statuses, first.dtype), np.column_stack((first[cover], second[cover])))

    sizes = np.array([*(len(own.lives) for own in statuses), *[2] * len(cover)], dtype=np.int64)
    signs = np.append([-1 if isinstance(own, LastSurvivor) else 1 for own in statuses], covers.joint[cover])
    status = np.where(covers.joint[cover] != 0, len(statuses) + np.arange(len(cover)), covers.status[cover])
    chosen = runs(starts_of(sizes)[status], sizes[status])
    people = _People(
        listed([life.age for life in lives], covers.age, covers.spouse_age)[chosen],
        listed([places[id(life.mortality)] for life in lives], covers.table, covers.spouse_table)[chosen],
        listed([life.multiplier for life in lives], covers.multiplier, covers.spouse_multiplier)[chosen],
        np.repeat(duration, sizes[status]),
    )
    return people, starts_of(sizes[status])[:-1], ((sizes - 1) * signs.astype(np.int64))[status]


def _rows(
    policies: Policies, people: _People, deferred: Ints, deferred_table: Ints, switch: Floats
) -> tuple[Ints, Rates, list[str]]:
    """The row of rates of each of the people, and then that of each `deferred` one until its `switch`."""
    whole = people.age.astype(np.int64)
    selected = whole.copy()
    in_force = np.flatnonzero(people.duration > 0)
    at_issue = np.floor(people.age[in_force] - people.duration[in_force] + TYPED)
    selected[in_force] = np.clip(at_issue, 0, whole[in_force])
    # The arguments of `rates_of`: the table, the age, the age when selected, and the age from which it serves.
    keys = [people.table, whole, selected, whole]
    if len(deferred):
        # A table's rates before it takes over are not needed, and need not exist.
        used_from = whole.copy()
        used_from[deferred] = np.floor(people.age[deferred] + switch + TYPED)
        more = deferred_table, whole[deferred], selected[deferred], whole[deferred]
        keys = list(map(np.append, (people.table, whole, selected, used_from), more))
    row, examples = distinct_rows(keys, len(keys[0]))
    return row, *rates_of(policies.mortalities, *(key[examples] for key in keys))


def lives_of(policies: Policies, cells: CellMembers) -> Lives:
    """The records are the members, then the spouses, and then the lives of each cell's status."""
    covers, own = policies.covers, cells.member
    married = np.flatnonzero(cells.spouse != NONE)
    grouped = np.flatnonzero((covers.status[own] != NONE) | (covers.joint[own] != 0))
    theirs = cells.spouse[married]
    in_statuses, status_start, others = _in_statuses(policies, own[grouped], cells.duration[grouped])
    members = _People(covers.age[own], covers.table[own], covers.multiplier[own], cells.duration)
    of_spouses = covers.spouse_age[theirs], covers.spouse_table[theirs], covers.spouse_multiplier[theirs]
    partners = _People(*of_spouses, duration=np.zeros(len(theirs)))
    people = _People._make(map(np.concatenate, zip(members, partners, in_statuses, strict=True)))

    deferred = np.flatnonzero((cells.deferred != NONE) & (cells.first_annuity > 0))
    switch, size = cells.first_annuity[deferred], len(people.age)
    deferred_table = covers.deferred_table[cells.deferred[deferred]]
    row, rates, warnings = _rows(policies, people, deferred, deferred_table, switch)

    records, spouses = np.zeros(size, LIFE), slice(len(own), len(own) + len(married))
    whole = people.age.astype(np.int64)
    records["row"], records["whole_age"], records["multiplier"] = row[:size], whole, people.multiplier
    # A life a moment short of a certain death must still be alive now.
    records["since_birthday"] = np.minimum(people.age - whole, 1 - 2 * SAME_DATE)
    records["exists"], records["dead_by"] = 1, np.inf
    for name in ("alive_until", "dead_by"):
        records[name][: len(own)] = covers[name][own]
    records["exists"][spouses] = covers.proportion_married[theirs]
    records["deferred_row"][deferred], records["switch"][deferred] = row[size:], switch

    member, spouse = np.arange(len(own)), np.full(len(own), NONE)
    spouse[married] = np.arange(spouses.start, spouses.stop)
    left = rates.years[row[:size]] - (people.age - whole)
    last_date = np.minimum(left[: len(own)], covers.dead_by[own])
    last_date[married] = np.maximum(last_date[married], left[spouses])
    member[grouped] = spouses.stop + status_start
    records["others"][member[grouped]] = others
    first, last = (end.reduceat(left[spouses.stop :], status_start) for end in (np.minimum, np.maximum))
    last_date[grouped] = np.where(others < 0, last, first)
    return Lives(records, member, spouse, last_date, rates, warnings)
