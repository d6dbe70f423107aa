"""The one builder of books. A census, a list of policies and `curtate life` all come here.

Each is a source of `Rows`: it says what its rows state, column by column, and looks up the tables and benefits that
they name. The builder brings the terms up to the valuation date, gives each default to the rows that it is meant
for, carries every declared term to the covers, and refuses the rows whose terms contradict each other.
`leg_sets` then turns the covers into legs.
"""

from collections.abc import Iterator, Mapping
from functools import partial
from typing import Any

import attrs
import numpy as np

from curtate_core.assumptions.basis import AT_DEATH, CLAIM_DELAYS
from curtate_core.assumptions.inflation import IndexRule, years_to_increase
from curtate_core.contracts import service
from curtate_core.contracts.as_of_now import Now, Rows, as_of_now, terms_of_benefits
from curtate_core.contracts.benefit_table import BenefitTable
from curtate_core.contracts.book import NONE, Covers, Policies, Pool
from curtate_core.contracts.contradictions import contradictions, joint_life_contradictions, unsupported
from curtate_core.contracts.leavers import as_of_leaving, leavers_contradictions
from curtate_core.contracts.loans import loan_contradictions, up_to_date
from curtate_core.contracts.rules import Contradiction, rule
from curtate_core.support.arrays import Flags, Floats, Ints, Numbers
from curtate_core.terms.columns import BY_POLICY_YEAR, MONEY_TERMS, POLICY_TERMS
from curtate_core.terms.term import Holders, Kind, Role


def holders_of(
    benefits: BenefitTable, benefit: Ints, pays_premium: Flags, in_service: Flags
) -> dict[Holders, Flags]:
    """The policies that each kind of term is meant for. `benefit` has the entry of each."""
    is_insurance = benefits.takes_lapse_option[benefit]
    return {
        Holders.ALL: np.broadcast_to(True, len(benefit)),
        Holders.PAYING_PREMIUMS: pays_premium,
        Holders.INSURANCES: is_insurance,
        Holders.LAPSING: is_insurance & benefits.has_legs[benefit],
        Holders.TERM_INSURANCES: (benefits.is_plain_insurance & (benefits.ends < np.inf))[benefit],
        Holders.DEFERRED_PENSIONS: benefits.is_deferred_annuity[benefit] | in_service,
    }


def _carried(rows: Rows, holders: Mapping[Holders, Flags]) -> Iterator[tuple[str, Numbers]]:
    """Each declared term that the covers keep as it was given. A default is only for the term's holders."""
    for name, term in POLICY_TERMS.items():
        if term.role is Role.SERVICE:
            continue
        is_kept_elsewhere = term.kind in (Kind.MONEY, Kind.WORD) or name in attrs.fields_dict(Covers)
        if name in BY_POLICY_YEAR:
            yield name, rows.rates(name, holders[term.holders])
        elif rows.has(name) and not (is_kept_elsewhere or term.replaces):
            # Zeros fill the unused columns of many exports.
            given = np.where(rows.given(name) == 0, np.nan, rows.given(name))
            yield name, np.where(holders[term.holders], rows.filled(name), given)


def _place_of_rule(rules: Pool[IndexRule], growth: float | str) -> int:
    rule = IndexRule.parse(growth) if isinstance(growth, str) else IndexRule(None, growth)
    return rules.place(rule, rule) if growth else NONE


def _next_increase(rows: Rows, benefits: BenefitTable, covers: Covers) -> Floats:
    """An increase date is for annuities. A benefit that rises and has no legs may be one, and cannot take it."""
    years = rows.option(
        "increase_date", lambda day: np.nan if day is None else years_to_increase(day, rows.day)
    )
    if np.isnan(years[0]) and years.strides == (0,):
        return years
    takes_it = benefits.is_annuity | (~benefits.has_legs & benefits.has_term("escalation"))
    return np.where(takes_it[covers.benefit], years, np.nan)


def _with_terms(
    rows: Rows, benefits: BenefitTable, covers: Covers, now: Now, faulty: Flags, rules: Pool[IndexRule]
) -> Covers:
    """The covers with the terms and options that depend on the kind of benefit."""
    holders = holders_of(benefits, covers.benefit, covers["premium"], covers.in_service)
    may_be_deferred = holders[Holders.DEFERRED_PENSIONS] | ~benefits.has_legs[covers.benefit]
    covers = attrs.evolve(
        covers.with_terms(**dict(_carried(rows, holders))),
        deferred_table=rows.other_tables("deferred_table", may_be_deferred & ~faulty),
        expense_rule=rows.option("expense_inflation", partial(_place_of_rule, rules)),
        next_increase=_next_increase(rows, benefits, covers),
        claim_delay=rows.option("claim_timing", CLAIM_DELAYS.get),
        spouse_paid_at_death=rows.option("spouse_start", lambda start: start == AT_DEATH),
    )
    if (left := now.terms.get("premium_term")) is None:
        return covers
    years = np.where(np.isnan(left), covers["premium_term"], left)
    pays = covers["premium"] & ~now.is_paid_up
    return covers.with_terms(premium=pays, premium_term=np.where(now.is_paid_up, np.nan, years))


