"""The columns for policies in force: when they were issued, and their lapses and expenses."""

from curtate_io.census.columns.pensions import YEARS
from curtate_io.census.columns.record import AN_AGE, AN_AMOUNT, CensusColumn, Kind, Role

IN_FORCE = (
    CensusColumn(
        "duration",
        Kind.YEARS,
        Role.POLICY,
        "Years since issue. An insurance's periods, all policy years and a select table's rates run from then",
        "0",
        limits=YEARS,
        headings={"en": "duration in force, elapsed duration"},
    ),
    CensusColumn(
        "issue_date",
        Kind.DATE,
        Role.POLICY,
        "Gives the `duration` in completed months. Beside a `duration`, it is used, and they must agree within a year",
        headings={"en": "date of issue, policy issue date, inception date", "de": "versicherungsbeginn"},
        # So that a slip of a year or two is reported as one, and not read as a century ago.
        years_ahead=5,
    ),
    CensusColumn(
        "issue_age",
        Kind.YEARS,
        Role.POLICY,
        "In place of `age`, which is then issue_age + duration",
        limits=AN_AGE,
        headings={"en": "age at issue, age at entry, entry age", "de": "eintrittsalter"},
        gives_age=True,
    ),
    CensusColumn(
        "original_term",
        Kind.YEARS,
        Role.POLICY,
        "In place of `term`: the years from issue until cover ends",
        limits=YEARS,
        headings={"en": "original policy term, term at issue"},
    ),
    CensusColumn(
        "original_premium_term",
        Kind.YEARS,
        Role.POLICY,
        "In place of `premium_term`: its years from issue. A policy that is past them is paid up",
        limits=YEARS,
    ),
    CensusColumn(
        "lapse",
        Kind.NUMBER_OR_TEXT,
        Role.POLICY,
        "The yearly rate at which an insurance or an endowment lapses, or a file of rates by policy year",
        "the basis's",
        headings={"en": "lapse rate"},
    ),
    CensusColumn(
        "surrender_value",
        Kind.NUMBER_OR_TEXT,
        Role.POLICY,
        "The share of `amount` that is paid on lapse, or a file of shares by policy year",
        "the basis's",
        may_hold_money=True,
    ),
    CensusColumn(
        "commission",
        Kind.NUMBER_OR_TEXT,
        Role.POLICY,
        "The share of each premium that is paid away, or a file of shares by policy year",
        "the basis's",
        headings={"en": "commission rate"},
        may_hold_money=True,
    ),
    CensusColumn(
        "expense",
        Kind.MONEY,
        Role.POLICY,
        "A year's expense, paid in advance at `frequency` while the member lives and the policy is in force",
        "0",
        limits=AN_AMOUNT,
        headings={"en": "annual expense, renewal expense, maintenance expense"},
        is_yearly=True,
        stems="expense",
    ),
    CensusColumn(
        "initial_expense",
        Kind.MONEY,
        Role.POLICY,
        "Paid now, if the duration is 0",
        "0",
        limits=AN_AMOUNT,
        headings={"en": "acquisition expense"},
    ),
)
