"""Policies that can be valued, but that are more likely a slip than meant."""

import numpy as np

from curtate_core.assumptions.basis import Basis
from curtate_core.assumptions.mortality.protocol import Mortality, description_of
from curtate_core.assumptions.mortality.yearly import CLOSED_THERE, cohort_rates, is_tabular, yearly_rates
from curtate_core.contracts.book import NONE, Book, Policies
from curtate_core.contracts.legs import TYPED
from curtate_core.support.arrays import Ints
from curtate_core.support.errors import InputError
from curtate_core.terms.service import SERVICE_TERMS

_OLD = 100
# A rate below this is that of mid-life, where the employees' tables stop.
_MID_LIFE = 0.1
# If this many of a table's newest policies are past any select period, the older ones are taken to be so too.
_NEWEST_TRIED = 10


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


def _selecting_covers(policies: Policies, linked: Ints | None) -> Ints:
    """The cover of each person's newest policy, from whose issue a select table runs."""
    if linked is None:
        return np.arange(len(policies.covers))
    person, duration = linked[policies.rows], policies.covers.duration[policies.cover]
    newest = np.full(len(linked), np.inf)
    np.minimum.at(newest, person, duration)
    return np.flatnonzero(np.bincount(policies.cover[duration == newest[person]]))


def _is_still_select(table: Mortality, age: int, selected: int) -> bool:
    """Whether the rates to come would be others, had the life been selected a year later."""
    age = max(age, selected + 1)
    if not is_tabular(table) or age > table.last_age:
        return False
    rates, if_later = (cohort_rates(table, age, at) for at in (selected, selected + 1))
    return not np.array_equal(rates, if_later, equal_nan=True)


def _select_years_off_anniversaries(policies: Policies, linked: Ints | None) -> list[str]:
    """Select years turn with the age, so they are policy years only if the age at issue is whole."""
    covers = policies.covers
    if not covers.duration.any():
        return []
    own = _selecting_covers(policies, linked)
    # Both lives of a joint policy were selected at its issue.
    second = own[covers.joint[own] != 0]
    age, duration = (
        np.append(covers.age[own], covers.spouse_age[second]),
        covers.duration[np.append(own, second)],
    )
    tables = np.append(covers.table[own], covers.spouse_table[second])
    selected = np.floor(age - duration + TYPED)
    is_early = (duration > 0) & (selected >= 0) & (age - duration - selected > TYPED)
    for place, table in enumerate(policies.mortalities):
        early = np.flatnonzero(is_early & (tables == place))
        for at in early[np.argsort(duration[early])[:_NEWEST_TRIED]]:
            if _is_still_select(table, int(age[at]), int(selected[at])):
                return [
                    f"On the select table {table.name}, a life aged {age[at]:.4g} with a duration of "
                    f"{duration[at]:.4g} counts as selected at {selected[at]:g}, before the policy was issued. So "
                    "its select rates wear off up to a year early, which tends to overstate deaths. Give issue_age "
                    f"{'(spouse_issue_age for a second life) ' * int(at >= len(own))}"
                    "in place of the age or birth date, or an age that is a whole age at issue plus the duration."
                ]
    return []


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
    benefits, covers, notes = policies.benefits, policies.covers, []
    stands_still = (benefits.is_deferred_annuity & ~benefits.has_leg(benefits.grows("revaluation")))[
        covers.benefit
    ]
    # Pay does the revaluing while a member is in service.
    stands_still &= ~covers.in_service | covers.has("withdrawal")
    if rows := int(np.count_nonzero(stands_still[policies.cover])) if stands_still.any() else 0:
        counted = "1 deferred pension is" if rows == 1 else f"{rows:,} deferred pensions are"
        notes.append(
            f"{counted} not revalued. Give a revaluation if an amount grows until its pension starts."
        )
    if (~covers.counts_past_service & ~covers.in_service).any():
        notes.append(
            "Only the coming year's service is valued, so the rows that are not in service count as 0."
        )
    return tuple(notes)


def idle_options(book: Book, basis: Basis) -> list[str]:
    """Notes on the options of a basis that no row of this book has a use for."""
    covers = book.policies and book.policies.covers
    indices, rises = set[str | None](), None
    if book.policies:
        benefits, indices = book.policies.benefits, book.policies.indices
        rises = benefits.is_annuity & benefits.has_leg(benefits.grows("escalation"))
    is_serving = bool(covers and covers.in_service.any())
    if basis.service_counted == "next-year" and not is_serving:
        raise InputError(
            "No member is in service, so the coming year's service costs nothing. Leave out --service-counted."
        )
    needs = {
        **{name: (is_serving, "no member is in service") for name in SERVICE_TERMS if hasattr(basis, name)},
        "disability": (is_serving or book.risks is not None, "no member is in service"),
        "disabled_table": (covers and covers.has("disability").any(), "no member may become disabled"),
        "lapse": (book.can_lapse, "no policy lapses"),
        "surrender_value": (book.can_lapse, "no policy lapses"),
        "commission": (covers and covers["premium"].any(), "no policy has a premium"),
        "expense_inflation": (covers and covers["expense"].any(), "no policy has an expense"),
        "deferred_table": (covers and (covers.deferred_table != NONE).any(), "no annuity is deferred"),
        "increase_date": (rises is not None and rises.any(), "no annuity rises"),
        "past_inflation": (
            indices and covers and (covers.revaluation_from < 0).any(),
            "no pension is revalued with an index from a leaving_date",
        ),
    }
    unused = (name for name in basis.inflation if name.lower() not in indices)
    return [
        f"The basis's {name} does not affect the value, as {reason}."
        for name, (is_used, reason) in needs.items()
        if getattr(basis, name) and not is_used
    ] + [f"The index {name} does not affect the value, as no payment follows it." for name in unused]


def _service_earned_twice(policies: Policies, linked: Ints | None) -> list[str]:
    covers = policies.covers
    earns = ((covers["accrual"] > 0) & (covers.future_service > 0))[policies.cover]
    if linked is None or np.bincount(linked[policies.rows[earns]], minlength=1).max() < 2:
        return []
    return [
        "Some members have several rows with an accrual, and each of those earns future service. Give a closed "
        "tranche as an amount with in_service, and no accrual."
    ]


def doubts_about(book: Book) -> tuple[str, ...]:
    if (policies := book.policies) is None:
        return ()
    select_years = _select_years_off_anniversaries(policies, book.linked)
    return tuple(
        dict.fromkeys(
            [
                *policies.warnings,
                *_late_start(policies),
                *_short_tables(policies),
                *select_years,
                *_service_earned_twice(policies, book.linked),
            ]
        )
    )
