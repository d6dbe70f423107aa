"""Terms that contradict each other, or that cannot be valued together and would otherwise be left out unseen.

A census and a list of policies are held to the same rules.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from curtate_core.assumptions.inflation import IndexRule, Inflation
from curtate_core.contracts.as_of_now import Problem
from curtate_core.contracts.benefit_table import BenefitTable
from curtate_core.contracts.book import NONE, Covers, Policies
from curtate_core.contracts.legs import CONTINUOUS, LONGEST, TYPED, Kind
from curtate_core.support.arrays import Flags, Floats, Ints


class Contradiction(NamedTuple):
    """Where it holds, the column to blame, and what to say of one such entry."""

    where: Flags
    column: str
    problem: Problem

    def said_of(self, entry: int) -> str:
        return self.problem if isinstance(self.problem, str) else self.problem(entry)


class Outline(NamedTuple):
    """What the rules ask of benefits. Each field is an array, or one benefit's value."""

    has_legs: Any
    is_annuity: Any
    spouse_share: Any
    premiums_end: Any

    @classmethod
    def of(cls, benefits: BenefitTable) -> "Outline":
        for_spouse = benefits.legs["kind"] == Kind.SPOUSE
        return cls(
            benefits.has_legs,
            benefits.is_annuity,
            np.bincount(benefits.owner[for_spouse], benefits.legs["amount"][for_spouse], len(benefits)),
            benefits.premiums_end,
        )

    def at(self, entries: Any) -> "Outline":
        return Outline(*(column[entries] for column in self))


def _at(values: Any, entry: int) -> float:
    return float(np.ravel(values)[entry])


def contradictions(
    benefit: Outline, has_spouse: Any, pays: Any, premium_term: Any
) -> Iterator[Contradiction]:
    """The rules, for arrays with an entry for each cover or for NumPy scalars. No `premium_term` is NaN."""
    share, latest, has_term = benefit.spouse_share, benefit.premiums_end, ~np.isnan(premium_term)
    yield Contradiction(
        (share > 0) & ~has_spouse,
        "spouse_fraction",
        lambda at: (
            f"spouse_fraction is {_at(share, at):g} but there is no spouse. Give the spouse's age, or no fraction."
        ),
    )
    yield Contradiction(
        benefit.has_legs & ~benefit.is_annuity & (share == 0) & has_spouse,
        "spouse_age",
        "There is a second life, but no joint_life, so nothing depends on it. Give joint_life as first-death or "
        "last-death, or leave the second life out.",
    )
    yield Contradiction(
        benefit.is_annuity & (share == 0) & has_spouse,
        "spouse_fraction",
        "There is a spouse, but nothing is paid to one. Give a spouse_fraction or a spouse_amount, or no spouse.",
    )
    yield Contradiction(
        pays & ~benefit.has_legs,
        "premium",
        "This benefit lists outcomes and no legs, so it takes no premium. Leave the premium out.",
    )
    yield Contradiction(
        pays & (latest == 0),
        "premium",
        "This annuity is already in payment, and premiums are paid only until an annuity starts. "
        "Give a deferral, or no premium.",
    )
    longest = np.minimum(latest, LONGEST)
    yield Contradiction(
        pays & has_term & (latest > 0) & ((premium_term <= 0) | (premium_term > longest + 1e-9)),
        "premium_term",
        lambda at: (
            f"premium_term is {_at(premium_term, at):g}. Give one above 0 and at most {_at(longest, at):g} years: "
            "premiums stop when cover ends or an annuity starts."
        ),
    )
    yield Contradiction(
        has_term & ~pays,
        "premium_term",
        "There is a premium_term but no premium. Give the premium, or no term.",
    )


_USE_A_FREQUENCY = "Give a frequency such as 12 or 365 in place of 'continuous'"


def _needing_legs(covers: Covers, has_legs: Flags) -> Iterator[Contradiction]:
    if has_legs.all():
        return
    used = {
        **{name: covers.has(name) for name in covers.terms if name != "original_amount"},
        "duration": covers.duration > 0,
        "claim_timing": covers.claim_delay != 1,
        "increase_date": ~np.isnan(covers.next_increase),
        "deferred_table": covers.deferred_table != NONE,
        "proportion_married": covers.proportion_married != 1,
        "spouse_start": covers.spouse_paid_at_death & covers.has_spouse,
    }
    for name, is_used in used.items():
        problem = (
            f"This benefit lists outcomes and no legs, so {name} cannot be applied to it. "
            f"Value it without {name}, or ask its author for legs."
        )
        yield Contradiction(is_used & ~has_legs, name, problem)


