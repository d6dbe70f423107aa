import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from curtate import Annuity, Life, Policy, Portfolio, compare
from curtate_core import Adjusted, Blend, ImprovementScale, InputError, LifeTable, Makeham, SelectTable

RATES = st.lists(st.floats(0, 0.9), min_size=2, max_size=8)
SULT = Makeham(0.00022, 2.7e-6, 1.124)


def survivors(rates, at, constant_force=False):
    """Of one life at the table's start, after `at` years, by walking through the years."""
    alive = 1.0
    for year, rate in enumerate([*rates[:-1], 1]):
        part = min(max(at - year, 0), 1)
        alive *= (1 - rate) ** part if constant_force and rate < 1 else 1 - part * rate
    return alive


def rates_met(mortality, age, years):
    alive = mortality.survival(age, np.arange(years + 1))
    return 1 - alive[1:] / alive[:-1]


@settings(derandomize=True, deadline=None)
@given(RATES, st.integers(0, 15), st.floats(0, 10), st.booleans())
def test_survival_agrees_with_a_walk_through_the_years(rates, eighths, years, constant_force):
    table, start = LifeTable("t", 50, rates), eighths / 8
    if constant_force:
        table = Adjusted(table, within_year="constant-force")
    expected = survivors(rates, start + years, constant_force) / survivors(rates, start, constant_force)
    assert table.survival(50 + start, np.array([years]))[0] == pytest.approx(expected, abs=1e-12)


@pytest.mark.parametrize(
    "mortality",
    [
        LifeTable("t", 90, np.linspace(0.2, 0.5, 15)),
        Adjusted(LifeTable("t", 90, np.linspace(0.2, 0.5, 15)), multiplier=1.3, within_year="constant-force"),
        SULT,
        Adjusted(SULT, multiplier=0.7, age_shift=2),
        Blend([(SULT, 0.5), (LifeTable("t", 90, np.linspace(0.2, 0.5, 15)), 0.5)]),
    ],
)
def test_survival_from_a_fractional_age_starts_at_one_never_rises_and_multiplies(mortality):
    steps = np.arange(600) / 10
    alive = mortality.survival(95.6, steps)
    assert (alive[0], alive[-1]) == (1, 0)
    assert np.all(np.diff(alive) <= 0)
    np.testing.assert_allclose(alive[17:], alive[17] * mortality.survival(97.3, steps[:-17]), atol=1e-13)


def test_a_table_that_ends_with_survivors_is_closed_with_a_note():
    table = LifeTable("short", 98, [0.3, 0.35, 0.38])
    np.testing.assert_allclose(-np.diff(table.survival(98, np.arange(5))), [0.3, 0.245, 0.455, 0])
    assert "ends at age 100 with q = 0.38" in table.notes[0]
    assert LifeTable("closed", 98, [0.3, 0.999]).notes == ()


def test_only_a_table_that_stops_in_mid_life_warns_of_benefits_that_outlast_it():
    def warnings(rates):
        pension = Policy(Annuity(), Life(79, LifeTable("t", 79, rates)))
        return compare(Portfolio([pension], 0.04), methods="exact").warnings

    assert "stops at age 80" in warnings([0.02, 0.03])[0]
    assert warnings([0.3, 0.38]) == ()


def test_a_table_ends_at_its_first_certain_death():
    assert LifeTable("t", 98, [0.3, 1, 0.4, 1]).last_age == 99


@pytest.mark.parametrize("age", [45, 52, math.nan])
def test_an_age_outside_the_table_is_refused_with_its_range(age):
    with pytest.raises(InputError, match="covers ages 50 to 51"):
        LifeTable("t", 50, [0.1, 1]).survival(age, np.ones(1))


@pytest.mark.parametrize(
    ("first_age", "rates"), [(0, [0.1, 1.2]), (0, [-0.1]), (0, [math.nan]), (0, []), (-1, [1]), (2.5, [1])]
)
def test_what_is_no_life_table_is_refused(first_age, rates):
    with pytest.raises(InputError):
        LifeTable("t", first_age, rates)


def test_a_multiplier_is_capped_at_one_and_the_table_still_closes():
    table = LifeTable("t", 60, [0.1, 0.5, 0.6, 1])
    np.testing.assert_allclose(Adjusted(table, multiplier=3).survival(60, np.arange(4)), [1, 0.7, 0, 0])
    np.testing.assert_allclose(rates_met(Adjusted(table, multiplier=0.75), 60, 4), [0.075, 0.375, 0.45, 1])
    np.testing.assert_allclose(Adjusted(table, multiplier=0).survival(60, np.array([3, 3.5, 4])), [1, 0.5, 0])


