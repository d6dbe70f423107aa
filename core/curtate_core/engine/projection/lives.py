"""The lives of some cells, as records that point to their rows of death rates."""

from typing import NamedTuple

import numpy as np

from curtate_core.contracts.book import NONE, Policies
from curtate_core.contracts.legs import SAME_DATE, TYPED
from curtate_core.contracts.lives import LastSurvivor
from curtate_core.engine.projection.rates import Rates, rates_of
from curtate_core.support.arrays import Floats, Ints, Numbers, starts_of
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
    ]
)


class Persons(NamedTuple):
    """For each cell: the covers that describe its member, any spouse and any deferred table, or NONE; the years
    since its newest policy was issued; and the years until its first annuity starts."""

    member: Ints
    spouse: Ints
    deferred: Ints
    duration: Floats
    first_annuity: Floats


class Lives(NamedTuple):
    """Cell c's member is `records[member[c]]`, and so for a spouse or NONE. All are dead after `horizon[c]` years."""

    records: Numbers
    member: Ints
    spouse: Ints
    horizon: Floats
    rates: Rates
    warnings: list[str]


def lives_of(policies: Policies, persons: Persons) -> Lives:
    """The records are the members, then the spouses, and then the lives of each status."""
    covers, own = policies.covers, persons.member
    married = np.flatnonzero(persons.spouse != NONE)
    theirs, grouped = persons.spouse[married], [life for status in policies.statuses for life in status.lives]
    places = {id(table): place for place, table in enumerate(policies.mortalities)}
    age = np.concatenate((covers.age[own], covers.spouse_age[theirs], [life.age for life in grouped]))
    grouped_tables = np.array([places[id(life.mortality)] for life in grouped], dtype=np.int64)
    table = np.concatenate((covers.table[own], covers.spouse_table[theirs], grouped_tables))
    whole = age.astype(np.int64)
    selected = whole.copy()
    in_force = np.flatnonzero(persons.duration > 0)
    selected[in_force] = np.minimum(
        np.floor(age[in_force] - persons.duration[in_force] + TYPED), whole[in_force]
    )

    deferred = np.flatnonzero((persons.deferred != NONE) & (persons.first_annuity > 0))
    keys = [np.append(table, covers.deferred_table[persons.deferred[deferred]])]
    keys += [np.append(ages, ages[deferred]) for ages in (whole, selected)]
    row, holders = distinct_rows(keys, len(keys[0]))
    rates, warnings = rates_of(policies.mortalities, *(key[holders] for key in keys))

    records, spouses = np.zeros(len(age), LIFE), slice(len(own), len(own) + len(married))
    records["row"], records["whole_age"], records["exists"] = row[: len(age)], whole, 1
    # A life a moment short of a certain death must still be alive now.
    records["since_birthday"] = np.minimum(age - whole, 1 - 2 * SAME_DATE)
    multipliers = (
        covers.multiplier[own],
        covers.spouse_multiplier[theirs],
        [life.multiplier for life in grouped],
    )
    records["multiplier"] = np.concatenate(multipliers)
    records["exists"][spouses] = covers.proportion_married[theirs]
    records["deferred_row"][deferred], records["switch"][deferred] = (
        row[len(age) :],
        persons.first_annuity[deferred],
    )

    member, spouse = np.arange(len(own)), np.full(len(own), NONE)
    spouse[married] = np.arange(spouses.start, spouses.stop)
    left = rates.years[row[: len(age)]] - (age - whole)
    horizon = left[: len(own)]
    horizon[married] = np.maximum(horizon[married], left[spouses])
    if policies.statuses:
        sizes = np.array([len(status.lives) for status in policies.statuses])
        first, status = spouses.stop + starts_of(sizes)[:-1], covers.status[own]
        records["others"][first] = (sizes - 1) * [
            -1 if isinstance(s, LastSurvivor) else 1 for s in policies.statuses
        ]
        member = np.where(status == NONE, member, first[status])
        horizon = np.where(status == NONE, horizon, np.array([s.horizon for s in policies.statuses])[status])
    return Lives(records, member, spouse, horizon, rates, warnings)
