import tracemalloc

import numpy as np
import pytest
from scipy import stats

import curtate
from curtate import Annuity, Insurance, Life, OneYearRisk, Policy, Portfolio
from support.synthetic_books import BASIS, annuitants, pensioners

MALE = curtate.load_table("gam-1971-male")
BOOKS = {
    "annual": curtate.read_census(annuitants(30), BASIS),
    "monthly": curtate.read_census(annuitants(10, 12), BASIS),
    "couples": curtate.read_census(pensioners(6), BASIS),
    "continuous": curtate.read_census(annuitants(3, "continuous"), BASIS),
    "many alike": Portfolio([Policy(Annuity(), Life(90, MALE), 100, count=5000)], 0.04),
    "premiums": Portfolio([Policy(Insurance(), Life(50, MALE), 1000, premium=20, count=8)], 0.04),
    "risks": Portfolio(
        [OneYearRisk(0.02, 1001, q_disability=0.1, disability_benefit=333, count=n) for n in (1, 9, 2000)]
    ),
}


@pytest.mark.parametrize("portfolio", BOOKS.values(), ids=BOOKS)
def test_the_trials_follow_the_exact_distribution(portfolio):
    totals, exact = np.sort(portfolio.simulate(40_000, seed=5)), curtate.distribution(portfolio)
    at = exact.ppf(np.linspace(0.01, 0.99, 50)) + 1e-6
    # Kolmogorov's distance passes 1.95 / sqrt(trials) once in a thousand runs.
    assert np.abs(np.searchsorted(totals, at) / len(totals) - exact.cdf(at)).max() < 1.95 / 200


def test_an_outcome_rarer_than_a_slot_of_the_table_is_drawn_at_its_true_rate():
    rare = curtate.LifeTable("rare", 60, [2e-5, 1])
    portfolio = Portfolio([Policy(Insurance(term=1), Life(60, rare), 1 + i * 1e-9) for i in range(500)], 0)
    low, high = stats.poisson.interval(0.999, 2e-5 * 500 * 100_000)
    assert low < portfolio.simulate(100_000, seed=1).sum() < high


def test_a_seed_gives_the_same_reserve_and_another_seed_another():
    first, again, other = (
        curtate.reserve(BOOKS["annual"], 0.9, "monte-carlo", trials=999, seed=s) for s in (1, 1, 2)
    )
    assert first == again != other


def test_the_stated_error_covers_the_truth_99_times_in_100():
    portfolio = BOOKS["annual"]
    truth = curtate.reserve(portfolio, 0.95).reserve
    runs = [curtate.reserve(portfolio, 0.95, "monte-carlo", trials=1000, seed=seed) for seed in range(150)]
    missed = np.array([abs(run.reserve - truth) / run.error for run in runs])
    assert (missed > 1).sum() <= 4
    assert missed.max() > 0.5


def test_too_few_trials_beyond_the_level_are_a_warning():
    with pytest.warns(curtate.CurtateWarning, match="trials=20000"):
        curtate.reserve(BOOKS["annual"], 0.995, "monte-carlo", trials=500)


def test_memory_does_not_grow_as_lives_times_trials():
    portfolio = curtate.read_census(annuitants(5000), BASIS)
    tracemalloc.start()
    portfolio.simulate(4000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * 5000 * 4000 / 10
