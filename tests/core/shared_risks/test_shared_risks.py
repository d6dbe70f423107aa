import math

import attrs
import numpy as np
import pytest
from scipy import integrate, stats

import curtate
from curtate import Annuity, Life, OneYearRisk, Policy, Portfolio, Scenario
from oracles.small_books import TABLE, annuity, every_future, quantile
from support.synthetic_books import BASIS, annuitants

WEIGHTS, MULTIPLIERS = np.array([0.9, 0.094, 0.006]), np.array([1, 1.5, 4])
SHOCKS = [Scenario(w, mortality_multiplier=m) for w, m in zip(WEIGHTS, MULTIPLIERS, strict=True)]
HUMPS = Portfolio([OneYearRisk(0.01, 1, count=50_000)], scenarios=SHOCKS)
DEATHS = stats.binom(50_000, 0.01 * MULTIPLIERS[:, None])


def test_exact_is_the_weighted_mixture_also_between_separate_humps():
    cost, totals = curtate.distribution(HUMPS), np.arange(3000)
    cdf = WEIGHTS @ DEATHS.cdf(totals)
    levels = np.array([0.5, 0.89999, 0.90001, 0.9939, 0.995])
    assert cost.cdf(totals) == pytest.approx(cdf, abs=1e-11)
    assert list(cost.ppf(levels)) == list(np.searchsorted(cdf, levels))
    assert cost.error(levels).max() < 1e-6
    assert cost.stop_loss(800) == pytest.approx((1 - cdf[800:]).sum(), rel=1e-8)
    assert cost.sf(2300) == pytest.approx((WEIGHTS @ DEATHS.sf(2300))[0], rel=1e-4, abs=0)


def test_a_level_in_the_gap_between_humps_has_an_error_as_wide_as_the_gap():
    with pytest.warns(curtate.CurtateWarning, match="above the tolerance"):
        found = curtate.reserve(HUMPS, 0.994)
    assert found.error > 500


def test_each_method_is_fitted_in_each_scenario():
    totals = np.array([480.0, 760, 2000])
    expected = WEIGHTS @ stats.norm.cdf(totals, DEATHS.mean(), DEATHS.std())
    assert curtate.distribution(HUMPS, "normal").cdf(totals) == pytest.approx(expected, rel=1e-10)


def test_the_variance_splits_into_a_part_that_diversifies_and_one_that_does_not():
    result = curtate.compare(HUMPS, methods=["exact"])
    split, means = result.portfolio.variance_split, DEATHS.mean()[:, 0]
    assert split.diversifiable == pytest.approx(WEIGHTS @ DEATHS.var()[:, 0])
    assert split.shared == pytest.approx(WEIGHTS @ (means - WEIGHTS @ means) ** 2)
    assert not any("independent" in note for note in result.notes)
    lives = round(split.break_even_lives)
    even = curtate.compare(
        Portfolio([OneYearRisk(0.01, 1, count=lives)], scenarios=SHOCKS), methods=["exact"]
    )
    assert even.portfolio.variance_split.shared == pytest.approx(even.portfolio.std**2 / 2, rel=1 / lives)


def test_higher_cumulants_are_those_of_the_mixture():
    totals = np.arange(3000)
    chances = WEIGHTS @ DEATHS.pmf(totals)
    m2, m3, m4 = ((totals - totals @ chances) ** k @ chances for k in (2, 3, 4))
    assert HUMPS.cumulants(4)[1:] == pytest.approx([m2, m3, m4 - 3 * m2**2], rel=1e-9)


def test_a_scenario_without_a_rate_takes_that_of_the_basis():
    policies = [Policy(Annuity(), Life(age, TABLE), 100) for age in (90, 91)]
    portfolio = Portfolio(policies, 0.04, scenarios=[Scenario(0.7), Scenario(0.3, interest=-0.02)])
    futures = [every_future([annuity(age, 100, rate) for age in (90, 91)]) for rate in (0.04, -0.02)]
    totals, chances = np.hstack([futures[0] * [[1], [0.7]], futures[1] * [[1], [0.3]]])
    order, levels = totals.argsort(), np.array([0.123, 0.567, 0.9951])
    expected = quantile(totals[order], chances[order], levels)
    assert curtate.distribution(portfolio).ppf(levels) == pytest.approx(expected, rel=1e-12)


