"""Whether a member's two tables cover the ages at which each is used.

The deferred table serves until the person's first annuity starts, and the member's own from then on. So a row
cannot be judged until it is linked to its person.
"""

from collections.abc import Iterator

import numpy as np

from curtate_core.contracts.book import NONE, Policies
from curtate_core.contracts.contradictions import Contradiction
from curtate_core.contracts.legs import TYPED
from curtate_core.support.arrays import Floats, Ints


def years_on_deferred_table(policies: Policies, linked: Ints | None) -> tuple[Ints, Floats]:
    """For each row: its person's deferred table or NONE, and the years for which that serves."""
    covers, benefits = policies.covers, policies.benefits
    starts = benefits.annuity_start[covers.benefit[policies.cover]]
    table = covers.deferred_table[policies.cover]
    if linked is not None:
        person = linked[policies.rows]
        earliest, theirs = np.full(len(linked), np.inf), np.full(len(linked), NONE)
        np.minimum.at(earliest, person, starts)
        np.maximum.at(theirs, person, table)
        starts, table = earliest[person], theirs[person]
    return table, np.where((table != NONE) & (starts < np.inf), starts, 0)


def ages_outside_tables(policies: Policies, linked: Ints | None) -> Iterator[Contradiction]:
    """The rules, each with an entry for each row."""
    covers, tables = policies.covers, policies.mortalities
    deferred, years = years_on_deferred_table(policies, linked)
    own, age = covers.table[policies.cover], covers.age[policies.cover]
    first, last = np.array([(table.first_age, table.last_age) for table in tables]).T
    at_start = age + years

    def described(place: int) -> str:
        return f"{tables[place].name}, which covers ages {first[place]} to {last[place]}"

    # A table's last age has a rate of 1, which closes it and is not a member's risk in service.
    yield Contradiction(
        (years > 0) & ((age < first[deferred]) | (at_start > last[deferred] + TYPED)),
        "age",
        lambda at: (
            f"The pension is deferred from age {age[at]:g} to {at_start[at]:g}, which is outside the deferred "
            f"table {described(deferred[at])}. Correct the age or the deferral, or choose another deferred table."
        ),
    )

    def outside_own_table(row: int) -> str:
        when = ", when the pension starts," if years[row] else ""
        is_too_young = at_start[row] < first[own[row]]
        or_younger = ", or add younger ages with the table option younger=TABLE" if is_too_young else ""
        return (
            f"Age {at_start[row]:g}{when} is outside the table {described(own[row])}. "
            f"Correct the age, or choose a table that covers it{or_younger}."
        )

    yield Contradiction(
        (at_start + TYPED * (years > 0) < first[own]) | (at_start >= last[own] + 1),
        "age",
        outside_own_table,
    )
