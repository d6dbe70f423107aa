"""The terms of a policy beside its benefit: its premiums, when it was issued, and its lapses and expenses."""

from collections.abc import Iterable
from datetime import date

import attrs

from curtate_core.terms.pensions import PensionTerms
from curtate_core.terms.term import AN_AGE, AN_AMOUNT, YEARS, Holders, Kind, Role, declare


@attrs.frozen(kw_only=True)
class PolicyTerms(PensionTerms):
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
        headings={"en": "date of issue, policy issue date, inception date"},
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
        headings={"en": "age at issue, age at entry, entry age"},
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
    valuation_date: date | str | None = None
    increase_date: str | None = None
