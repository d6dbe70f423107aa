"""The sentence on the risks covered, from real bases and from a result that an earlier release saved."""

from pathlib import Path

import attrs
import pandas as pd
import pytest

import curtate
from curtate import Scenario
from curtate_core.assumptions.random_models import FEWEST_PATHS
from curtate_reports._scope import scope, sources, summary
from support.sample_valuations import comparison

PENSIONS = [{"age": 65, "amount": 1000, "count": 50}, {"age": 70, "amount": 90_000}]
WORDS = {
    "interest": ("interest",),
    "level": ("death rates being higher or lower", "scenarios of mortality", "and mortality"),
    "trend": ("lifespans improving",),
    "lapses": ("lapse",),
}


def valued(rows=PENSIONS, **basis):
    portfolio = curtate.read_census(pd.DataFrame(rows), curtate.Basis("gam-1971-male", 0.04, **basis))
    return curtate.compare(portfolio, methods=["exact"])


def named(valuation):
    """The risks that are said to be covered, and those said to be left out."""
    halves = scope(valuation).split("; it leaves out ")
    return [{risk for risk, words in WORDS.items() if any(it in half for it in words)} for half in halves]


FLAT = curtate.YieldCurve([1, 10], [0.04, 0.04])


@pytest.mark.parametrize(
    ("basis", "covered"),
    [
        ({}, set()),
        ({"mortality_multiplier": 0.8}, set()),
        ({"improvement": "mp-2020", "base_year": 2012, "valuation_date": "2025-01-01"}, set()),
        ({"mortality_std": 0.05}, {"level"}),
        ({"scenarios": [Scenario(0.5), Scenario(0.5, interest=0.03)]}, {"interest"}),
        ({"scenarios": [Scenario(0.5), Scenario(0.5, mortality_multiplier=0.9)]}, {"level"}),
        (
            {"scenarios": [Scenario(0.5), Scenario(0.5, mortality_multiplier=0.9, interest=0.03)]},
            {"interest", "level"},
        ),
        ({"scenarios": [Scenario(1, mortality_multiplier=0.9, interest=0.03)]}, set()),
        ({"scenarios": [Scenario(1), Scenario(0, mortality_multiplier=0.9, interest=0.03)]}, set()),
        ({"scenarios": [Scenario(0.5), Scenario(0.3, interest=0.04), Scenario(0.2, interest=FLAT)]}, set()),
    ],
)
def test_a_risk_is_covered_only_if_the_basis_makes_it_random_and_is_otherwise_left_out(basis, covered):
    assert named(valued(**basis)) == [covered, {"interest", "level", "trend"} - covered]


@pytest.mark.parametrize("benefit", ["insurance", "endowment", "pure-endowment", "income-benefit"])
def test_insurances_without_lapse_rates_leave_lapses_out(benefit):
    assert "lapses" in named(valued([{"age": 40, "benefit": benefit, "amount": 1000, "term": 10}]))[1]


@pytest.mark.parametrize(("expense", "multiplier", "said"), [(0, 2, [0, 0]), (9, 1, [0, 1]), (9, 2, [1, 0])])
def test_any_expenses_are_left_out_unless_scenarios_differ_in_them(expense, multiplier, said):
    scenarios = [Scenario(0.5), Scenario(0.5, expense_multiplier=multiplier)]
    valuation = valued([PENSIONS[0] | {"expense": expense}], scenarios=scenarios)
    assert [half.count("expenses") for half in scope(valuation).split("; it leaves out ")] == said


def test_a_horizon_leaves_out_the_years_after_it():
    assert scope(valued(horizon=2)).endswith("and every risk after the next 2 years.")
    assert "every risk after" not in scope(valued())


def test_one_year_risks_beside_pensions_still_leave_out_an_accident():
    assert "one accident" in scope(valued([PENSIONS[1], {"q_death": 0.01, "death_benefit": 1000}]))


