"""The columns that say what is paid on a life, or on a one-year risk. In Python most are fields of the benefits."""

import math
from functools import partial

from curtate_core.support.numbers import LARGEST_AMOUNT
from curtate_core.terms.term import (
    A_FRACTION,
    A_YEARLY_RISE,
    AN_AMOUNT,
    LIKELY_MONTHS,
    Kind,
    Limits,
    Role,
    Term,
)

# The frequency of continuous payments, in a column of numbers.
CONTINUOUS = math.inf

BENEFITS = (
    Term(
        "benefit",
        Kind.WORD,
        Role.POLICY,
        "`annuity`, `insurance`, `endowment`, `pure-endowment`, `income-benefit`, or a plugin's",
        "`annuity`",
    ),
    Term(
        "amount",
        Kind.MONEY,
        Role.POLICY,
        "An annuity's or income benefit's total for its first year; otherwise the sum assured",
        limits=AN_AMOUNT,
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
        neutral=(1,),
    ),
    Term(
        "timing",
        Kind.WORD,
        Role.BENEFIT,
        "Whether an annuity is paid in `advance` or in `arrears`",
        "`advance`",
        neutral=("advance",),
    ),
    Term("deferral", Kind.YEARS, Role.BENEFIT, "Years until cover or payment starts", "0"),
    Term(
        "term",
        Kind.YEARS,
        Role.BENEFIT,
        "Years that cover or payment lasts, after any deferral. Endowments need one",
        "for life",
    ),
    Term(
        "guarantee",
        Kind.YEARS,
        Role.BENEFIT,
        "Years for which an annuity is still certain to be paid, even after death. A life who dies during the "
        "deferral has no guarantee",
        "0",
        suspect=LIKELY_MONTHS,
    ),
    Term(
        "escalation",
        Kind.SHARE,
        Role.BENEFIT,
        "Compound rise of an annuity or insurance at each anniversary of the end of the deferral: `0.03`, `3%`, "
        "`level`, or an [index](inflation.md) such as `RPI(0,5)`",
        "0",
        **A_YEARLY_RISE,
    ),
    Term(
        "spouse_fraction",
        Kind.SHARE,
        Role.BENEFIT,
        "The share of the member's annuity that a surviving spouse receives. It is not paid on top of a "
        "guaranteed payment",
        "0",
        limits=A_FRACTION,
        whose="spouse",
        largest_fraction=1,
    ),
)


_A_PROBABILITY = Limits(0, 1, "a probability from 0 to 1, such as 0.002 or 0.2%")
# A claim may release a reserve that is larger than the sum paid.
_A_SUM_AT_RISK = Limits(-LARGEST_AMOUNT, LARGEST_AMOUNT, f"a sum within {LARGEST_AMOUNT:,.0f} of 0")
_chance = partial(Term, kind=Kind.PROBABILITY, role=Role.RISK, default="0", limits=_A_PROBABILITY)
_sum = partial(Term, kind=Kind.MONEY, role=Role.RISK, limits=_A_SUM_AT_RISK)

RISKS = (
    _chance(
        "q_death",
        meaning="The probability of death within the year",
        default="from the table, at the row's age",
    ),
    _sum("death_benefit", meaning="The sum paid on death within the year. It may be negative"),
    _chance("q_disability", meaning="The probability of disability within the year"),
    _sum(
        "disability_benefit",
        meaning="The sum paid on disability within the year. It may be negative",
        default="0",
    ),
)
