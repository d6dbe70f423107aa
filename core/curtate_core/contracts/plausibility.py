"""Policies that can be valued, but that are more likely a slip than meant."""

import numpy as np

from curtate_core.assumptions.basis import Basis
from curtate_core.assumptions.mortality.protocol import Mortality, description_of
from curtate_core.assumptions.mortality.yearly import CLOSED_THERE, yearly_rates
from curtate_core.contracts.book import NONE, Book, Policies

_OLD = 100
# A rate below this is that of mid-life, where the employees' tables stop.
_MID_LIFE = 0.1


def _stops_early(mortality: Mortality) -> bool:
    last = mortality.last_age
    return mortality.first_age < last < _OLD and bool(yearly_rates(mortality, last - 1)[0] < _MID_LIFE)


def _late_start(policies: Policies) -> list[str]:
    covers = policies.covers
    deferral = policies.benefits.main_leg("start")[covers.benefit]
    return [
        f"A life aged {covers.age[at]:g} has a deferral of {deferral[at]:g} years, which ends past age "
        f"{_OLD}. A deferral counts years from now; a census gives an age as deferred_to_age."
        for at in np.flatnonzero((deferral > 0) & (covers.age + deferral > _OLD))[:1]
    ]


def _short_tables(policies: Policies) -> list[str]:
    covers, found = policies.covers, []
    for place, table in enumerate(policies.mortalities):
        if table.last_age >= _OLD:
            continue
        ends = policies.benefits.ends[covers.benefit]
        lives = ((covers.table, covers.age), (covers.spouse_table, covers.spouse_age))
        outlasted = any(
            (age + ends > table.last_age)[(own == place) & (ends > 0)].any() for own, age in lives
        )
        for number, status in enumerate(policies.statuses):
            longest = ends[covers.status == number].max(initial=NONE)
            outlasted |= any(x.mortality is table and x.age + longest > table.last_age for x in status.lives)
        if outlasted and _stops_early(table):
            found.append(
                f"The table {table.name} stops at age {table.last_age}, and some benefits run past it. No one is "
                "valued as living longer. Choose a table that runs to the end of life."
            )
    return found


def notes_on_tables(policies: Policies | None) -> tuple[str, ...]:
    """The tables' own notes. No one reaches the last age of a table that serves only until a pension starts."""
    if policies is None:
        return ()
    covers = policies.covers
    only_deferred = np.setdiff1d(covers.deferred_table, np.append(covers.table, covers.spouse_table))
    notes = (
        note
        for place, table in enumerate(policies.mortalities)
        for note in description_of(table).notes
        if not (CLOSED_THERE in note and place in only_deferred)
    )
    return tuple(dict.fromkeys(notes))


def notes_about(policies: Policies | None) -> tuple[str, ...]:
    """What a result should say of terms that were left at their defaults."""
    if policies is None:
        return ()
    benefits = policies.benefits
    stands_still = (
        benefits.is_annuity & (benefits.main_leg("start") > 0) & (benefits.main_leg("revaluation") == 0)
    )
    if not stands_still.any():
        return ()
    rows = int(np.count_nonzero(stands_still[policies.covers.benefit][policies.cover]))
    counted = "1 deferred pension is" if rows == 1 else f"{rows:,} deferred pensions are"
    return (f"{counted} not revalued. Give a revaluation if an amount grows until its pension starts.",)


def idle_options(book: Book, basis: Basis) -> list[str]:
    """Notes on the options of a basis that no row of this book has a use for."""
    covers = book.policies and book.policies.covers
    needs = {
        "lapse": (book.can_lapse, "no policy lapses"),
        "surrender_value": (book.can_lapse, "no policy lapses"),
        "commission": (covers and covers.pays_premium.any(), "no policy has a premium"),
        "expense_inflation": (covers and covers.pays_expense.any(), "no policy has an expense"),
        "deferred_table": (covers and (covers.deferred_table != NONE).any(), "no annuity is deferred"),
    }
    return [
        f"The basis's {name} does not affect the value, as {reason}."
        for name, (is_used, reason) in needs.items()
        if getattr(basis, name) and not is_used
    ]


def doubts_about(policies: Policies | None) -> tuple[str, ...]:
    return tuple(dict.fromkeys([*_late_start(policies), *_short_tables(policies)])) if policies else ()