def test_a_scenarios_multiplier_applies_on_top_of_the_members_own():
    rated = [Policy(Annuity(), Life(90, TABLE, multiplier=1.2))]
    both = Portfolio([Policy(Annuity(), Life(90, TABLE, multiplier=1.2 * 0.5))], 0.04)
    shared = Portfolio(rated, 0.04, scenarios=[Scenario(1, mortality_multiplier=0.5)])
    assert shared.cumulants(3) == pytest.approx(both.cumulants(3))


def test_weights_that_do_not_sum_to_one_are_refused():
    with pytest.raises(curtate.InputError, match=r"sum to 0\.9"):
        Portfolio([OneYearRisk(0.1, 1)], scenarios=[Scenario(0.5), Scenario(0.4)])


def test_an_uncertain_level_is_the_integral_over_a_lognormal_multiplier():
    spread = math.sqrt(math.log1p(0.1**2))
    level = stats.lognorm(spread, scale=math.exp(-(spread**2) / 2))
    portfolio = Portfolio([OneYearRisk(0.01, 1, count=100_000)], mortality_std=0.1)
    cost = curtate.distribution(portfolio)
    for total in (900, 1000, 1300):
        expected = integrate.quad(
            lambda m, x=total: level.pdf(m) * stats.binom.cdf(x, 100_000, 0.01 * m), 0.4, 2.2
        )
        assert cost.cdf(total) == pytest.approx(expected[0], abs=2e-5)
    assert portfolio.std() ** 2 == pytest.approx(100_000 * (0.01 - 0.01**2 * 1.01) + 100**2, rel=1e-5)


def test_the_nodes_follow_a_hedged_book_where_its_mean_is_steep():
    sult = curtate.load_table("sult")
    policies = [
        Policy(Annuity(), Life(65, sult), 1000, count=20_000),
        Policy(curtate.Insurance(term=10), Life(55, sult), 124_000, count=20_000),
    ]
    scores, spread = np.linspace(-6, 6, 401), math.sqrt(math.log1p(0.3**2))
    weights = stats.norm.pdf(scores) / stats.norm.pdf(scores).sum()
    dense = [
        Scenario(weight, mortality_multiplier=math.exp(spread * score - spread**2 / 2))
        for score, weight in zip(scores, weights, strict=True)
    ]
    books = Portfolio(policies, 0.04, mortality_std=0.3), Portfolio(policies, 0.04, scenarios=dense)
    found, right = (curtate.distribution(book, "normal").ppf([0.99, 0.995, 0.999]) for book in books)
    assert found == pytest.approx(right, abs=1e-3 * books[0].std())


def test_each_scenario_has_nodes_enough_for_itself():
    risks, scenarios = (
        [OneYearRisk(0.01, 1, count=10**6)],
        [Scenario(0.6, mortality_multiplier=0), Scenario(0.4)],
    )
    mixed, alone = (Portfolio(risks, scenarios=given, mortality_std=0.1) for given in (scenarios, ()))
    assert curtate.reserve(mixed, 0.995).reserve == curtate.reserve(alone, 1 - 0.005 / 0.4).reserve


def test_too_few_nodes_and_a_level_past_the_last_are_warnings():
    with pytest.warns(curtate.CurtateWarning, match="only 801 nodes"):
        curtate.reserve(Portfolio([OneYearRisk(0.01, 1, count=10**9)], mortality_std=0.1), method="normal")
    with pytest.warns(curtate.CurtateWarning, match="further out than the uncertain mortality level"):
        curtate.reserve(Portfolio([OneYearRisk(0.01, 1, count=99)], mortality_std=0.1), 1 - 1e-8, "normal")


def test_shared_risk_keeps_the_margin_that_independence_loses():
    census = annuitants(200).assign(count=500)
    alone, shared = (curtate.read_census(census, attrs.evolve(BASIS, mortality_std=std)) for std in (0, 0.05))
    assert curtate.reserve(shared).contingency > 5 * curtate.reserve(alone).contingency
