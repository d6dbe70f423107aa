"""Policies that can be valued, but that are more likely a slip than meant."""

import numpy as np

from curtate_core.assumptions.basis import OPTIONS, Basis
from curtate_core.assumptions.mortality import tables
from curtate_core.contracts.book import NONE, Book, Policies
from curtate_core.contracts.legs import TYPED
from curtate_core.contracts.rules import message
from curtate_core.contracts.service import is_earned_twice, require_service_to_count
from curtate_core.support.arrays import Ints
from curtate_core.terms.service import SERVICE_TERMS

_OLD = 100
# A rate below this is that of mid-life, where the employees' tables stop.
_MID_LIFE = 0.1
# If this many of a table's newest policies are past any select period, the older ones are taken to be so too.
_NEWEST_TRIED = 10


def _stops_early(mortality: tables.Mortality) -> bool:
    last = mortality.last_age
    return mortality.first_age < last < _OLD and bool(tables.yearly_rates(mortality, last - 1)[0] < _MID_LIFE)


def _late_start(policies: Policies) -> list[str]:
    covers = policies.covers
    deferral = policies.benefits.main_leg("start")[covers.benefit]
    return [
        message("warning.late_start", age=covers.age[at], deferral=deferral[at], old=_OLD)
        for at in np.flatnonzero((deferral > 0) & (covers.age + deferral > _OLD))[:1]
    ]


def _short_tables(policies: Policies) -> list[str]:
    covers, found = policies.covers, []
    for place, table in enumerate(policies.mortalities):
        if table.last_age >= _OLD:
            continue
        ends = policies.benefits.ends[covers.benefit]
        lives = ((covers.table, covers.age), (covers.spouse_table, covers.spouse_age))
        reached = ((age + ends)[(own == place) & (ends > 0)] for own, age in lives)
        outlasted = any((ages > table.last_age).any() for ages in reached)
        for number, status in enumerate(policies.statuses):
            longest = ends[covers.status == number].max(initial=NONE)
            outlasted |= any(x.mortality is table and x.age + longest > table.last_age for x in status.lives)
        if outlasted and _stops_early(table):
            found.append(message("warning.short_table", table=table))
    return found


def _selecting_covers(policies: Policies, linked: Ints | None) -> Ints:
    """The cover of each person's newest policy, from whose issue a select table runs."""
    if linked is None:
        return np.arange(len(policies.covers))
    person, duration = linked[policies.rows], policies.covers.duration[policies.cover]
    newest = np.full(len(linked), np.inf)
    np.minimum.at(newest, person, duration)
    return np.flatnonzero(np.bincount(policies.cover[duration == newest[person]]))


def _is_still_select(table: tables.Mortality, age: int, selected: int) -> bool:
    """Whether the rates to come would be others, had the life been selected a year later."""
    age = max(age, selected + 1)
    if not tables.is_tabular(table) or age > table.last_age:
        return False
    rates, if_later = (tables.cohort_rates(table, age, at) for at in (selected, selected + 1))
    return not np.array_equal(rates, if_later, equal_nan=True)


def _select_years_off_anniversaries(policies: Policies, linked: Ints | None) -> list[str]:
    """Select years turn with the age, so they are policy years only if the age at issue is whole."""
    covers = policies.covers
    if not covers.duration.any():
        return []
    own = _selecting_covers(policies, linked)
    # Both lives of a joint policy were selected at its issue.
    second = own[covers.joint[own] != 0]
    age = np.append(covers.age[own], covers.spouse_age[second])
    duration = covers.duration[np.append(own, second)]
    table_of = np.append(covers.table[own], covers.spouse_table[second])
    selected = np.floor(age - duration + TYPED)
    is_early = (duration > 0) & (selected >= 0) & (age - duration - selected > TYPED)
    for place, table in enumerate(policies.mortalities):
        early = np.flatnonzero(is_early & (table_of == place))
        for at in early[np.argsort(duration[early])[:_NEWEST_TRIED]]:
            if _is_still_select(table, int(age[at]), int(selected[at])):
                facts = {"age": age[at], "duration": duration[at], "selected": selected[at]}
                of_second = "(spouse_issue_age for a second life) " if at >= len(own) else ""
                return [message("warning.select_years", table=table, of_second=of_second, **facts)]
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
        for note in tables.description_of(table).notes
        if not (tables.CLOSED_THERE in note and place in only_deferred)
    )
    return tuple(dict.fromkeys(notes))


def notes_about(policies: Policies | None) -> tuple[str, ...]:
    """What a result should say of terms that were left at their defaults."""
    if policies is None:
        return ()
    benefits, covers, notes = policies.benefits, policies.covers, []
    is_revalued = benefits.has_leg(benefits.grows("revaluation"))
    stands_still = (benefits.is_deferred_annuity & ~is_revalued)[covers.benefit]
    # Pay does the revaluing while a member is in service.
    stands_still &= ~covers.in_service | covers.has("withdrawal")
    if rows := int(np.count_nonzero(stands_still[policies.cover])) if stands_still.any() else 0:
        counted = "1 deferred pension is" if rows == 1 else f"{rows:,} deferred pensions are"
        notes.append(message("note.not_revalued", counted=counted))
    if (~covers.counts_past_service & ~covers.in_service).any():
        notes.append(message("note.next_year_only"))
    return tuple(notes)


def idle_options(book: Book, basis: Basis) -> list[str]:
    """Notes on the options of a basis that no row of this book has a use for."""
    covers = book.policies and book.policies.covers
    indices, rises = set[str | None](), None
    if book.policies:
        benefits, indices = book.policies.benefits, book.policies.indices
        rises = benefits.is_annuity & benefits.has_leg(benefits.grows("escalation"))
    require_service_to_count(book, basis)
    # Whether the book has each thing that an option `needs`, and what to say if not.
    has = {
        "service": (covers and covers.in_service.any(), "no member is in service"),
        "disabilities": (covers and covers.has("disability").any(), "no member may become disabled"),
        "lapses": (book.can_lapse, "no policy lapses"),
        "premiums": (covers and covers["premium"].any(), "no policy has a premium"),
        "yearly expenses": (covers and covers["expense"].any(), "no policy has an expense"),
        "deferred annuities": (covers and (covers.deferred_table != NONE).any(), "no annuity is deferred"),
        "rises": (rises is not None and rises.any(), "no annuity rises"),
        "linked leavers": (
            indices and covers and (covers.revaluation_from < 0).any(),
            "no pension is revalued with an index from a leaving_date",
        ),
    }
    needs = {name: "service" for name in SERVICE_TERMS if name in OPTIONS}
    if book.risks:
        # A one-year risk takes its chance of disability from it.
        del needs["disability"]
    needs |= {name: option.needs for name, option in OPTIONS.items() if option.needs}
    return [
        f"The basis's {name} does not affect the value, as {has[need][1]}."
        for name, need in needs.items()
        if getattr(basis, name) and not has[need][0]
    ] + [message("note.idle_index", name=name) for name in basis.inflation if name.lower() not in indices]


def doubts_about(book: Book) -> tuple[str, ...]:
    if (policies := book.policies) is None:
        return ()
    found = [*policies.warnings, *_late_start(policies), *_short_tables(policies)]
    found += _select_years_off_anniversaries(policies, book.linked)
    if is_earned_twice(policies, book.linked):
        found.append(message("warning.earned_twice"))
    return tuple(dict.fromkeys(found))
