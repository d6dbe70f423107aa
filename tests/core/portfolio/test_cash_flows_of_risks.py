import pytest

import curtate


def test_a_chance_of_death_is_capped_by_the_disability_on_another_row_of_the_person():
    rows = [
        curtate.OneYearRisk(0.4, 100, life_id="A"),
        curtate.OneYearRisk(0, 0, q_disability=0.5, disability_benefit=10, life_id="A"),
    ]
    portfolio = curtate.Portfolio(rows, scenarios=[curtate.Scenario(1, mortality_multiplier=2)])
    # Twice 0.4 leaves no room for the disability, so death has the other half.
    assert portfolio.mean() == pytest.approx(0.5 * 100 + 0.5 * 10)
    assert curtate.cash_flows(portfolio)["present_value"].sum() == pytest.approx(portfolio.mean())
