"""Terms that contradict each other, or that cannot be valued together and would otherwise be left out unseen.

A census and a list of policies are held to the same rules.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from curtate_core.assumptions.inflation import Inflation
from curtate_core.assumptions.mortality.tables import OR_ADD_YOUNGER
from curtate_core.contracts.benefit_table import BenefitTable
from curtate_core.contracts.book import NONE, Covers, Policies
from curtate_core.contracts.legs import CONTINUOUS, LONGEST, TYPED, Kind
from curtate_core.contracts.rules import Contradiction, rule
from curtate_core.support.arrays import Flags, Floats, Ints
from curtate_core.terms.columns import COLUMNS


def contradictions(
    benefits: BenefitTable, entry: Any, has_spouse: Any, pays: Any, premium_term: Any
) -> Iterator[Contradiction]:
    """The rules, for arrays with an item for each cover or for NumPy scalars. No `premium_term` is NaN."""
    for_spouse = benefits.legs["amount"] * (benefits.legs["kind"] == Kind.SPOUSE)
    share = np.bincount(benefits.owner, for_spouse, len(benefits))[entry]
    has_legs, is_annuity = benefits.has_legs[entry], benefits.is_annuity[entry]
    latest, has_term = benefits.premiums_end[entry], ~np.isnan(premium_term)
    yield rule("spouse_fraction.no_spouse", (share > 0) & ~has_spouse, share=share)
    yield rule("spouse_age.not_joint", has_legs & ~is_annuity & (share == 0) & has_spouse)
    yield rule("spouse_fraction.missing", is_annuity & (share == 0) & has_spouse)
    yield rule("premium.no_legs", pays & ~has_legs)
    yield rule("premium.in_payment", pays & (latest == 0))
    longest = np.minimum(latest, LONGEST)
    is_outside = has_term & (latest > 0) & ((premium_term <= 0) | (premium_term > longest + 1e-09))
    yield rule("premium_term.out_of_range", pays & is_outside, term=premium_term, longest=longest)
    yield rule("premium_term.no_premium", has_term & ~pays)


def _needing_legs(covers: Covers, has_legs: Flags) -> Iterator[Contradiction]:
    if has_legs.all():
        return
    used = {
        **{name: covers.has(name) for name in covers.terms if COLUMNS[name].replaces != "amount"},
        "duration": covers.duration > 0,
        "claim_timing": covers.claim_delay != 1,
        "deferred_table": covers.deferred_table != NONE,
        "proportion_married": covers.proportion_married != 1,
        "spouse_start": covers.spouse_paid_at_death & covers.has_spouse,
    }
    for name, is_used in used.items():
        yield rule("any.needs_legs", is_used & ~has_legs, column=name)


def _of_lapses(benefits: BenefitTable, covers: Covers, is_continuous: Flags) -> Iterator[Contradiction]:
    if not (lapses := covers.has("lapse")).any():
        return
    legs = benefits.legs
    outlasts_death = benefits.has_leg((legs["kind"] == Kind.SPOUSE) | (legs["guarantee"] > 0))
    yield rule("lapse.annuity", lapses & (benefits.is_annuity | outlasts_death)[covers.benefit])
    yield rule("lapse.continuous", lapses & is_continuous)


def _of_continuous(benefits: BenefitTable, covers: Covers, is_continuous: Flags) -> Iterator[Contradiction]:
    if not is_continuous.any():
        return
    legs = benefits.legs
    continuous_legs = legs["frequency"] == CONTINUOUS
    expense_grows = covers["expense"] & (covers.expense_rule != NONE)
    is_mainly_continuous = (benefits.main_leg("frequency") == CONTINUOUS)[covers.benefit]
    yield rule("expense.continuous", is_mainly_continuous & expense_grows)

    revalued_legs = (legs["kind"] == Kind.SPOUSE) & (legs["start"] > 0) & benefits.grows("revaluation")
    is_revalued = benefits.has_leg(revalued_legs & continuous_legs)[covers.benefit]
    yield rule("revaluation.continuous", is_revalued & covers.spouse_paid_at_death)

    rising_legs = (legs["factor_count"] > 0) & benefits.grows("escalation")
    has_factors = benefits.has_leg(rising_legs & continuous_legs)[covers.benefit]
    yield rule("escalation.continuous", has_factors & ~np.isnan(covers.next_increase))


def unknown_indices(policies: Policies, inflation: Inflation) -> Iterator[Contradiction]:
    """The covers that follow an index which is not defined, or whose past is not known for long enough."""
    benefits, covers = policies.benefits, policies.covers
    for number, index in enumerate(benefits.rules, 1):
        for column in ("escalation", "revaluation"):
            where = benefits.has_leg(benefits.legs[f"{column}_rule"] == number)[covers.benefit]
            years_ago = -covers.revaluation_from * where * (column == "revaluation")
            spans, span = np.unique(years_ago, return_inverse=True)
            problems = np.array([inflation.problem(index, years) or "" for years in spans], object)
            yield Contradiction(where & (problems != "")[span], column, problems[span].item)


def joint_life_contradictions(benefits: BenefitTable, covers: Covers) -> Iterator[Contradiction]:
    """The rules, each with an entry for each cover."""
    if (is_joint := covers.joint != 0).any():
        yield rule("joint_life.no_age", is_joint & ~covers.has_spouse)
        yield rule("joint_life.pays_spouse", is_joint & benefits.pays_spouse[covers.benefit])
        yield rule("joint_life.proportion_married", is_joint & (covers.proportion_married != 1))
        yield rule("joint_life.deferred_table", is_joint & (covers.deferred_table != NONE))


def unsupported(benefits: BenefitTable, covers: Covers) -> Iterator[Contradiction]:
    """The rules, each with an entry for each cover."""
    is_continuous = benefits.is_continuous[covers.benefit]
    yield from _needing_legs(covers, benefits.has_legs[covers.benefit])
    yield from _of_lapses(benefits, covers, is_continuous)
    yield from _of_continuous(benefits, covers, is_continuous)
    # An age nearest or last birthday can fall a year short of the years since birth.
    is_too_long = np.asarray(covers.duration > covers.age + 1 + TYPED)
    yield rule("duration.longer_than_life", is_too_long, duration=covers.duration, age=covers.age)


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
    """Whether a member's two tables cover the ages at which each is used. Each rule has an entry for each row.

    The deferred table serves until the person's first annuity starts, and the member's own from then on. So a row
    cannot be judged until it is linked to its person.
    """
    covers, tables = policies.covers, policies.mortalities
    deferred, years = years_on_deferred_table(policies, linked)
    own, age = covers.table[policies.cover], covers.age[policies.cover]
    first, last = np.array([(table.first_age, table.last_age) for table in tables]).T
    at_start = age + years
    # A table's last age has a rate of 1, which closes it and is not a member's risk in service.
    outside = (years > 0) & ((age < first[deferred]) | (at_start > last[deferred] + TYPED))
    yield rule(
        "age.outside_deferred_table", outside, age=age, start=at_start, table=lambda at: tables[deferred[at]]
    )
    is_too_young = at_start + TYPED * (years > 0) < first[own]
    yield rule(
        "age.outside_table",
        is_too_young | (at_start >= last[own] + 1),
        age=at_start,
        when=lambda at: ", when the pension starts," if years[at] else "",
        table=lambda at: tables[own[at]],
        or_younger=lambda at: OR_ADD_YOUNGER if is_too_young[at] else "",
    )
