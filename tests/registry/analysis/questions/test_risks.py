"""The contingency by source of risk, and what reports say of the risks that all lives share."""

import math

import attrs
import numpy as np
import pandas as pd
import pytest
from scipy import stats

import curtate
from curtate import Basis, Scenario
from curtate_reports._scope import scope, sources

Z = stats.norm.ppf(0.995)
PENSIONS = pd.DataFrame({"age": [75, 85], "amount": [1000, 3000], "count": [4000, 2000]})
# Certain to be paid: 100 after a year, and that with a year's rise after two.
BOND = pd.DataFrame(
    [{"age": 50, "amount": 100, "timing": "arrears", "term": 2, "guarantee": 2, "escalation": "CPI"}]
)
HULL_WHITE = "hull-white:volatility=1%,reversion=0"


def book(rows=PENSIONS, interest=0.04, **basis):
    return curtate.read_census(rows, Basis("gam-1971-male", interest, **basis))


def contingencies(portfolio, level=0.995):
    return dict(curtate.risks(portfolio, level)[["risk", "contingency"]].values)


def test_the_lives_and_the_level_are_each_what_they_are_alone_and_the_rows_add_up():
    uncertain = book(mortality_std=0.1)
    found, spread = contingencies(uncertain), math.sqrt(math.log1p(0.1**2))
    assert list(found) == ["lives", "mortality-level", "diversification", "together"]
    assert found["lives"] == curtate.reserve(book()).contingency
    # The cost falls as the lognormal multiplier rises, so its quantile is the cost at the multiplier's.
    at_quantile = book(mortality_multiplier=math.exp(-spread * Z - spread**2 / 2)).mean()
    assert found["mortality-level"] == pytest.approx(at_quantile - uncertain.mean(), rel=1e-3)
    assert found["together"] == curtate.reserve(uncertain).contingency
    assert found["diversification"] == pytest.approx(
        found["together"] - found["lives"] - found["mortality-level"]
    )
    assert found["diversification"] < 0


def test_without_a_shared_risk_nothing_diversifies_and_a_report_has_no_split():
    found = contingencies(book(), 0.95)
    assert found == {"lives": found["together"], "diversification": 0, "together": found["together"]}
    assert curtate.compare(book(), methods=["exact"]).risks == ()


def test_scenarios_of_interest_are_held_at_their_mean_discount_factors():
    scenarios = [Scenario(0.1, interest=0.02), Scenario(0.9, interest=0.05)]
    endowments = pd.DataFrame(
        [{"age": 60, "benefit": "pure-endowment", "amount": 1, "term": 10, "count": 300}]
    )
    found = contingencies(book(endowments, scenarios=scenarios), 0.95)
    low, high = (book(endowments, rate).mean() for rate in (0.02, 0.05))
    assert found["scenarios"] == pytest.approx(0.9 * (low - high))
    survivors = stats.binom(300, low * 1.02**10 / 300)
    factor = 0.1 * 1.02**-10 + 0.9 * 1.05**-10
    assert found["lives"] == pytest.approx(factor * (survivors.ppf(0.95) - survivors.mean()), rel=1e-3)


def test_a_files_interest_and_inflation_are_told_apart(tmp_path):
    rng = np.random.default_rng(1)
    interest, inflation = rng.uniform(0, 0.08, (2, 40, 2))
    path, year = np.indices(interest.shape).reshape(2, -1)
    columns = {"path": path, "year": year, "interest": interest.ravel(), "inflation": inflation.ravel()}
    pd.DataFrame(columns).to_csv(tmp_path / "paths.csv", index=False)
    portfolio = book(BOND, None, economy=f"paths:{tmp_path / 'paths.csv'}")

    def contingency(discounts, index):
        values = 100 * (discounts[..., 0] + discounts[..., 1] * index)
        return np.quantile(values, 0.89, method="inverted_cdf") - values.mean()

    discounts, index = 1 / (1 + interest).cumprod(axis=1), 1 + inflation[:, 0]
    found = contingencies(portfolio, 0.89)
    assert found["lives"] == pytest.approx(0, abs=1e-6)
    assert found["interest"] == pytest.approx(contingency(discounts, index.mean()), rel=1e-6)
    assert found["inflation"] == pytest.approx(contingency(discounts.mean(axis=0), index), rel=1e-6)
    assert found["together"] == pytest.approx(contingency(discounts, index), rel=1e-2)
    report = curtate.compare(portfolio, 0.89, ["exact"])
    assert "Sampling" in report.render()
    assert {fan.name: fan.quantiles[-1] for fan in report.fans} == {
        "interest": pytest.approx(interest.max(axis=0)),
        "inflation CPI": pytest.approx(inflation.max(axis=0)),
    }


