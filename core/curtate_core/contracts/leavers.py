"""The terms of members who have left service: the date of leaving, cash at retirement and a spouse's own amount."""

from collections.abc import Callable, Iterator

import numpy as np

from curtate_core.contracts.as_of_now import Stated, years_since
from curtate_core.contracts.benefit_table import BenefitTable
from curtate_core.contracts.book import Covers
from curtate_core.contracts.contradictions import Contradiction
from curtate_core.contracts.legs import Kind
from curtate_core.support.arrays import Flags, Ints, Numbers
from curtate_core.terms.columns import SUMS

# These act only before a pension starts, or at its start.
_UNTIL_THE_START = ("leaving_date", "lump_sum", "commutation")


def as_of_leaving(
    stated: Stated, benefits: BenefitTable, covers: Covers, warn: Callable[[Flags, str], None]
) -> Covers:
    """The covers with revaluation running from any date of leaving, and without terms that a pension has outlived."""
    in_payment = (benefits.is_annuity & ~benefits.is_deferred_annuity)[covers.benefit] & ~covers.in_service
    if stated.has("leaving_date"):
        years = years_since(covers["leaving_date"], stated.day)
        problem = f"The leaving date is after the valuation date, {stated.day}. Correct it, or leave it out."
        stated.refuse(years < 0, "leaving_date", problem, is_binding=True)
        problem = "The leaving date is before the member was born. Correct either date."
        stated.refuse(years > covers.age, "leaving_date", problem, is_binding=True)
        # Whole months, so that members who left in the same month share their legs.
        covers = covers.with_terms(leaving_date=years, revaluation_from=-np.nan_to_num(years) * ~in_payment)
    if stated.has("deferred_to_age"):
        looks_deferred = benefits.has_leg(benefits.grows("revaluation"))[covers.benefit] | covers.has(
            "leaving_date"
        )
        is_late = (covers.age > stated.filled("deferred_to_age")) & np.isnan(stated.given("start_date"))
        warn(
            in_payment & looks_deferred & is_late & (stated.filled("deferred_to_age") > 0),
            "the member is past deferred_to_age, so the pension is valued as in payment at its amount, with no "
            "revaluation and no late-retirement uplift. If it has not started, give the amount that would be paid "
            "today. If it has, give a revaluation of 0.",
        )
    for name in _UNTIL_THE_START:
        passed_over = in_payment & covers.has(name)
        warn(
            passed_over & ((covers[name] != 0) | (name == "leaving_date")),
            f"{name} is not used, as the pension has no deferral left. Its amount is taken as today's pension.",
        )
        covers = covers.without(name, passed_over)
    return covers


def leavers_contradictions(benefits: BenefitTable, covers: Covers) -> Iterator[Contradiction]:
    """The rules, each with an entry for each cover."""
    for name in (name for name in _UNTIL_THE_START if name in covers.terms):
        problem = f"Only a deferred annuity has a {name}. Leave it out, or correct the benefit."
        yield Contradiction(covers.has(name) & ~benefits.is_annuity[covers.benefit], name, problem)
    if "spouse_amount" in covers.terms:
        problem = (
            "There is a spouse_amount, but no spouse. Give the spouse's age, or a spouse_age_difference."
        )
        yield Contradiction(covers["spouse_amount"] & ~covers.has_spouse, "spouse_amount", problem)
    if (commutes := covers["commutation"] > 0).any():
        problem = (
            "There is no commutation_factor. Give the cash for each 1 a year that is given up, such as 20."
        )
        yield Contradiction(commutes & ~(covers["commutation_factor"] > 0), "commutation", problem)
        own_legs = np.bincount(benefits.owner, benefits.legs["kind"] == Kind.ALIVE, len(benefits))
        is_plain = (
            (own_legs == 1)
            & (benefits.main_leg("kind") == Kind.ALIVE)
            & (benefits.main_leg("factor_count") == 0)
        )
        problem = (
            "This benefit has no single yearly pension to commute. Give the reduced amount and a lump_sum."
        )
        yield Contradiction(commutes & ~is_plain[covers.benefit], "commutation", problem)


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
    is_main = np.diff(owner, prepend=-1) > 0
    if (paid := is_main & covers["lump_sum"][cover]).any():
        yield owner[paid], _paid_at_the_start(legs[paid], amount=1, sum=SUMS.index("lump_sum"))
    if (paid := is_main & (covers["commutation"][cover] > 0)).any():
        given_up = covers["commutation"][cover[paid]] * legs["amount"][paid]
        yield (
            owner[paid],
            _paid_at_the_start(legs[paid], amount=given_up * covers["commutation_factor"][cover[paid]]),
        )
        legs["amount"][paid] -= given_up
