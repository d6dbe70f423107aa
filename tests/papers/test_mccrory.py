"""R. T. McCrory, Mortality Risk in Life Annuities, with W. Luckner's discussion of it."""

import numpy as np
import pytest

import curtate
from curtate import Annuity, Insurance, Life, Policy, Portfolio
from support.published_tables import blocks

TABLES = blocks("mccrory.txt")
AGES = (25, 45, 65, 85)
# Luckner's mean, std and dispersion in % at each of AGES, at 6%.
LUCKNER = {
    "A": (
        "soa:514",
        Annuity(),
        [(16.47, 1.60, 9.69), (14.52, 2.73, 18.77), (10.49, 3.48, 33.20), (4.89, 2.77, 56.55)],
    ),
    "B": (
        "soa:513",
        Annuity(),
        [(15.92, 2.08, 13.05), (13.29, 3.23, 24.29), (8.80, 3.76, 42.68), (4.28, 2.57, 59.98)],
    ),
    "D": (
        "soa:514",
        Insurance(),
        [(0.0675, 0.0904, 133.87), (0.1781, 0.1543, 86.60), (0.4063, 0.1971, 48.52), (0.7229, 0.1567, 21.67)],
    ),
    "E": (
        "soa:513",
        Insurance(),
        [(0.0991, 0.1176, 118.70), (0.2477, 0.1827, 73.77), (0.5017, 0.2127, 42.39), (0.7576, 0.1454, 19.20)],
    ),
}


def figures_of(cost):
    """A row of the paper's tables."""
    ends = np.ravel([cost.interval(confidence) for confidence in (0.5, 0.7, 0.9)])
    return np.array([cost.mean(), cost.std(), 100 * cost.dispersion(), *(100 * ends / cost.mean())])


def by_closed_form(policy, interest):
    return curtate.present_value(policy, interest)


def by_exact(policy, interest):
    return curtate.distribution(Portfolio([policy], interest))


def man(age):
    return Life(age, curtate.load_table("gam-1971-male"))


@pytest.mark.parametrize("value", [by_closed_form, by_exact])
def test_all_432_figures_of_tables_1_to_12_are_reproduced(value):
    assert sum(rows[:, 1:].size for rows in TABLES.values()) == 432
    half_a_digit = np.array([0.005, 0.005, 0.011, *[0.05] * 6]) + 1e-9
    for (number, name, interest, form), rows in TABLES.items():
        table = curtate.load_table(name)
        for age, *printed in rows:
            terms = {"life": {}, "temporary": {"term": 65 - age}, "deferred": {"deferral": 65 - age}}[form]
            found = figures_of(value(Policy(Annuity(**terms), Life(age, table)), interest))
            assert np.all(np.abs(found - printed) <= half_a_digit), (number, age, found)


@pytest.mark.parametrize(
    ("lives", "printed"),
    [
        (1, (9.73, 3.65, 37.50, 73.6, 127.8, 53.3, 139.6, 29.6, 149.7)),
        (2, (9.69, 2.60, 26.80, 82.4, 119.7, 70.5, 128.2, 53.5, 138.4)),
        (5, (9.73, 1.64, 16.82, 88.8, 112.4, 82.0, 117.5, 71.9, 126.0)),
        (10, (9.73, 1.15, 11.78, 92.2, 107.4, 87.1, 112.5, 80.4, 119.3)),
    ],
)
def test_table_13_agrees_within_the_error_of_its_simulation(lives, printed):
    average = by_exact(Policy(Annuity(), man(65), 1 / lives, count=lives), "6%")
    found = figures_of(average)
    # He made 10,000 trials, so the mean's standard error is a hundredth of the std, and the std's about 0.7 of that.
    assert printed[0] == pytest.approx(found[0], abs=0.005 + 3 * average.std() / 100)
    assert printed[1] == pytest.approx(found[1], abs=0.005 + 3 * 0.7 * average.std() / 100)
    # He gathered the trials in a hundred classes, each 1.7% of the mean wide.
    width_of_a_class = by_closed_form(Policy(Annuity(), man(65)), "6%").outcomes().values[-1] / average.mean()
    assert printed[3:] == pytest.approx(found[3:], abs=width_of_a_class)


def test_the_average_of_ten_lives_has_the_std_of_table_13():
    assert by_exact(Policy(Annuity(), man(65), 0.1, count=10), "6%").std() == pytest.approx(1.15, abs=0.01)


def test_figure_12_self_insuring_five_lives_beats_the_quote_about_60_percent_of_the_time():
    five = Portfolio([Policy(Annuity(frequency=12), man(65), 12, count=5)], "8.5%")
    assert curtate.distribution(five).cdf(500) == pytest.approx(0.611, abs=0.003)
    assert curtate.fund_adequacy(five, quotes=500).probability[0] == pytest.approx(0.611, abs=0.003)


def test_the_pension_in_a_divorce_has_the_range_that_he_gives_in_section_iv():
    # He multiplies the rounded entries of Table 12 by 200 a month.
    cost = by_closed_form(Policy(Annuity(deferral=20), man(45), 2400), "6%")
    found = [cost.mean(), *cost.interval(0.9), *cost.interval(0.5)]
    assert found == pytest.approx([6072, 0, 10_802, 3346, 9114], rel=0.005 / 2.53 + 0.05 / 55.1)


@pytest.mark.parametrize("letter", LUCKNER)
def test_luckners_tables_are_reproduced(letter):
    name, benefit, printed = LUCKNER[letter]
    table = curtate.load_table(name)
    found = np.array(
        [figures_of(by_closed_form(Policy(benefit, Life(age, table)), "6%"))[:3] for age in AGES]
    )
    tolerance = 0.01 if isinstance(benefit, Annuity) else 0.0005
    np.testing.assert_allclose(found[:, :2], np.array(printed)[:, :2], rtol=0, atol=tolerance)
    np.testing.assert_allclose(found[:3, 2], np.array(printed)[:3, 2], rtol=0, atol=0.011)


@pytest.mark.parametrize("letter", LUCKNER)
def test_luckners_dispersion_at_85_is_that_of_a_table_closed_at_104(letter):
    name, benefit, printed = LUCKNER[letter]
    rates = curtate.load_table(name).rates
    whole, closed = (
        100 * by_closed_form(Policy(benefit, Life(85, curtate.LifeTable(name, 0, kept))), "6%").dispersion()
        for kept in (rates, rates[:105])
    )
    assert abs(closed - printed[3][2]) < 0.015 < abs(whole - printed[3][2])