def _without_idle_terms(rows: Rows, benefits: BenefitTable, covers: Covers, faulty: Flags) -> Covers:
    """Leaves out a term in just those rows whose benefit has no use for it, so that the other rows keep theirs."""
    has_legs, is_annuity = benefits.has_legs[covers.benefit], benefits.is_annuity[covers.benefit]
    if rows.has("start_date"):
        dated = ~np.isnan(rows.filled("start_date")) & has_legs & ~is_annuity & ~faulty
        rows.refuse(rule("start_date.no_annuity", dated & (not rows.is_lenient)))
        rows.warn(rule("warning.start_date", dated))
    if not rows.is_lenient:
        return covers
    rows.warn(rule("warning.lapse", lapses := covers.has("lapse") & is_annuity & ~faulty))
    covers = covers.without("lapse", lapses)
    rows.warn(rule("warning.loan_rate", (covers["loan_rate"] == 0) & ~faulty))
    if not has_legs.all() and (in_force := (covers.duration > 0) & ~has_legs & ~faulty).any():
        rows.warn(rule("warning.duration", in_force))
        covers = attrs.evolve(covers, duration=np.where(in_force, 0, covers.duration))
    return covers


def _contradictions(rows: Rows, benefits: BenefitTable, covers: Covers, now: Now) -> Iterator[Contradiction]:
    """Each blames the column that the row has, which may be one that another was worked out from."""
    yield from service.contradictions(rows, benefits, covers)
    yield from joint_life_contradictions(benefits, covers)
    yield from leavers_contradictions(benefits, covers)
    yield from loan_contradictions(rows, benefits, covers)
    premiums = covers["premium"], covers["premium_term"]
    for found in contradictions(benefits, covers.benefit, covers.is_married, *premiums):
        if found.column == "premium_term" and "premium_term" in now.terms:
            is_counted = ~np.isnan(now.terms["premium_term"])
            yield found._replace(where=found.where & is_counted, column="original_premium_term")
        yield found
    yield from unsupported(benefits, covers)
    is_dated = ~np.isnan(covers.next_increase)
    yield rule("any.needs_legs", is_dated & ~benefits.has_legs[covers.benefit], column="increase_date")


def _covers(
    rows: Rows, pays: Mapping[str, Flags], faulty: Flags, rules: Pool[IndexRule]
) -> tuple[BenefitTable, Covers]:
    """A cover for each distinct row. `pays` says which have each sum of money, and `rules` gets those of expenses."""
    now = as_of_now(rows, pays.get("premium", np.broadcast_to(False, rows.size)))
    lives, faulty_lives = rows.lives(now)
    terms = terms_of_benefits(now, rows.benefits_ask_for, rows.has_field)
    benefits, benefit = rows.benefits(terms, now.faulty)
    in_service = service.are_in_service(rows)
    covers = Covers(benefit=benefit, duration=now.duration, in_service=in_service, terms=pays, **lives)
    faulty = faulty | faulty_lives | (benefit == NONE) | rows.faulty(*filter(rows.has, POLICY_TERMS))
    if faulty.all():
        return benefits, covers
    covers = _with_terms(rows, benefits, covers, now, faulty, rules)
    covers = _without_idle_terms(rows, benefits, covers, faulty)
    covers = service.with_service_terms(rows, as_of_leaving(rows, benefits, covers, now, faulty), faulty)
    for found in _contradictions(rows, benefits, covers, now):
        faulty = faulty | rows.refuse(found._replace(where=found.where & ~faulty))
    return benefits, covers


def build_policies(
    rows: Rows, *, of_row: Ints, sums: Mapping[str, Floats], counts: Floats, places: Ints, faulty: Flags
) -> Policies:
    """The policies of a source. They are fit for use only if it has been told of no fault.

    Parameters:
        rows: The distinct rows, of which those already reported are `faulty`.
        of_row: For each policy, the distinct row that states its terms. Policies that share one must agree on which
            of their sums are 0.
        sums: For `amount` and each of MONEY_TERMS that is given, the sum of money of each policy.
        counts: The count of each policy.
        places: The position of each policy in the census.
    """
    pays = {name: np.zeros(rows.size, bool) for name in MONEY_TERMS if name in sums}
    for name, flags in pays.items():
        flags[of_row] = sums[name] > 0
    rules = Pool[IndexRule]()
    benefits, covers = _covers(rows, pays, faulty, rules)
    amounts, covers = up_to_date(benefits, covers, sums, of_row)
    # A paid-up policy's premium, for one, is no longer paid.
    paid = {name: np.where(covers[name][of_row], sums[name], 0) for name in pays if covers[name].any()}
    policies = Policies(
        benefits=benefits,
        covers=covers,
        cover=of_row,
        amounts=amounts,
        sums=paid,
        counts=counts,
        rows=places,
        **dict[str, Any](rows.lists(), expense_rules=tuple(rules.items)),
    )
    return service.with_service_counted(rows, policies)
