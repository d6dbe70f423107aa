"""The terms of a policy beside its benefit: its premiums, when it was issued, and its lapses and expenses."""

from collections.abc import Iterable
from datetime import date

import attrs

from curtate_core.terms.pensions import PensionTerms
from curtate_core.terms.term import (
    AN_AGE,
    AN_AMOUNT,
    LIKELY_PER_CENT,
    YEARS,
    Holders,
    Kind,
    Limits,
    Role,
    declare,
)

# A policy's two lives count as alive until the first death, or until the last.
FIRST_DEATH, LAST_DEATH = "first-death", "last-death"


@attrs.frozen(kw_only=True)
class LoanTerms(PensionTerms):
    """The terms that say how a sum has changed since issue, and will."""

    loan_rate: float | str | None = declare(
        None,
        Kind.SHARE,
        Role.POLICY,
        "An insurance's sum falls like a repayment loan at this yearly effective rate",
        "a level sum",
        holders=Holders.TERM_INSURANCES,
        limits=Limits(0, 0.99, "a yearly rate below 100%, such as 0.05 or 5%"),
        needs_exact_name=True,
        headings={"en": "loan interest rate, loan interest, mortgage rate, mortgage interest rate"},
        largest_fraction=0.2,
        suspect=LIKELY_PER_CENT,
        stems="loan mortgage decreas",
    )
    original_amount: float = declare(
        0.0,
        Kind.MONEY,
        Role.POLICY,
        "In place of `amount`: the sum at issue, which `loan_rate` or `escalation` brings up to date",
        replaces="amount",
        limits=AN_AMOUNT,
        gives_amount=True,
        needs_exact_name=True,
        headings={"en": "original sum assured, initial sum assured, sum assured at issue, original loan"},
    )


@attrs.frozen(kw_only=True)
class PolicyTerms(LoanTerms):
    """The keyword arguments of `Policy`, in the order of its released signature.

    Each declared field is also a census column and a flag of `curtate life`. The plain fields repeat a column of
    lives or an option of the basis, since a list of policies has neither a census nor a basis.
    """

    count: int = 1
    premium: float = declare(
        0.0,
        Kind.MONEY,
        Role.POLICY,
        "A year's premium, paid in advance at `frequency` while alive. The row is then worth benefits less premiums",
        "0",
        limits=AN_AMOUNT,
        first_headings="premium, annual premium, yearly premium",
        is_yearly=True,
        stems="premium",
    )
    premium_term: float | None = declare(
        None,
        Kind.YEARS,
        Role.POLICY,
        "Years of premiums still to pay",
        "until cover ends or the annuity starts",
        holders=Holders.PAYING_PREMIUMS,
        first_headings="premium term, premium paying term, premium period",
    )
    id: str | None = None
    life_id: str | int | None = None
    duration: float = declare(
        0.0,
        Kind.YEARS,
        Role.POLICY,
        "Years since issue. An insurance's periods, all policy years and a select table's rates run from then",
        "0",
        limits=YEARS,
        headings={"en": "duration in force, elapsed duration"},
    )
    issue_date: date | str | None = declare(
        None,
        Kind.DATE,
        Role.POLICY,
        "Gives the `duration` in completed months. Beside a `duration`, it is used, and they must agree within a year",
        replaces="duration",
        headings={
            "en": "date of issue, policy issue date, inception date, policy commencement date, risk commencement date"
        },
        # So that a slip of a year or two is reported as one, and not read as a century ago.
        years_ahead=5,
    )
    issue_age: float | None = declare(
        None,
        Kind.YEARS,
        Role.POLICY,
        "In place of `age`, which is then issue_age + duration",
        replaces="age",
        limits=AN_AGE,
        headings={"en": "issue age, age at issue, age at entry, entry age"},
        whose="member",
        gives_age=True,
    )
    original_term: float | None = declare(
        None,
        Kind.YEARS,
        Role.POLICY,
        "In place of `term`: the years from issue until cover ends",
        replaces="term",
        limits=YEARS,
        headings={"en": "original policy term, term at issue"},
    )
    original_premium_term: float | None = declare(
        None,
        Kind.YEARS,
        Role.POLICY,
        "In place of `premium_term`: its years from issue. A policy that is past them is paid up",
        replaces="premium_term",
        limits=YEARS,
    )
    lapse: float | str | Iterable[float | str] = declare(
        (),
        Kind.NUMBER_OR_TEXT,
        Role.POLICY,
        "The yearly rate at which an insurance or an endowment lapses, or a file of rates by policy year",
        "the basis's",
        by_policy_year=True,
        holders=Holders.INSURANCES,
        headings={"en": "lapse rate"},
        is_yearly=True,
    )
    surrender_value: float | str | Iterable[float | str] = declare(
        (),
        Kind.NUMBER_OR_TEXT,
        Role.POLICY,
        "The share of `amount` that is paid on lapse, or a file of shares by policy year",
        "the basis's",
        by_policy_year=True,
        holders=Holders.LAPSING,
        may_hold_money=True,
    )
    commission: float | str | Iterable[float | str] = declare(
        (),
        Kind.NUMBER_OR_TEXT,
        Role.POLICY,
        "The share of each premium that is paid away, or a file of shares by policy year",
        "the basis's",
        by_policy_year=True,
        holders=Holders.PAYING_PREMIUMS,
        headings={"en": "commission rate"},
        may_hold_money=True,
    )
    expense: float = declare(
        0.0,
        Kind.MONEY,
        Role.POLICY,
        "A year's expense, paid in advance at `frequency` while the member lives and the policy is in force",
        "0",
        limits=AN_AMOUNT,
        headings={"en": "annual expense, renewal expense, maintenance expense"},
        is_yearly=True,
        stems="expense",
    )
    expense_inflation: float | str = 0.0
    initial_expense: float = declare(
        0.0,
        Kind.MONEY,
        Role.POLICY,
        "Paid now, if the duration is 0",
        "0",
        limits=AN_AMOUNT,
        headings={"en": "acquisition expense"},
    )
    claim_timing: str = "end"
    spouse_start: str = "scheduled"
    joint_life: str | None = declare(
        None,
        Kind.WORD,
        Role.POLICY,
        "`first-death` or `last-death`: the policy is on both the member and the life in the spouse's columns",
        "`single`",
        needs_exact_name=True,
        headings={"en": "joint life basis, life basis, joint life type"},
        neutral=("single",),
        words={
            FIRST_DEATH: "firstdeath joint jointlife jointlifefirstdeath jlfd",
            LAST_DEATH: "lastdeath lastsurvivor seconddeath jointlifeseconddeath jlsd jlls",
            "single": "single singlelife sl",
        },
    )
    valuation_date: date | str | None = None
    increase_date: str | None = None