def test_an_age_shift_reads_the_table_older():
    shifted = Adjusted(LifeTable("t", 60, [0.1, 0.2, 0.3, 1]), age_shift=2)
    assert (shifted.first_age, shifted.last_age) == (58, 61)
    np.testing.assert_allclose(rates_met(shifted, 59, 3), [0.2, 0.3, 1])


def test_a_law_keeps_its_own_formula_within_the_year_unless_a_rule_is_named():
    years = np.array([0.25, 7.5, 40.1])
    np.testing.assert_allclose(Adjusted(SULT).survival(70.3, years), SULT.survival(70.3, years), rtol=1e-11)
    half = Adjusted(SULT, within_year="uniform").survival(100, np.array([0.5]))
    assert half == pytest.approx((1 + SULT.survival(100, np.ones(1))) / 2)


def test_a_rated_law_has_a_survival_to_its_very_end():
    alive = Adjusted(SULT, multiplier=3).survival(SULT.last_age - 0.001, np.array([0, 0.0005, 2]))
    assert alive[0] == 1 > alive[1] > alive[2] == 0


def test_a_blend_is_the_weighted_mean_of_the_rates_and_an_ended_part_counts_as_one():
    blend = Blend([(LifeTable("a", 59, [0, 0.1, 0.2]), 0.25), (LifeTable("b", 60, [0.3, 0.4, 0.6, 1]), 0.75)])
    assert (blend.first_age, blend.last_age) == (60, 63)
    np.testing.assert_allclose(rates_met(blend, 60, 4), [0.25, 0.55, 0.7, 1])


@pytest.mark.parametrize("weights", [(0.5, 0.6), (1.5, -0.5), ()])
def test_weights_that_are_no_blend_are_refused(weights):
    with pytest.raises(InputError, match="sum to 1"):
        Blend([(SULT, weight) for weight in weights])


def test_a_select_life_follows_its_row_and_then_the_ultimate_rates():
    ultimate = LifeTable("u", 61, [0.11, 0.12, 0.13, 1])
    table = SelectTable("s", 59, [[0.01, 0.02], [0.03, math.nan]], ultimate)
    np.testing.assert_allclose(rates_met(table, 59, 3), [0.01, 0.02, 0.11])
    np.testing.assert_allclose(rates_met(table, 60, 3), [0.03, 0.11, 0.12])
    np.testing.assert_allclose(rates_met(table, 62, 3), [0.12, 0.13, 1])
    np.testing.assert_allclose(rates_met(Adjusted(table, multiplier=2), 59, 3), [0.02, 0.04, 0.22])
    with pytest.raises(InputError, match="no rate at age 60 for a life selected at 58"):
        SelectTable("s", 58, [[0.01, 0.02]], ultimate)


@pytest.mark.parametrize(
    ("base_year", "first_year"), [(2009, 2009), (2010, 2011), (2011, 2020), (2016, 2018)]
)
def test_improvement_agrees_with_the_product_over_the_years(base_year, first_year):
    falls = np.random.default_rng(1).uniform(-0.02, 0.05, (3, 5))
    scale, rates = ImprovementScale("s", 61, falls, first_year=2010), [0.1, 0.2, 0.3, 0.4, 0.5, 0.9, 1]
    expected = []
    for ahead, rate in enumerate(rates[:-1]):
        for year in range(base_year + 1, first_year + ahead + 1):
            rate *= 1 - falls[min(max(ahead - 1, 0), 2), min(year - 2010, 4)]
        expected.append(min(1.5 * rate, 1))
    improved = Adjusted(
        LifeTable("t", 60, rates),
        improvement=scale,
        base_year=base_year,
        first_year=first_year,
        multiplier=1.5,
    )
    np.testing.assert_allclose(rates_met(improved, 60, 6), expected)


def test_a_scale_by_age_alone_compounds_from_the_tables_base_year():
    table = LifeTable("t", 60, [0.1, 0.2, 1], base_year=2000)
    improved = Adjusted(table, improvement=ImprovementScale("s", 60, [0.01, 0.02]), first_year=2010)
    np.testing.assert_allclose(rates_met(improved, 60, 3), [0.1 * 0.99**10, 0.2 * 0.98**11, 1])


@pytest.mark.parametrize(
    ("years", "message"),
    [
        ({"first_year": 2020}, "base_year"),
        ({"base_year": 2012}, "valuation-date"),
        ({"base_year": 2012, "first_year": 2011}, "before the table's base year"),
        ({"base_year": 2000, "first_year": 2020}, "starts in 2010"),
    ],
)
def test_improvement_without_sound_years_is_refused(years, message):
    with pytest.raises(InputError, match=message):
        Adjusted(SULT, improvement=ImprovementScale("s", 0, [[0.01]], first_year=2010), **years)
