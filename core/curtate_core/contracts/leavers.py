"""The terms of members who have left service: the date of leaving, cash at retirement and a spouse's own amount."""

from collections.abc import Iterator

import numpy as np

from curtate_core.contracts.as_of_now import Now, Rows
from curtate_core.contracts.benefit_table import BenefitTable
from curtate_core.contracts.book import Covers
from curtate_core.contracts.legs import Kind
from curtate_core.contracts.rules import Contradiction, rule
from curtate_core.support.arrays import Flags, Ints, Numbers, is_new
from curtate_core.support.dates import years_since
from curtate_core.terms.columns import SUMS

# These act only before a pension starts, or at its start.
_UNTIL_THE_START = ("leaving_date", "lump_sum", "commutation")


def as_of_leaving(rows: Rows, benefits: BenefitTable, covers: Covers, now: Now, faulty: Flags) -> Covers:
    """The covers with revaluation running from any date of leaving, and without terms that a pension has outlived."""
    in_payment = (benefits.annuity_start == 0)[covers.benefit] & ~covers.in_service & ~faulty
    if rows.has("leaving_date"):
        years = years_since(covers["leaving_date"], rows.day)
        rows.refuse(rule("leaving_date.future", years < 0, day=rows.day, is_binding=True))
        rows.refuse(rule("leaving_date.before_birth", years > covers.age, is_binding=True))
        # Whole months, so that members who left in the same month share their legs.
        covers = covers.with_terms(leaving_date=years, revaluation_from=-np.nan_to_num(years) * ~in_payment)
    if now.is_overdue.any():
        is_revalued = benefits.has_leg(benefits.grows("revaluation"))
        looks_deferred = is_revalued[covers.benefit] | covers.has("leaving_date")
        rows.warn(rule("warning.past_normal_age", in_payment & now.is_overdue & looks_deferred))
    for name in (name for name in _UNTIL_THE_START if name in covers.terms):
        passed_over = in_payment & covers.has(name)
        rows.warn(rule("warning.in_payment", passed_over, column=name))
        covers = covers.without(name, passed_over)
    return covers


def leavers_contradictions(benefits: BenefitTable, covers: Covers) -> Iterator[Contradiction]:
    """The rules, each with an entry for each cover."""
    for name in (name for name in _UNTIL_THE_START if name in covers.terms):
        yield rule("any.not_deferred", covers.has(name) & ~benefits.is_annuity[covers.benefit], column=name)
    yield rule("spouse_amount.no_spouse", covers["spouse_amount"] & ~covers.has_spouse)
    if (commutes := covers["commutation"] > 0).any():
        yield rule("commutation.no_factor", commutes & ~(covers["commutation_factor"] > 0))
        pensions = np.bincount(benefits.owner, benefits.legs["kind"] == Kind.ALIVE, len(benefits))
        is_level = (benefits.main_leg("kind") == Kind.ALIVE) & (benefits.main_leg("factor_count") == 0)
        yield rule("commutation.no_single_pension", commutes & ~((pensions == 1) & is_level)[covers.benefit])


def _paid_at_the_start(pensions: Numbers, **fields: object) -> Numbers:
    """For each leg of a pension, one payment when it starts if the member is then alive, revalued as it is."""
    cash = pensions.copy()
    unused = dict.fromkeys(("guarantee", "escalation", "escalation_rule", "factor_count", "delay"), 0)
    for name, values in {"kind": Kind.SURVIVAL, "end": pensions["start"], **unused, **fields}.items():
        cash[name] = values
    return cash


def with_cash(owner: Ints, legs: Numbers, covers: Covers, cover: Ints) -> Iterator[tuple[Ints, Numbers]]:
    """Changes the benefits' `legs` in place, and gives those of any cash. Each has a leg set and a `cover`."""
    legs["sum"][(legs["kind"] == Kind.SPOUSE) & covers["spouse_amount"][cover]] = SUMS.index("spouse_amount")
    is_main = is_new(owner)
    if (paid := is_main & covers["lump_sum"][cover]).any():
        yield owner[paid], _paid_at_the_start(legs[paid], amount=1, sum=SUMS.index("lump_sum"))
    if (paid := is_main & (covers["commutation"][cover] > 0)).any():
        given_up = covers["commutation"][cover[paid]] * legs["amount"][paid]
        cash = given_up * covers["commutation_factor"][cover[paid]]
        yield owner[paid], _paid_at_the_start(legs[paid], amount=cash)
        legs["amount"][paid] -= given_up
