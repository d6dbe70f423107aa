import attrs
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import curtate
from oracles import brute_force
from oracles.brute_force import Terms
from support import random_policies as drawn
from support.random_policies import HE, SHE, policy_of, table_of


def paid_in(start, end):
    """In place of a discount factor, it counts the payments from `start` up to `end` and no others."""
    return lambda date: 1.0 * ((date > start - 1e-9) & (date < end - 1e-9))


def mean_of(policies, discount, member, spouse=None, slices=None):
    values, chances = brute_force.outcomes_together(policies, discount, member, spouse, slices)
    return values @ chances


def portfolio_of(policies, member, spouse, rate):
    linked = [
        attrs.evolve(policy_of(terms, member, spouse if terms.spouse_fraction else None), life_id="one")
        for terms in policies
    ]
    return curtate.Portfolio(linked, rate)


def by_period(frame, column, periods):
    return np.pad(frame[column].to_numpy(), (0, periods - len(frame)))


@settings(max_examples=25, deadline=None)
@given(
    st.lists(drawn.terms() | drawn.terms(spouse=True), min_size=1, max_size=2), drawn.people(HE), drawn.RATES
)
def test_each_year_has_the_payments_that_the_brute_force_makes_in_it(policies, member, rate):
    spouse = SHE if any(terms.spouse_fraction for terms in policies) else None
    portfolio = portfolio_of(policies, member, spouse, rate)
    found, size = curtate.cash_flows(portfolio), sum(terms.amount for terms in policies)
    expected = [
        mean_of(policies, paid_in(year, year + 1), member, spouse) for year in range(brute_force.YEARS)
    ]
    assert by_period(found, "net", len(expected)) == pytest.approx(expected, abs=1e-9 * size)
    assert found["present_value"].sum() == pytest.approx(portfolio.mean(), abs=1e-11 * size)


@pytest.mark.parametrize(
    "terms",
    [
        Terms(frequency="continuous", deferral=1.3, guarantee=2, escalation=0.1, premium=0.3),
        Terms(frequency="continuous", spouse_fraction=0.6, guarantee=1.5),
        Terms("endowment", frequency="continuous", term=3.5, premium=0.2),
    ],
    ids=drawn.label,
)
def test_continuous_payments_are_shared_among_the_years(terms):
    spouse = SHE if terms.spouse_fraction else None
    portfolio = portfolio_of([terms], HE, spouse, 0.25)
    found = curtate.cash_flows(portfolio)
    expected = [mean_of([terms], paid_in(year, year + 1), HE, spouse, slices=40) for year in range(5)]
    assert found["net"].to_numpy()[:4] == pytest.approx(expected[:4], abs=1e-4)
    assert found["present_value"].sum() == pytest.approx(portfolio.mean(), rel=1e-11)


def test_months_split_benefits_from_premiums_and_sum_to_the_years():
    terms = Terms("insurance", 1000, 12, term=2, premium=120)
    portfolio = portfolio_of([terms], HE, None, 0.04)
    months, years = curtate.cash_flows(portfolio, period="month"), curtate.cash_flows(portfolio)
    alive = HE.alive(np.arange(25) / 12)
    assert months["month"].tolist() == list(range(25))
    assert months["premiums"].to_numpy() == pytest.approx([*(10 * alive[:24]), 0])
    assert months["benefits"].to_numpy() == pytest.approx([0, *(-1000 * np.diff(alive))])
    assert months["lives"].to_numpy() == pytest.approx([*alive[:24], 0])
    assert months.groupby("year")["net"].sum().to_numpy() == pytest.approx(years["net"].to_numpy())


def test_the_duration_and_a_basis_point_are_those_of_valuing_again():
    policies = [Terms(frequency=12, spouse_fraction=0.5, deferral=0.3), Terms("insurance", 5, 4, premium=0.2)]
    curve, raised = (curtate.YieldCurve([1], [0.04 + more]) for more in (0, 1e-4))
    portfolio = portfolio_of(policies, HE, SHE, curve)
    found = curtate.cash_flows(portfolio).attrs
    timed = mean_of(policies, lambda date: date * 1.04**-date, HE, SHE)
    assert found["duration"] == pytest.approx(timed / portfolio.mean(), rel=1e-9)
    again = portfolio_of(policies, HE, SHE, raised).mean()
    assert found["basis_point_value"] == pytest.approx(again - portfolio.mean(), rel=1e-6)


CENSUS = pd.DataFrame(
    {
        "life_id": ["a", "a", "a", "b", "c"],
        "age": [60, 60, 60, 61, 61],
        "amount": [10, 20, 40, 5, 7],
        "term": [2, 3, 1, 4, 4],
        "count": [2, 2, 2, 1, 3],
        "section": ["old", "old", "new", "old", "new"],
    }
)


def test_a_person_counts_once_in_each_group_while_a_policy_of_it_runs():
    portfolio = curtate.read_census(CENSUS, curtate.Basis(table_of(HE), 0.04))
    found = curtate.cash_flows(portfolio, by="section").set_index(["group", "year"])
    first, second = (HE.alive(np.arange(4) + older) / HE.alive(older) for older in (0, 1))
    assert found["lives"]["old"].to_numpy() == pytest.approx(2 * first * [1, 1, 1, 0] + second)
    assert found["lives"]["new"].to_numpy() == pytest.approx(2 * first * [1, 0, 0, 0] + 3 * second)
    assert found["net"]["old"].to_numpy() == pytest.approx(2 * first * [30, 30, 20, 0] + 5 * second)
    assert curtate.cash_flows(portfolio)["lives"][0] == portfolio.lives == 6


def test_scenarios_are_weighted_and_each_is_discounted_at_its_own_rate():
    def flows(**basis):
        portfolio = curtate.read_census(CENSUS, curtate.Basis(table_of(HE), **basis))
        return curtate.cash_flows(portfolio)[["net", "present_value", "lives"]].to_numpy()

    scenarios = [curtate.Scenario(0.25, mortality_multiplier=1.5), curtate.Scenario(0.75, interest=0.01)]
    expected = 0.25 * flows(interest=0.04, mortality_multiplier=1.5) + 0.75 * flows(interest=0.01)
    assert flows(interest=0.04, scenarios=scenarios) == pytest.approx(expected)


def test_one_year_risks_stand_in_the_first_year():
    risk = curtate.OneYearRisk(0.01, 1000, q_disability=0.02, disability_benefit=300, count=5)
    found = curtate.cash_flows(curtate.Portfolio([risk]))
    assert found[["year", "benefits", "present_value", "lives"]].to_numpy() == pytest.approx(
        np.array([[0, 80, 80, 5]])
    )


def test_a_benefit_without_legs_and_an_unknown_period_are_refused():
    class Lump:
        def outcomes(self, life, interest):
            return curtate.Outcomes([1], [1])

    portfolio = curtate.Portfolio([curtate.Policy(Lump(), drawn.life_of(HE))], 0.04)
    with pytest.raises(curtate.NotApplicable, match="'Lump' lists outcomes and no legs"):
        curtate.cash_flows(portfolio)
    with pytest.raises(curtate.InputError, match="Give 'year' or 'month'"):
        curtate.cash_flows(portfolio, period="week")
