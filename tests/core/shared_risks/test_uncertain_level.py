"""The stated error under `mortality_std`, against a fine quadrature of SciPy's distributions."""

import math

import numpy as np
import pandas as pd
import pytest
from scipy import optimize, stats

import curtate
from curtate import Annuity, Life, OneYearRisk, Policy, Portfolio, Scenario

ORDINARY = np.array([0.001, 0.05, 0.3, 0.5, 0.75, 0.9, 0.99, 0.995, 0.9999])


def fine_rule(std, nodes=6001):
    scores, spread = np.linspace(-8.5, 8.5, nodes), math.sqrt(math.log1p(std**2))
    weights = stats.norm.pdf(scores)
    return np.exp(spread * scores - spread**2 / 2), weights / weights.sum()


def true_reserves(cdf, levels, high):
    """The least whole totals at which `cdf` reaches the levels."""
    found = [optimize.bisect(lambda x, p=p: cdf(math.floor(x)) - p, -1, high, xtol=0.1) for p in levels]
    return np.round(found)


@pytest.mark.parametrize(
    ("lives", "std"), [(20, 0.1), (300, 0.5), (3000, 0.3), (10**4, 0.1), (10**5, 0.05), (10**6, 0.1)]
)
def test_the_bounds_hold_the_true_cdf_from_tail_to_tail(lives, std):
    cost = curtate.distribution(Portfolio([OneYearRisk(0.01, 1, count=lives)], mortality_std=std))
    multipliers, weights = fine_rule(std)
    totals = np.unique(
        np.linspace(max(cost.mean() - 7 * cost.std(), 0), cost.mean() + 12 * cost.std(), 90) // 1
    )
    true = weights @ stats.binom.cdf(totals, lives, 0.01 * multipliers[:, None])
    lower, upper = cost.cdf_bounds(totals + 0.5)
    assert (lower - 1e-14 <= true).all() and (true <= upper + 1e-14).all()


def test_a_million_annuitants_are_within_their_stated_error_and_that_within_the_tolerance():
    life, lives = Life(75, curtate.load_table("gam-1971-male")), 10**6
    policies = [Policy(Annuity(), life, 1000, count=lives)]
    multipliers, weights = fine_rule(0.1)
    some = np.geomspace(multipliers[0], multipliers[-1], 25)
    books = [Portfolio(policies, 0.04, scenarios=[Scenario(1, mortality_multiplier=m)]) for m in some]
    cumulants = np.array([book.cumulants(3) for book in books])
    mean, variance, third = (
        np.polynomial.Chebyshev.fit(np.log(some), column, 10)(np.log(multipliers)) for column in cumulants.T
    )

    def cdf(total):
        # Edgeworth's series, whose next term is of order 1 / lives.
        z = (total - mean) / np.sqrt(variance)
        return weights @ (stats.norm.cdf(z) - stats.norm.pdf(z) * third / variance**1.5 * (z**2 - 1) / 6)

    cost, levels = curtate.distribution(Portfolio(policies, 0.04, mortality_std=0.1)), [*ORDINARY, 1 - 2e-6]
    assert (np.abs(cost.ppf(levels) - true_reserves(cdf, levels, 1e11)) <= cost.error(levels)).all()
    assert cost.error(ORDINARY).max() <= 0.001 * cost.std()


@pytest.mark.parametrize("std", [0.02, 0.1, 0.5])
@pytest.mark.parametrize("count", [2, 30])
def test_a_small_book_meets_the_tolerance(std, count):
    table = curtate.load_table("gam-1971-male")
    policies = [
        Policy(Annuity(frequency=12), Life(60 + i, table), 1000 + 7 * i, count=count) for i in range(20)
    ]
    cost = curtate.distribution(Portfolio(policies, 0.04, mortality_std=std))
    assert cost.error(ORDINARY).max() <= 0.001 * cost.std()


def test_the_error_covers_too_few_nodes(monkeypatch):
    monkeypatch.setattr("curtate_core.shared_risks.quadrature._MOST_NODES", 21)
    with pytest.warns(curtate.CurtateWarning, match="only 21 nodes"):
        cost = curtate.distribution(Portfolio([OneYearRisk(0.01, 1, count=10**7)], mortality_std=0.1))
    multipliers, weights = fine_rule(0.1)
    true = true_reserves(lambda x: weights @ stats.binom.cdf(x, 10**7, 0.01 * multipliers), ORDINARY, 10**6)
    missed = np.abs(cost.ppf(ORDINARY) - true)
    assert missed.max() > 0.1 * cost.std()
    assert (missed <= cost.error(ORDINARY)).all()


def test_the_error_covers_humps_that_are_far_narrower_than_the_variance_suggests():
    risks = [OneYearRisk(0.01, 1, count=10**6), OneYearRisk(0.01, 50_000)]
    cost = curtate.distribution(Portfolio(risks, mortality_std=0.1))
    multipliers, weights = fine_rule(0.1)
    q = 0.01 * multipliers

    def cdf(x):
        return weights @ ((1 - q) * stats.binom.cdf(x, 10**6, q) + q * stats.binom.cdf(x - 50_000, 10**6, q))

    levels = [0.05, 0.3, 0.5, 0.9, 0.995, 0.999]
    assert (np.abs(cost.ppf(levels) - true_reserves(cdf, levels, 10**5)) <= cost.error(levels)).all()


def test_the_stated_error_holds_where_a_lumpy_total_slides_with_the_level():
    """At a horizon of 1 the total is a survivor's value for everyone, plus a jump for each death. Both move."""
    lives, life = 20_000, curtate.Life(66, curtate.load_table("sult"))
    basis = curtate.Basis("sult", 0.04, mortality_std=0.05, horizon=1)
    census = {"age": [66], "benefit": ["insurance"], "amount": [1000], "term": [2], "count": [lives]}
    cost = curtate.distribution(curtate.read_census(pd.DataFrame(census), basis))
    scores, log_std = np.linspace(-6, 6, 20_001), np.sqrt(np.log1p(0.05**2))
    alive = life.survival(np.arange(3.0))
    first, second = np.outer(1 - alive[1:] / alive[:-1], np.exp(log_std * scores - log_std**2 / 2))
    survivor, weights = 1000 * second / 1.04**2, stats.norm.pdf(scores) / stats.norm.pdf(scores).sum()

    def cdf(total):
        deaths = np.floor((total - lives * survivor) / (1000 / 1.04 - survivor))
        return weights @ stats.binom.cdf(deaths, lives, first)

    for level in (0.05, 0.5, 0.9, 0.99, 0.995):
        reserve, error = cost.ppf(level), cost.error(level)
        assert cdf(reserve - error) <= level <= cdf(reserve + error)
        assert error < 0.05 * cost.std()


@pytest.mark.parametrize(("q", "std"), [(0.9, 0.1), (0.6, 0.3)])
def test_the_mean_and_std_are_right_where_the_level_takes_a_death_rate_to_one(q, std):
    multipliers, weights = fine_rule(std, 200_001)
    rates = np.minimum(q * multipliers, 1)
    mean = 3 * weights @ rates
    true_std = math.sqrt(weights @ (3 * rates * (1 - rates) + (3 * rates - mean) ** 2))
    book = Portfolio([OneYearRisk(q, 1, count=3)], mortality_std=std)
    assert [book.mean(), book.std()] == pytest.approx([mean, true_std], abs=5e-5 * true_std)
