"""The synthetic lives and portfolios on which plugins are tried."""

from functools import cache

import numpy as np

from curtate_benefits import Annuity, Insurance
from curtate_core import Life, LifeTable, OneYearRisk, Policy, Portfolio

# A round Gompertz curve. It is no published table, and needs no plugin to be switched on.
TABLE = LifeTable("sample", 0, np.minimum(5e-4 + 2e-5 * 1.1 ** np.arange(116), 1))


def _annuitants(count: int, frequency: int = 1) -> list[Policy]:
    benefit = Annuity(frequency=frequency)
    return [Policy(benefit, Life(60 + 3 * i, TABLE), 4000 + 1370 * i, count=count) for i in range(8)]


def _risks(count: int) -> list[OneYearRisk]:
    return [
        OneYearRisk(0.002 * i, 10_000 * i, q_disability=0.003, disability_benefit=20_000, count=count)
        for i in range(1, 6)
    ]


@cache
def portfolios() -> dict[str, Portfolio]:
    """Skewed either way, lumpy and smooth, on a lattice and off it, and with totals below 0."""
    insured = [Policy(Insurance(), Life(age, TABLE), 50_000, count=10, premium=1500) for age in (35, 45)]
    couple = Life(68, TABLE, spouse=Life(64.5, TABLE))
    others = [
        Policy(Annuity(spouse_fraction=0.5), couple, 9000, count=20),
        Policy(Annuity(frequency="continuous"), Life(70, TABLE), 7000, count=20),
    ]
    return {
        "one annuitant": Portfolio([Policy(Annuity(), Life(65, TABLE), 1000)], 0.04),
        "40 annuitants": Portfolio(_annuitants(5), 0.04),
        "2,000 monthly annuitants": Portfolio(_annuitants(250, 12), 0.04),
        "20 insurances net of premiums": Portfolio(insured, 0.04),
        "40 pensions with spouses or continuous payments": Portfolio(others, 0.04),
        "50 one-year risks": Portfolio(_risks(10)),
        "20,000 one-year risks": Portfolio(_risks(4000)),
    }


def lives(*, with_spouse: bool) -> list[Life]:
    """Young and old, between birthdays, and in the table's last year."""
    ages = (20, 45, 64.5, 80, TABLE.last_age - 1.25, TABLE.last_age)
    return [Life(age, TABLE, spouse=Life(age - 3, TABLE) if with_spouse else None) for age in ages]
