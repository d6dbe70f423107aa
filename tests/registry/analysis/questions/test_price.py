"""Premiums by the equivalence and portfolio percentile principles, against published values and closed forms."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import curtate
from curtate import Insurance, Life, Policy, Portfolio

LIFE = Life(65, curtate.load_table("sult"))
# The Standard Ultimate Life Table at 65 and 5%: whole life insurance, its second moment, and the annuity-due.
A, SECOND_MOMENT, ANNUITY, D = 0.35477, 0.15420, 13.5498, 0.05 / 1.05


def whole_life(count=1, **terms):
    return Portfolio([Policy(Insurance(), LIFE, 100_000, count=count, premium=1000, **terms)], 0.05)


def premiums(portfolio, *arguments, **options):
    return curtate.price(portfolio, *arguments, **options).set_index("principle")["premium"]


def test_the_net_and_gross_premiums_are_the_textbooks():
    assert premiums(whole_life())["equivalence"] == pytest.approx(100_000 * A / ANNUITY, rel=2e-5)
    gross = premiums(whole_life(initial_expense=300, expense=50, commission=[0.5, 0.05]), 0.5)
    assert gross["equivalence"] == pytest.approx(
        (100_000 * A + 300 + 50 * ANNUITY) / (0.95 * ANNUITY - 0.45), rel=2e-5
    )


def test_the_normal_percentile_premium_is_the_textbooks():
    """The loss is (S + P / d) v^(K + 1) - P / d, so P solves a linear equation."""
    loaded = A + stats.norm.ppf(0.95) * np.sqrt((SECOND_MOMENT - A**2) / 400)
    found = premiums(whole_life(400), 0.95, method="normal")
    assert found["percentile"] == pytest.approx(100_000 * D * loaded / (1 - loaded), rel=3e-5)


@pytest.mark.parametrize("level", [0.3, 0.75, 0.95])
def test_one_lifes_percentile_premium_accumulates_to_the_sum_by_the_year_of_that_percentile(level):
    years = np.count_nonzero(LIFE.survival(np.arange(60.0)) >= level)
    assert premiums(whole_life(), level)["percentile"] == pytest.approx(
        100_000 * D / (1.05**years - 1), rel=1e-7
    )


def test_one_year_cover_needs_the_binomial_quantile_of_the_claims():
    portfolio = Portfolio([Policy(Insurance(term=1), LIFE, 50_000, count=2000, premium=7)], 0.05)
    deaths = stats.binom(2000, 1 - LIFE.survival(1))
    found = curtate.price(portfolio, 0.99).iloc[1]
    assert found["premium"] == pytest.approx(50_000 / 1.05 * deaths.ppf(0.99) / 2000, rel=1e-7)
    assert found["probability"] == pytest.approx(deaths.cdf(deaths.ppf(0.99)))


def test_a_book_at_its_factors_has_a_mean_and_a_reserve_of_0():
    census = pd.DataFrame(
        {"age": [35, 48, 59], "benefit": "insurance", "term": [25, 15, 10], "count": [300, 200, 90]}
    ).assign(amount=[250_000.5, 120_000, 80_000], premium=[200.0, 310, 420], expense=40)
    basis = curtate.Basis(
        "sult",
        0.04,
        lapse=0.05,
        commission=0.1,
        scenarios=[curtate.Scenario(0.9), curtate.Scenario(0.1, mortality_multiplier=1.3)],
    )
    found = curtate.price(curtate.read_census(census, basis), 0.9)
    fair, loaded = (
        curtate.read_census(census.assign(premium=census["premium"] * f), basis) for f in found["factor"]
    )
    assert fair.mean() == pytest.approx(0, abs=1e-6 * fair.std())
    assert curtate.reserve(loaded, 0.9).reserve == pytest.approx(0, abs=1e-4 * fair.std())
    assert found["mean"][1] == pytest.approx(loaded.mean())
    assert found["premium"].isna().all()
    assert 0 < found["factor_error"][1] < 1e-3


def test_no_premium_is_needed_for_a_level_at_which_nobody_claims():
    assert (
        premiums(Portfolio([Policy(Insurance(term=1), LIFE, 1000, premium=7)], 0.05), 0.9)["percentile"] == 0
    )


def test_it_says_why_no_premium_is_enough():
    with pytest.warns(curtate.CurtateWarning, match="No premium is enough with a probability of 99.9%"):
        found = premiums(whole_life(commission=[1.0, 0.05]), 0.999)
    assert np.isnan(found["percentile"]) and found["equivalence"] > 0
    with pytest.raises(curtate.InputError, match="after commission"):
        curtate.price(whole_life(commission=1.0))
    with pytest.raises(curtate.InputError, match="any trial figure"):
        curtate.price(Portfolio([curtate.OneYearRisk(0.1, 1000)]))


def test_the_commands_give_the_premium(command, folder):
    (folder / "one.csv").write_text("age,benefit,amount,premium\n65,insurance,100000,1000\n")
    rows = command("price one.csv --table sult --interest 5% --level 0.75 --format json").json()["rows"]
    life = "life --age 65 --benefit insurance --amount 100000 --table sult --interest 5% --solve-premium"
    alone = command(f"{life} --format json").json()
    assert (
        rows[0]["premium"]
        == pytest.approx(alone["premium"])
        == pytest.approx(100_000 * A / ANNUITY, rel=2e-5)
    )
    assert alone["mean"] == pytest.approx(0, abs=1e-6)
    assert "2,618.2" in command(life).out
    assert "Leave out --premium" in command(f"{life} --premium 5").err