@pytest.mark.parametrize(("multiplier", "is_left_out"), [(1, True), (2, False)])
def test_lapses_are_covered_and_their_rates_only_by_scenarios_that_differ(multiplier, is_left_out):
    life = curtate.Life(40, curtate.load_table("gam-1971-male"))
    policy = curtate.Policy(curtate.Insurance(term=10), life, amount=1000, lapse=0.05)
    scenarios = [Scenario(0.5), Scenario(0.5, lapse_multiplier=multiplier)]
    valuation = curtate.compare(curtate.Portfolio([policy], 0.04, scenarios=scenarios), methods=["exact"])
    covered, left_out = scope(valuation).split("; it leaves out ")
    assert "which policies lapse" in covered
    assert ("lapse" in left_out) == is_left_out


@pytest.mark.parametrize(("volatility", "covered"), [(0.05, {"trend"}), (0, set())])
def test_a_trend_is_covered_only_if_it_is_random(volatility, covered):
    walk = curtate.Trend(
        "walk", lambda shocks, ages: volatility * shocks[1:].cumsum(axis=0).T, paths=FEWEST_PATHS
    )
    policy = curtate.Policy(
        curtate.Annuity(), curtate.Life(70, curtate.load_table("gam-1971-male")), count=500
    )
    valuation = curtate.compare(curtate.Portfolio([policy], 0.04, trend=walk), methods=["exact"])
    assert named(valuation) == [covered, {"interest", "level", "trend"} - covered]


def test_each_part_of_the_shared_variance_is_a_source_of_its_own():
    whole = comparison(std=10.0)
    split = attrs.evolve(whole.portfolio.variance_split, given_scenarios=5.0, mortality_level=8.0, trend=12.0)
    found = sources(attrs.evolve(whole, portfolio=attrs.evolve(whole.portfolio, variance_split=split)))
    assert found == [
        ("Chance in how long each person lives", 0.75),
        ("The scenarios of mortality", 0.05),
        ("The level of death rates", 0.08),
        ("The trend in lifespans", 0.12),
    ]


def test_one_year_risks_have_no_interest_to_cover_or_to_leave_out():
    scenarios = [Scenario(0.5), Scenario(0.5, interest=0.03)]
    valuation = valued([{"q_death": 0.01, "death_benefit": 1000, "count": 90}], scenarios=scenarios)
    assert named(valuation) == [set(), {"level"}]
    assert "who claims during the year" in scope(valuation)


def test_a_result_of_the_first_release_is_described_by_its_own_basis():
    old = curtate.read_comparison(Path(__file__).parents[2] / "registry" / "result-schema-1.json")
    assert named(old) == [{"interest", "level"}, {"trend", "lapses"}]


def test_the_shares_of_the_sources_are_those_of_the_variance_within_and_between_scenarios():
    apart = [valued(mortality_multiplier=it).portfolio for it in (0.5, 1.5)]
    within, between = (apart[0].std ** 2 + apart[1].std ** 2) / 2, (apart[0].mean - apart[1].mean) ** 2 / 4
    mixed = valued(scenarios=[Scenario(0.5, mortality_multiplier=it) for it in (0.5, 1.5)])
    assert dict(sources(mixed)) == {
        "Chance in how long each person lives": pytest.approx(within / (within + between)),
        "The scenarios of mortality": pytest.approx(between / (within + between)),
    }


def test_one_large_pension_is_named_as_most_of_the_risk():
    assert "Of the 51 lives, 1 brings 99." in summary(valued())


def test_active_members_exits_are_covered_but_not_their_rates_or_pay():
    active = {"age": 62, "salary": 1000, "service": 5, "accrual": "1/60", "deferred_to_age": 65}
    covered, left_out = scope(valued([active], withdrawal=0.05)).split("; it leaves out ")
    assert "when members leave service" in covered
    assert all(words in left_out for words in ("pay rises", "rates of leaving service"))