@pytest.fixture(scope="module")
def every_risk():
    portfolio = book(
        PENSIONS.assign(escalation="CPI"),
        inflation={"CPI": "2%"},
        trend="random-walk:volatility=2%",
        economy=f"{HULL_WHITE},inflation_volatility=0.5%",
        horizon=1,
    )
    return curtate.compare(portfolio, methods=["exact"])


def test_each_process_of_a_model_is_what_it_is_with_the_other_switched_off(every_risk):
    report = every_risk
    found = {row.risk: row.contingency for row in report.risks}
    assert list(found) == ["lives", "mortality-trend", "interest", "inflation", "diversification", "together"]
    for risk, model in {
        "interest": HULL_WHITE,
        "inflation": "hull-white:volatility=0,inflation_volatility=0.5%",
    }.items():
        # So many lives that their own risk is lost in the shared one.
        huge = PENSIONS.assign(escalation="CPI", count=PENSIONS["count"] * 10**4)
        alone = curtate.reserve(book(huge, inflation={"CPI": "2%"}, economy=model, horizon=1))
        assert found[risk] == pytest.approx(alone.contingency / 10**4, rel=0.02)


def test_a_report_names_the_capital_the_risks_and_the_cash_and_splits_the_variance(every_risk):
    report = every_risk
    text = " ".join(report.render().split())
    capital = f"{report['exact'].levels[0].contingency:,.0f}"
    assert f"these 6,000 lives for the next year, the capital is {capital} above the best estimate." in text
    covered, left_out = scope(report).split("; it leaves out ")
    assert all(
        words in covered and words not in left_out for words in ("interest rates", "inflation", "lifespans")
    )
    assert "a fund that is held in cash, unhedged" in text
    assert list(dict(sources(report)))[1:] == ["The trend in lifespans", "Interest and inflation"]
    assert sum(dict(sources(report)).values()) == pytest.approx(1)


def test_a_page_has_the_waterfall_and_the_fans_and_a_saved_result_keeps_them(every_risk, tmp_path):
    report = every_risk
    report.save(tmp_path / "result.json")
    opened = curtate.read_comparison(tmp_path / "result.json")
    assert (opened.risks, opened.fans) == (report.risks, report.fans)
    axes = {it.get_title("left"): it for it in attrs.evolve(opened, cash_flows=None, curve=None).plot().axes}
    assert {"Paths of interest", "Paths of CPI", "Paths of mortality at 75"} <= axes.keys()
    *steps, together = axes["The capital by risk"].patches
    assert [bar.get_width() for bar in (*steps, together)] == pytest.approx(
        [it.contingency for it in report.risks]
    )
    assert steps[-1].get_x() + steps[-1].get_width() == pytest.approx(together.get_width())


def test_the_fan_of_interest_has_the_spread_of_a_random_walk():
    (fan,) = curtate.compare(book(economy=HULL_WHITE), methods=["exact"]).fans
    forces = dict(zip(fan.levels, np.log1p(fan.quantiles), strict=True))
    # The mean of a Brownian motion over year n has the variance n - 2/3.
    expected = 2 * stats.norm.ppf(0.95) * 0.01 * np.sqrt(np.arange(1, len(fan.quantiles[0]) + 1) - 2 / 3)
    assert forces[0.95] - forces[0.05] == pytest.approx(expected, rel=0.05)


def test_an_economy_covers_only_what_it_makes_random():
    model = "hull-white:volatility=0,inflation_volatility=1%"
    portfolio = book(PENSIONS.assign(escalation="CPI"), inflation={"CPI": "2%"}, economy=model, horizon=1)
    covered, left_out = scope(curtate.compare(portfolio, methods=["exact"])).split("; it leaves out ")
    assert ("inflation" in covered, "interest" in left_out, "cash" in left_out) == (True, True, False)


def test_the_command_gives_pythons_rows_under_a_headline(command, folder):
    PENSIONS.to_csv(folder / "plan.csv", index=False)
    line = "risks plan.csv --table gam-1971-male --interest 4% --level 95% --horizon 1"
    line += " --trend random-walk:volatility=2%"
    portfolio = book(trend="random-walk:volatility=2%", horizon=1)
    found = contingencies(portfolio, 0.95)
    assert {
        row["risk"]: row["contingency"] for row in command(f"{line} --format json").json()["rows"]
    } == found
    assert command(line).out.startswith(
        f"To be 95% sure over the next year, the capital is {found['together']:,.0f}."
    )


def test_the_command_keeps_the_first_methods_headline_when_it_is_given_several(command, folder):
    PENSIONS.to_csv(folder / "plan.csv", index=False)
    line = "risks plan.csv --table gam-1971-male --interest 4% --mortality-std 10% --method normal"
    alone = command(f"{line} --format json").json()["headline"]
    assert alone.startswith("To be 99.5% sure, the contingency is ")
    line += " --method exact"
    assert command(f"{line} --format json").json()["headline"] == f"By normal: {alone}"
    assert " ".join(command(line).out.split()).startswith(f"By normal: {alone}")