def _of_lapses(benefits: BenefitTable, covers: Covers, is_continuous: Flags) -> Iterator[Contradiction]:
    if not (lapses := covers.has("lapse")).any():
        return
    legs = benefits.legs
    outlasts_death = benefits.has_leg((legs["kind"] == Kind.SPOUSE) | (legs["guarantee"] > 0))
    yield Contradiction(
        lapses & (benefits.is_annuity | outlasts_death)[covers.benefit],
        "lapse",
        "Only insurances and endowments lapse, and this benefit is an annuity or has a guarantee or a "
        "spouse's pension. Give it no lapse, or 0.",
    )
    yield Contradiction(
        lapses & is_continuous,
        "lapse",
        f"A policy lapses at the end of a period, and continuous payments have no periods. {_USE_A_FREQUENCY}.",
    )


def _of_continuous(benefits: BenefitTable, covers: Covers, is_continuous: Flags) -> Iterator[Contradiction]:
    if not is_continuous.any():
        return
    legs = benefits.legs
    yield Contradiction(
        (benefits.main_leg("frequency") == CONTINUOUS)[covers.benefit]
        & covers["expense"]
        & ((covers.expense_inflation != 0) | (covers.expense_rule != NONE)),
        "expense",
        f"Expenses that are paid continuously cannot grow with inflation. {_USE_A_FREQUENCY}.",
    )
    is_revalued = (legs["kind"] == Kind.SPOUSE) & (legs["start"] > 0) & benefits.grows("revaluation")
    yield Contradiction(
        benefits.has_leg(is_revalued & (legs["frequency"] == CONTINUOUS))[covers.benefit]
        & covers.spouse_paid_at_death,
        "revaluation",
        f"A continuous pension cannot be revalued while it is paid to a spouse at death. {_USE_A_FREQUENCY}.",
    )
    has_factors = (
        (legs["frequency"] == CONTINUOUS) & (legs["factor_count"] > 0) & benefits.grows("escalation")
    )
    yield Contradiction(
        benefits.has_leg(has_factors)[covers.benefit] & ~np.isnan(covers.next_increase),
        "escalation",
        f"Continuous payments with yearly factors cannot rise on an increase date. {_USE_A_FREQUENCY}.",
    )


def unknown_indices(policies: Policies, inflation: Inflation) -> Iterator[Contradiction]:
    """The covers that follow an index which is not defined, or whose past is not known for long enough."""
    benefits, covers = policies.benefits, policies.covers
    for place, rule in enumerate(policies.service_rates):
        if isinstance(rule, IndexRule) and (problem := inflation.problem(rule)):
            yield Contradiction(covers["salary_growth"] == place, "salary_growth", problem)
    for number, rule in enumerate(benefits.rules, 1):
        for column in ("escalation", "revaluation"):
            where = benefits.has_leg(benefits.legs[f"{column}_rule"] == number)[covers.benefit]
            years_ago = -covers.revaluation_from * where * (column == "revaluation")
            spans, span = np.unique(years_ago, return_inverse=True)
            problems = np.array([inflation.problem(rule, years) or "" for years in spans], object)
            yield Contradiction(where & (problems != "")[span], column, problems[span].item)


def joint_life_contradictions(benefits: BenefitTable, covers: Covers) -> Iterator[Contradiction]:
    """The rules, each with an entry for each cover."""
    if not (is_joint := covers.joint != 0).any():
        return
    for where, problem in (
        (
            ~covers.has_spouse,
            "The second life has no age. Give spouse_age or spouse_birth_date, or no joint_life.",
        ),
        (
            benefits.pays_spouse[covers.benefit],
            "A joint-life policy pays no spouse's pension. Keep either joint_life or the spouse's share.",
        ),
        (
            covers.proportion_married != 1,
            "Both lives of a joint-life policy exist. Give it no proportion_married.",
        ),
        (
            covers.deferred_table != NONE,
            "A joint-life annuity takes no deferred table. Value it in a run without one.",
        ),
    ):
        yield Contradiction(is_joint & where, "joint_life", problem)


def unsupported(benefits: BenefitTable, covers: Covers) -> Iterator[Contradiction]:
    """The rules, each with an entry for each cover."""
    is_continuous = benefits.has_leg(benefits.legs["frequency"] == CONTINUOUS)[covers.benefit]
    yield from _needing_legs(covers, benefits.has_legs[covers.benefit])
    yield from _of_lapses(benefits, covers, is_continuous)
    yield from _of_continuous(benefits, covers, is_continuous)
    # An age nearest or last birthday can fall a year short of the years since birth.
    yield Contradiction(
        np.asarray(covers.duration > covers.age + 1 + TYPED),
        "duration",
        lambda at: (
            f"duration is {covers.duration[at]:g} years, and the life is only {covers.age[at]:g}. "
            "Give the years since issue, not the months."
        ),
    )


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
