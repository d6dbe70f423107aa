"""The terms of a policy beside its benefit: its premiums, when it was issued, and its lapses and expenses."""

from collections.abc import Iterable
from datetime import date
from functools import partial
from typing import TypeAlias

import attrs

from curtate_core.terms.pensions import PensionTerms
from curtate_core.terms.term import AN_AGE, AN_AMOUNT, LIKELY_PER_CENT, YEARS, Holders, Kind, Limits, declare

# A policy's two lives count as alive until the first death, or until the last.
FIRST_DEATH, LAST_DEATH = "first-death", "last-death"
# The sums of money that are the insurer's own costs.
EXPENSES = ("expense", "initial_expense")
# One rate, or those of the policy years 1, 2, ...
GivenRates: TypeAlias = float | str | Iterable[float | str]
_by_policy_year = partial(declare, (), Kind.NUMBER_OR_TEXT, "the basis's", by_policy_year=True)


@attrs.frozen(kw_only=True)
class LoanTerms(PensionTerms):
    """The terms that say how a sum has changed since issue, and will.

    Parameters:
        loan_rate: An insurance's sum falls like a repayment loan at this yearly effective rate.
        original_amount: In place of `amount`: the sum at issue, which `loan_rate` or `escalation` brings up to date.
    """

    loan_rate: float | str | None = declare(
        None,
        Kind.SHARE,
        "a level sum",
        holders=Holders.TERM_INSURANCES,
        limits=Limits(0, 0.99, "a yearly rate below 100%, such as 0.05 or 5%"),
        needs_exact_name=True,
        largest_fraction=0.2,
        suspect=LIKELY_PER_CENT,
    )
    original_amount: float = declare(
        0.0,
        Kind.MONEY,
        replaces="amount",
        limits=AN_AMOUNT,
        gives_amount=True,
        needs_exact_name=True,
        not_in_service=True,
    )


@attrs.frozen(kw_only=True)
class PolicyTerms(LoanTerms):
    """The keyword arguments of `Policy`, in the order of its released signature.

    Each declared field is also a census column and a flag of `curtate life`. The plain fields repeat a column of
    lives or an option of the basis, since a list of policies has neither a census nor a basis.

    Parameters:
        premium: A year's premium, paid in advance at `frequency` while alive. The row is then worth benefits less
            premiums.
        premium_term: Years of premiums still to pay.
        duration: Years since issue. An insurance's periods, all policy years and a select table's rates run from
            then.
        issue_date: Gives the `duration` in completed months. Beside a `duration`, it is used, and they must agree
            within a year.
        issue_age: In place of `age`, which is then issue_age + duration.
        original_term: In place of `term`: the years from issue until cover ends.
        original_premium_term: In place of `premium_term`: its years from issue. A policy that is past them is paid
            up.
        lapse: The yearly rate at which an insurance or an endowment lapses, or a file of rates by policy year.
        surrender_value: The share of `amount` that is paid on lapse, or a file of shares by policy year.
        commission: The share of each premium that is paid away, or a file of shares by policy year.
        expense: A year's expense, paid in advance at `frequency` while the member lives and the policy is in force.
        initial_expense: Paid now, if the duration is 0.
        joint_life: `first-death` or `last-death`: the policy is on both the member and the life in the spouse's
            columns.
    """

    count: int = 1
    premium: float = declare(0.0, Kind.MONEY, "0", limits=AN_AMOUNT, is_yearly=True, not_in_service=True)
    premium_term: float | None = declare(
        None, Kind.YEARS, "until cover ends or the annuity starts", holders=Holders.PAYING_PREMIUMS
    )
    id: str | None = None
    life_id: str | int | None = None
    duration: float = declare(0.0, Kind.YEARS, "0", limits=YEARS, is_readable=True)
    issue_date: date | str | None = declare(
        None,
        Kind.DATE,
        replaces="duration",
        # So that a slip of a year or two is reported as one, and not read as a century ago.
        years_ahead=5,
    )
    issue_age: float | None = declare(
        None, Kind.YEARS, replaces="age", limits=AN_AGE, whose="member", gives_age=True
    )
    original_term: float | None = declare(None, Kind.YEARS, replaces="term", limits=YEARS, is_readable=True)
    original_premium_term: float | None = declare(None, Kind.YEARS, replaces="premium_term", limits=YEARS)
    lapse: GivenRates = _by_policy_year(holders=Holders.INSURANCES, is_yearly=True, is_in_library=True)
    # Bonuses may lift a surrender value past the sum assured, and a first year's commission may pass the premium.
    surrender_value: GivenRates = _by_policy_year(
        holders=Holders.LAPSING, highest_rate=2.0, may_hold_money=True
    )
    commission: GivenRates = _by_policy_year(
        holders=Holders.PAYING_PREMIUMS, highest_rate=2.0, may_hold_money=True
    )
    expense: float = declare(0.0, Kind.MONEY, "0", limits=AN_AMOUNT, is_yearly=True)
    expense_inflation: float | str = 0.0
    initial_expense: float = declare(0.0, Kind.MONEY, "0", limits=AN_AMOUNT)
    claim_timing: str = "end"
    spouse_start: str = "scheduled"
    joint_life: str | None = declare(None, Kind.WORD, "`single`", needs_exact_name=True, neutral=("single",))
    valuation_date: date | str | None = None
    increase_date: str | None = None
