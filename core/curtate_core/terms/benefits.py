"""The columns that say what is paid on a life, or on a one-year risk. In Python most are fields of the benefits."""

import math

from curtate_core.support.numbers import LARGEST_AMOUNT
from curtate_core.terms.term import (
    A_FRACTION,
    AN_AMOUNT,
    LIKELY_MONTHS,
    LIKELY_PER_CENT,
    Kind,
    Limits,
    Role,
    Term,
)

# The frequency of continuous payments, in a column of numbers.
CONTINUOUS = math.inf
# Under these headings an amount is no annuity, unless the census says so.
SUMS_ASSURED = "sum assured, sum insured, face amount, face value"

BENEFITS = (
    Term(
        "benefit",
        Kind.WORD,
        Role.POLICY,
        "`annuity`, `insurance`, `endowment`, `pure-endowment`, `income-benefit`, or a plugin's",
        "`annuity`",
        first_headings="benefit, benefit type, type of benefit",
        words={
            "annuity": "pension lifeannuity",
            "insurance": "assurance lifeinsurance lifeassurance",
            "endowment": "endowmentinsurance endowmentassurance",
            "pure-endowment": "pureendowment",
            "income-benefit": "incomebenefit familyincomebenefit fib",
        },
        stems="product",
    ),
    Term(
        "amount",
        Kind.MONEY,
        Role.POLICY,
        "An annuity's or income benefit's total for its first year; otherwise the sum assured",
        limits=AN_AMOUNT,
        first_headings="amount, pension, annual pension, yearly pension, pension amount, annual pension amount, "
        "annual amount, annual benefit, annual income, annual annuity, annuity amount, benefit amount, "
        + SUMS_ASSURED,
        headings={"en": "annuity"},
        is_yearly=True,
        gives_amount=True,
    ),
    Term(
        "frequency",
        Kind.FREQUENCY,
        Role.BENEFIT,
        "Payments a year, a word such as `monthly`, or `continuous`. An insurance pays at the end of that part "
        "of the year in which death falls",
        "1",
        first_headings="frequency, freq, payment frequency, pay frequency, payments a year, payments per year",
        neutral=(1,),
        words={
            1: "annual annually yearly year a y",
            2: "halfyearly semiannual semiannually",
            4: "quarterly quarter q",
            12: "monthly month m",
            13: "fourweekly 4weekly",
            26: "fortnightly",
            52: "weekly",
            365: "daily",
            CONTINUOUS: "continuous continuously",
        },
        stems="freq",
    ),
    Term(
        "timing",
        Kind.WORD,
        Role.BENEFIT,
        "Whether an annuity is paid in `advance` or in `arrears`",
        "`advance`",
        first_headings="timing, payment timing",
        neutral=("advance",),
        words={
            "advance": "advance inadvance due",
            "arrears": "arrears inarrears arrear inarrear",
        },
    ),
    Term(
        "deferral",
        Kind.YEARS,
        Role.BENEFIT,
        "Years until cover or payment starts",
        "0",
        # Not "Deferred", which may be a flag of 1 and 0.
        first_headings="deferral, deferment, deferral period, deferred period, deferment period",
        stems="defer",
    ),
    Term(
        "term",
        Kind.YEARS,
        Role.BENEFIT,
        "Years that cover or payment lasts, after any deferral. Endowments need one",
        "for life",
        first_headings="term, policy term, benefit term, remaining term",
    ),
    Term(
        "guarantee",
        Kind.YEARS,
        Role.BENEFIT,
        "Years for which an annuity is still certain to be paid, even after death. A life who dies during the "
        "deferral has no guarantee",
        "0",
        first_headings="guarantee, guarantee period, guaranteed period, certain period, period certain",
        suspect=LIKELY_MONTHS,
        stems="guarant gtee certain",
    ),
    Term(
        "escalation",
        Kind.SHARE,
        Role.BENEFIT,
        "Compound rise of an annuity or insurance at each anniversary of the end of the deferral: `0.03`, `3%`, "
        "`level`, or an [index](inflation.md) such as `RPI(0,5)`",
        "0",
        first_headings="escalation, escalation rate, indexation, indexation rate, pension increase, cola",
        words={0: "level nil none flat zero noincrease noincreases nonincreasing"},
        largest_fraction=0.1,
        suspect=LIKELY_PER_CENT,
        takes_index=True,
        stems="escal increase indexation cola",
    ),
    Term(
        "spouse_fraction",
        Kind.SHARE,
        Role.BENEFIT,
        "The share of the member's annuity that a surviving spouse receives. It is not paid on top of a "
        "guaranteed payment",
        "0",
        limits=A_FRACTION,
        first_headings="fraction, share, proportion, pension fraction, pct, percent, percentage, pension pct, "
        "pension percent",
        whose="spouse",
        largest_fraction=1,
        stems="spous depend widow reversion survivor continuation",
    ),
)


_A_PROBABILITY = Limits(0, 1, "a probability from 0 to 1, such as 0.002 or 0.2%")
# A claim may release a reserve that is larger than the sum paid.
_A_SUM_AT_RISK = Limits(-LARGEST_AMOUNT, LARGEST_AMOUNT, f"a sum within {LARGEST_AMOUNT:,.0f} of 0")

RISKS = (
    Term(
        "q_death",
        Kind.PROBABILITY,
        Role.RISK,
        "The probability of death within the year",
        "from the table, at the row's age",
        limits=_A_PROBABILITY,
        first_headings="q death, qx, death probability, probability of death",
    ),
    Term(
        "death_benefit",
        Kind.MONEY,
        Role.RISK,
        "The sum paid on death within the year. It may be negative",
        limits=_A_SUM_AT_RISK,
        first_headings="death benefit, death sum assured",
        stems="lump",
    ),
    Term(
        "q_disability",
        Kind.PROBABILITY,
        Role.RISK,
        "The probability of disability within the year",
        "0",
        limits=_A_PROBABILITY,
        first_headings="q disability, disability probability, probability of disability",
    ),
    Term(
        "disability_benefit",
        Kind.MONEY,
        Role.RISK,
        "The sum paid on disability within the year. It may be negative",
        "0",
        limits=_A_SUM_AT_RISK,
        first_headings="disability benefit, disability sum assured",
        stems="disab",
    ),
)
