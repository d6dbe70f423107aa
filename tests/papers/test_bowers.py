"""N. L. Bowers, Jr. (1967), An Approximation to the Distribution of Annuity Costs, TSA XIX, 295-309."""

from statistics import NormalDist

import numpy as np
import pandas as pd
import pytest

import curtate
from curtate import Annuity, Life, Policy, Portfolio
from support.published_tables import blocks

CUMULANTS = blocks("bowers-1967.txt")
LEVELS = [0.99, 0.95, 0.90]
# Table 3: the reserve per unit of income, by the tenth life's income, at each of LEVELS.
TABLE_3 = {
    "normal": {
        1: (15.62, 14.42, 13.76),
        2: (15.77, 14.53, 13.85),
        5: (16.92, 15.35, 14.48),
        10: (18.66, 16.58, 15.44),
        25: (21.15, 18.34, 16.81),
        50: (22.56, 19.35, 17.58),
    },
    "pearson3": {
        1: (15.52, 14.38, 13.76),
        2: (15.66, 14.49, 13.84),
        5: (16.65, 15.25, 14.45),
        10: (18.19, 16.39, 15.38),
        25: (20.45, 18.06, 16.71),
        50: (21.75, 19.02, 17.48),
    },
    "cornish-fisher": {
        1: (15.48, 14.38, 13.76),
        2: (15.60, 14.47, 13.85),
        5: (16.36, 15.21, 14.50),
        10: (17.56, 16.35, 15.50),
        25: (19.45, 18.00, 16.91),
        50: (20.58, 18.95, 17.70),
    },
}
# Its first two columns, which are Boermeester's, at 95 and 90%.
ROUNDING = {
    1: (14.4, 13.8),
    2: (14.5, 13.9),
    5: (15.2, 14.5),
    10: (16.2, 15.4),
    25: (17.7, 16.7),
    50: (18.6, 17.5),
}
PLAN = pd.DataFrame(
    {"age": [65, 67, 69, 71, 73, 75, 77, 80, 84, 92], "amount": [1200] * 7 + [2400, 1200, 1200]}
)
PLAN_BASIS = curtate.Basis("gam-1951-male", "4%")


def boermeester(tenth_income):
    life, annuity = Life(65, curtate.load_table("a-1949-male")), Annuity(timing="arrears")
    return Portfolio([Policy(annuity, life, count=9), Policy(annuity, life, tenth_income)], "2.5%")


def shape_of(portfolio):
    cumulants = portfolio.cumulants(5)
    return cumulants[2:] / portfolio.std() ** np.arange(3, 6)


def test_all_1220_cumulants_are_reproduced():
    assert sum(rows[:, 1:].size for rows in CUMULANTS.values()) == 1220
    for (name, interest), rows in CUMULANTS.items():
        table = curtate.load_table(name)
        found = [
            Portfolio([Policy(Annuity(), Life(age, table))], interest).cumulants(5) for age in rows[:, 0]
        ]
        # The paper's own arithmetic loses a digit with each order.
        wrong = np.abs(found - rows[:, 1:]) > [2e-5, 5e-5, 5e-4, 5e-3, 5e-2]
        assert rows[wrong.any(axis=1), 0].tolist() == [], (name, interest)


def test_the_first_examples_cumulants_are_right_to_the_last_digit():
    found = boermeester(1).cumulants(5) / 10
    rounded = [round(value, digits) for value, digits in zip(found, (4, 4, 4, 3, 2), strict=True)]
    assert rounded == [11.4960, 31.3938, -40.7438, -803.695, 6949.52]


def test_table_1_has_the_shape_of_the_first_example():
    book = boermeester(10)
    assert book.mean() == pytest.approx(218.424, abs=1e-3)
    assert book.std() == pytest.approx(58.4972, abs=1e-4)
    assert shape_of(book) == pytest.approx([-0.2054, -0.6870, 1.0147], abs=1e-4)


@pytest.mark.parametrize("tenth_income", ROUNDING)
@pytest.mark.parametrize("method", TABLE_3)
def test_the_54_reserves_of_table_3_are_reproduced(method, tenth_income):
    reserves = curtate.distribution(boermeester(tenth_income), method).ppf(LEVELS)
    # The paper worked with rounded normal points.
    assert reserves / (9 + tenth_income) == pytest.approx(TABLE_3[method][tenth_income], abs=0.035)


@pytest.mark.parametrize("tenth_income", ROUNDING)
@pytest.mark.parametrize("method", ["exact", "rounding"])
def test_boermeesters_rounding_figures_are_reproduced(method, tenth_income):
    reserves = curtate.distribution(boermeester(tenth_income), method).ppf(LEVELS[1:])
    assert reserves / (9 + tenth_income) == pytest.approx(ROUNDING[tenth_income], abs=0.06)


@pytest.mark.parametrize(
    ("level", "constants"),
    [
        (0.99, (2.3263, 0.7353, 0.2338, -0.3763, -0.0015, -0.1762, 0.2519)),
        (0.95, (1.6449, 0.2843, -0.0202, -0.0188, -0.0493, 0.1753, -0.1190)),
        (0.90, (1.2816, 0.1071, -0.0725, 0.0611, -0.0346, 0.1464, -0.1163)),
    ],
)
def test_cornish_fisher_is_equation_1_with_the_constants_of_table_2(level, constants):
    book = boermeester(10)
    g1, g2, g3 = shape_of(book)
    score = np.dot(constants, [1, g1, g2, g1**2, g3, g1 * g2, g1**3])
    assert constants[0] == round(NormalDist().inv_cdf(level), 4)
    assert curtate.reserve(book, level, "cornish-fisher").contingency / book.std() == pytest.approx(
        score, abs=2e-4
    )


def test_the_second_example_is_reproduced_with_the_papers_adjustment_for_monthly_payment():
    annual = curtate.read_census(PLAN, PLAN_BASIS)
    adjustment = PLAN.amount.sum() * (12 - 1) / (2 * 12)
    reserves = curtate.distribution(annual, "cornish-fisher").ppf(LEVELS) - adjustment
    assert np.round(reserves, -2).tolist() == [129_200, 117_900, 111_800]
    assert round(annual.mean() - adjustment, -2) == 90_500
    assert annual.std() / 1200 == pytest.approx(13.67, abs=0.005)
    assert shape_of(annual) == pytest.approx([0.0736, -0.0859, -0.0518], abs=1e-4)


def test_the_second_example_paid_truly_monthly_costs_nearly_the_same():
    monthly = curtate.read_census(PLAN.assign(frequency=12), PLAN_BASIS)
    reserves = curtate.distribution(monthly, "cornish-fisher").ppf(LEVELS)
    assert reserves == pytest.approx([129_203, 117_856, 111_746], abs=1)
    assert monthly.mean() == pytest.approx(90_433, abs=1)


def test_the_mean_of_a_monthly_annuity_follows_from_the_annual_one_by_equation_8():
    annual, monthly = (curtate.read_census(PLAN.assign(frequency=m), PLAN_BASIS).mean() for m in (1, 12))
    i, d, i12, d12 = 0.04, 0.04 / 1.04, 12 * (1.04 ** (1 / 12) - 1), 12 * (1 - 1.04 ** (-1 / 12))
    income = PLAN.amount.sum()
    assert monthly == pytest.approx(income / d12 - i / (i12 * d12) * (income - d * annual), rel=1e-12)
