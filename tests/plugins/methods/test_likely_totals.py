"""A likely total stays on its own side of the sum that is asked about, and what is not known is stated."""

import itertools

import numpy as np
import pytest
from hypothesis import given, settings
from scipy import stats

import curtate
from curtate import OneYearRisk, Portfolio
from curtate_methods.exact.grids import by_fine_grid
from curtate_methods.shared.bounded import window_of
from oracles.small_books import books, every_future

STAFF = [(0.002, 50_000, 140), (0.0004, 31_415.93, 37), (0.0003, 77_777.77, 11)]


def by_deaths(groups, most=12):
    """Every total and its chance, from the number of deaths in each group."""
    deaths = np.array(list(itertools.product(range(most), repeat=len(groups))))
    q, sums, counts = np.array(groups).T
    return (deaths @ sums).round(2), stats.binom.pmf(deaths, counts, q).prod(axis=1)


def portfolio_of(groups, apart=False):
    return Portfolio(
        OneYearRisk(q, amount, count=1 if apart else count)
        for q, amount, count in groups
        for _ in range(count if apart else 1)
    )


@pytest.mark.parametrize("apart", [False, True], ids=["counted", "one row each"])
def test_a_fund_of_exactly_one_or_two_claims_covers_them(apart):
    (totals, chances), funds = by_deaths(STAFF), np.array([0, 49_999.99, 50_000, 81_415.93, 100_000])
    found = curtate.fund_adequacy(portfolio_of(STAFF, apart), funds)
    covered = (totals <= funds[:, None]) @ chances
    assert found["probability"].to_numpy() == pytest.approx(covered, abs=1e-8)
    assert (found["probability_high"] - found["probability_low"]).max() < 1e-7
    shortfalls = np.maximum(totals - funds[:, None], 0) @ chances / (1 - covered)
    assert found["shortfall"].to_numpy() == pytest.approx(shortfalls, rel=1e-6)


def test_a_reserve_on_a_likely_total_has_no_error_and_its_true_level():
    totals, chances = by_deaths(STAFF)
    for found in curtate.compare(portfolio_of(STAFF), [0.9, 0.995], ["exact"]).results[0].levels:
        assert (found.reserve, found.error) in ((50_000, 0), (100_000, 0))
        assert found.true_level == pytest.approx(chances[totals <= found.reserve].sum(), abs=1e-8)


def test_many_claims_of_one_round_sum_stay_exact_beside_a_few_odd_ones():
    odd = [OneYearRisk(0.001, amount) for amount in 1000 * np.sqrt([2, 3, 5, 7, 11]).round(5)]
    cost = curtate.distribution(Portfolio([OneYearRisk(0.001, 10_000, count=80_000), *odd]))
    right = stats.binom.cdf(89, 80_000, 0.001) + stats.binom.pmf(90, 80_000, 0.001) * 0.999**5
    assert cost.cdf_bounds(900_000) == pytest.approx((right, right), abs=1e-7)


@settings(max_examples=25)
@given(books(most=5))
def test_the_bounds_on_the_cdf_hold_at_every_total_and_beside_it(book):
    portfolio, lives = book
    if (std := portfolio.std()) > 1e-9:
        cost = curtate.Fitted(by_fine_grid(portfolio, window_of(portfolio), 0.05 * std), portfolio.support())
        totals, chances = every_future(lives)
        noise = 1e-11 * (np.abs(totals).max() + std)
        asked = np.add.outer(totals[np.argsort(-chances)[:30]], [-0.01 * std, 0, 0.01 * std]).ravel()
        below = np.array([chances[totals <= x].sum() for x in asked])
        assert (cost.cdf_bounds(asked - noise)[0] <= below + 1e-12).all()
        assert (cost.cdf_bounds(asked + noise)[1] >= below - 1e-12).all()


@pytest.mark.parametrize("method", ["exact", "kornya:step=7000", "rounding:step=3000", "kornya:order=1"])
def test_every_range_and_stated_error_holds_the_truth(method):
    (totals, chances), sums = by_deaths(STAFF), np.array([20_000, 50_000, 100_000, 130_000])
    covered, premiums = (totals <= sums[:, None]) @ chances, np.maximum(totals - sums[:, None], 0) @ chances
    with pytest.warns(curtate.CurtateWarning) if "order" in method else np.errstate():
        funds = curtate.fund_adequacy(portfolio_of(STAFF), sums, method=method)
        cover = curtate.stop_loss_premiums(portfolio_of(STAFF), sums, method=method)
    assert ((funds["probability_low"] <= covered) & (covered <= funds["probability_high"])).all()
    assert ((cover["probability_low"] <= 1 - covered) & (1 - covered <= cover["probability_high"])).all()
    assert (abs(cover["premium"] - premiums) <= cover["premium_error"]).all()
    assert (abs(funds["shortfall"] - premiums / (1 - covered)) <= funds["shortfall_error"]).all()
    assert method != "exact" or funds["shortfall_error"].max() < 0.001 * portfolio_of(STAFF).std()


def test_a_method_with_no_bound_states_no_range():
    found = curtate.fund_adequacy(portfolio_of(STAFF), 50_000, method="normal")
    assert found[["probability_low", "probability_high", "shortfall_error"]].isna().all(axis=None)
