"""The four recursions on sums that are unrounded, negative or both, against futures listed one by one."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

import curtate
from curtate import NotApplicable, OneYearRisk, Portfolio
from oracles.small_books import every_future, quantile

pytestmark = pytest.mark.filterwarnings("ignore::curtate.CurtateWarning")

RECURSIONS = ["kornya", "de-pril", "hipp", "panjer"]
LEVELS = np.array([0.005, 0.05, 0.5, 0.9, 0.995])
SUMS = st.floats(1, 5000) | st.floats(-5000, -1) | st.sampled_from([0.0, 1000.0, -1000.0, -3000.0])
MEMBERS = st.lists(
    st.tuples(
        st.sampled_from([1e-4, 0.01, 0.25]),
        st.floats(100, 5000) | st.floats(-5000, -100),
        st.sampled_from([0, 0.003, 0.1]),
        SUMS,
    ),
    min_size=1,
    max_size=6,
)


def portfolio_of(members, count=1):
    return Portfolio(
        [OneYearRisk(q, d, q_disability=i, disability_benefit=e, count=count) for q, d, i, e in members]
    )


def futures_of(members):
    return every_future([[(0.0, 1 - q - i), (d, q), (e, i)] for q, d, i, e in members])


def synthetic_fund(lives, least=-80_000):
    rng = np.random.default_rng(1996)
    chances, sums = rng.uniform(0.001, 0.01, (2, lives)), rng.uniform(least, 500_000, (2, lives)).round(2)
    return portfolio_of(zip(chances[0], sums[0], chances[1], sums[1], strict=True))


@settings(max_examples=60)
@given(
    MEMBERS,
    st.sampled_from([*RECURSIONS, "kornya:order=2", "hipp:order=2"]),
    st.sampled_from([None, 7.0, 150.0]),
)
def test_the_stated_bounds_hold_against_every_future(members, method, step):
    totals, chances = futures_of(members)
    cost = curtate.distribution(portfolio_of(members), method, step=step)
    assert (np.abs(cost.ppf(LEVELS) - quantile(totals, chances, LEVELS)) <= cost.error(LEVELS) + 1e-8).all()
    apart = np.append(np.diff(totals) > 1e-6, True)
    lower, upper = cost.cdf_bounds(totals[apart] + 1e-7)
    assert (lower <= np.cumsum(chances)[apart] + 1e-14).all()
    assert (np.cumsum(chances)[apart] <= upper + 1e-14).all()


@pytest.mark.parametrize("method", ["kornya", "de-pril"])
def test_many_likely_claims_of_both_signs_are_the_trinomial(method):
    # One recursion for each sign would lose every digit here.
    lives, deaths = 5000, np.arange(300, 700)
    cost = curtate.distribution(portfolio_of([(0.1, 3, 0.15, -1)], lives), method)
    totals = np.arange(300, 1200, 7)
    enough_disabled = stats.binom.sf(3 * deaths - totals[:, None] - 1, lives - deaths, 0.15 / 0.9)
    assert cost.cdf(totals) == pytest.approx(enough_disabled @ stats.binom.pmf(deaths, lives, 0.1), abs=2e-10)
    assert (cost.details["solved_by"], cost.error(0.995)) == ("transform", 0)


def test_panjer_on_both_signs_is_the_difference_of_two_poisson_counts():
    cost, totals = (
        curtate.distribution(portfolio_of([(0.01, 5, 0.02, -5)], 800), "panjer"),
        np.arange(-40, 20),
    )
    assert cost.cdf(5 * totals) == pytest.approx(stats.skellam.cdf(totals, 8, 16), abs=1e-12)


@pytest.mark.parametrize("method", RECURSIONS)
def test_negating_every_sum_mirrors_the_recursions_answer(method):
    members = [(0.02, 3, 0.01, 7), (0.05, 4, 0.0, 0), (0.03, 11, 0.04, 2)]
    up = curtate.distribution(portfolio_of(members, 40), method)
    down = curtate.distribution(portfolio_of([(q, -d, i, -e) for q, d, i, e in members], 40), method)
    assert (up.details["solved_by"], down.details["solved_by"]) == ("recursion", "transform")
    totals = np.arange(120) + 0.5
    assert down.cdf(-totals) == pytest.approx(up.sf(totals), abs=1e-4 if method == "hipp" else 1e-9)


@pytest.mark.parametrize("least", [-80_000, 1000])
@pytest.mark.parametrize("method", RECURSIONS)
def test_a_chosen_step_suits_a_pension_fund(method, least):
    fund = synthetic_fund(400, least)
    found, exact = curtate.reserve(fund, 0.995, method), curtate.reserve(fund)
    assert abs(found.reserve - exact.reserve) <= found.error + exact.error
    assert method == "panjer" or 0 < found.error < 0.02 * fund.std()


def test_a_step_rounds_each_sum_and_the_error_counts_it():
    cost = curtate.distribution(Portfolio([OneYearRisk(0.02, 1040, count=100)]), "de-pril", step=100)
    deaths = stats.binom.ppf(0.95, 100, 0.02)
    assert cost.details["step"] == 100
    assert np.diff(cost.ppf([0.5, 0.95])) == pytest.approx(1000 * (deaths - 2))
    assert 0 < abs(cost.ppf(0.95) - 1040 * deaths) <= cost.error(0.95) < 1040


def test_rounding_never_takes_a_reserve_past_the_greatest_total():
    assert curtate.reserve(Portfolio([OneYearRisk(0.1, 1260)]), 0.99, "kornya", step=100).reserve == 1260


@pytest.mark.parametrize(("step", "reason"), [(1e-9, "choose a larger one"), (1e6, "choose a smaller one")])
def test_a_step_out_of_all_proportion_is_refused(step, reason):
    with pytest.raises(NotApplicable, match=reason):
        curtate.distribution(Portfolio([OneYearRisk(0.01, 1000 * math.pi)]), "kornya", step=step)


def test_every_method_and_question_takes_negative_sums():
    members = [(0.1, -700.5, 0.2, 300.25), (0.05, 900.0, 0.1, -200.75), (0.2, -150.0, 0.0, 0.0)]
    (totals, chances), book = futures_of(members), portfolio_of(members)
    mean, truth = totals @ chances, quantile(totals, chances, 0.9)
    for result in curtate.compare(book, 0.9).results:
        assert result.status == "ok" or result.method == "saddlepoint", result
        for found in result.levels:
            assert found.error is None or abs(found.reserve - truth) <= found.error + 1e-9
            assert not result.is_bound or found.reserve >= truth
    assert curtate.fund_adequacy(book, -100)["probability"][0] == pytest.approx(chances[totals <= -100].sum())
    layer, claims = curtate.stop_loss_premiums(book, -200, limit=500), np.clip(totals + 200, 0, 500)
    assert layer["premium"][0] == pytest.approx(claims @ chances)
    assert layer["std"][0] == pytest.approx(
        math.sqrt(claims**2 @ chances - (claims @ chances) ** 2), rel=1e-3
    )
    assert curtate.allocate(book, 0.9)["reserve"].sum() == pytest.approx(truth)
    # A cap takes nothing from a negative sum.
    assert list(curtate.capped_reserves(book, 500)["mean"]) == pytest.approx([mean, mean - 0.05 * 400])
    assert list(curtate.what_if(book, copies=3)["mean"]) == pytest.approx([mean, 3 * mean])
