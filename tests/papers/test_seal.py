"""H. L. Seal, Actuarial Note on the Calculation of Isolated (Makeham) Joint Annuity Values.

The closed form's precision, a negative A and the fit's algebra are tested in test_makeham.py.
"""

import math

import numpy as np
import pytest
from scipy.integrate import quad

import curtate
from curtate import Annuity, JointLife, LastSurvivor, Life, Makeham, Policy, makeham_annuity

JENKINS_LEW = Makeham(0.004, 2.94906e-5, 10**0.043)
NEGATIVE = Makeham(-0.002, 5e-5, 10**0.043)
GOMPERTZ = Makeham(0, 4e-5, 10**0.043)
CONTINUOUS = Annuity(frequency="continuous")
GROUPS = [
    [Life(75, JENKINS_LEW)] * 2,
    [Life(45, NEGATIVE), Life(52.5, GOMPERTZ), Life(60, JENKINS_LEW)],
    [Life(age, NEGATIVE) for age in (40, 41, 55.25, 63, 70)],
]


def survival(life, t):
    law = life.mortality
    return math.exp(-law.a * t - law.b * law.c**life.age * (law.c**t - 1) / math.log(law.c))


def status_survival(status, lives, t):
    each = np.array([survival(life, t) for life in lives])
    return each.prod() if status is JointLife else 1 - (1 - each).prod()


def test_the_joint_annuity_at_75_and_75_is_reproduced_by_formula_and_by_distribution():
    law = curtate.load_table(f"makeham:a=0.004,b=2.94906e-5,c={10**0.043!r}")
    lives = [Life(75, law)] * 2
    for value in (
        makeham_annuity(lives, "3%"),
        curtate.present_value(Policy(CONTINUOUS, JointLife(lives)), "3%").mean(),
    ):
        assert value == pytest.approx(5.129478, abs=1e-6)
        # His two routes, by Pagurova's table and by the series.
        assert [value, value] == pytest.approx([5.128, 5.129], abs=0.002)


@pytest.mark.parametrize(("order", "printed"), [(0.3, 0.84264), (0.4, 0.79851), (0.5, 0.75787)])
def test_the_entries_that_he_takes_from_pagurovas_table_are_reproduced(order, printed):
    # By his equation (1), with gamma = 0.1 and x = 1, the annuity is ten times the entry of order 1 + 10 delta.
    life = Life(0, Makeham(0, 0.1, math.exp(0.1)))
    entry = makeham_annuity([life], math.expm1((order - 1) / 10)) / 10
    assert entry == pytest.approx(math.e * quad(lambda u: math.exp(-u) * u**-order, 1, 60)[0], rel=1e-10)
    # The second is 0.7985153, so his last digit is one too low.
    assert entry == pytest.approx(printed, abs=1e-5)


@pytest.mark.parametrize("interest", [0.03, 0, -0.01])
@pytest.mark.parametrize("lives", GROUPS, ids=len)
def test_his_formula_is_the_mean_of_the_distribution_on_any_number_of_lives(lives, interest):
    cost = curtate.present_value(Policy(CONTINUOUS, JointLife(lives)), interest)
    assert cost.mean() == pytest.approx(makeham_annuity(lives, interest), rel=1e-11)


@pytest.mark.parametrize("status", [JointLife, LastSurvivor])
@pytest.mark.parametrize("lives", GROUPS, ids=len)
def test_joint_life_and_last_survivor_values_have_the_distribution_of_their_lifetimes(lives, status):
    cost, force = curtate.present_value(Policy(CONTINUOUS, status(lives)), 0.03), math.log(1.03)

    def certain(t):
        return -math.expm1(-force * t) / force

    def moment(power):
        def slope(t):
            return (
                power * certain(t) ** (power - 1) * math.exp(-force * t) * status_survival(status, lives, t)
            )

        return quad(slope, 0, 100, epsabs=1e-11, epsrel=1e-12)[0]

    assert (cost.mean(), cost.std()) == pytest.approx(
        (moment(1), (moment(2) - moment(1) ** 2) ** 0.5), rel=1e-9
    )
    for t in (0.7, 5, 18.3, 33):
        assert cost.sf(certain(t)) == pytest.approx(status_survival(status, lives, t), rel=1e-9, abs=1e-15)


def test_a_law_fitted_at_45_57_and_69_values_lives_of_40_50_and_60_on_a_table_that_is_not_makeham():
    table = curtate.load_table("gam-1971-male")
    law, year = Makeham.fit(table, (45, 57, 69)), np.ones(1)
    for age in (45, 57, 69):
        assert law.survival(age, year) == pytest.approx(table.survival(age, year), rel=1e-12)
    on_table = Policy(CONTINUOUS, JointLife([Life(age, table) for age in (40, 50, 60)]))
    assert makeham_annuity([Life(age, law) for age in (40, 50, 60)], 0.03) == pytest.approx(
        curtate.present_value(on_table, 0.03).mean(), rel=0.01
    )
