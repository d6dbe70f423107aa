import numpy as np
import pytest
from hypothesis import given, settings

import curtate
from curtate import Annuity, InputError, Life, OneYearRisk, Policy, Portfolio
from oracles.small_books import TABLE, books, every_future
from support.synthetic_books import BASIS, annuitants, one_year_risks, pensioners

CENSUSES = {
    "annual": annuitants(400),
    "monthly": annuitants(60, 12),
    "couples": pensioners(12).assign(frequency=2),
    "risks": one_year_risks(3000),
    "lattice": annuitants(300).assign(amount=1000.0, benefit="pure-endowment", term=10),
    "premiums": annuitants(80).assign(benefit="insurance", premium=700.0),
}


def life_by_life(portfolio, z):
    total = np.zeros(len(z), dtype=complex)
    for batch in portfolio.outcomes():
        for values, chances, count in zip(batch.values, batch.probabilities, batch.counts, strict=True):
            total += count * np.log(np.exp(np.outer(z, values - values @ chances)) @ chances)
    return total


@settings(max_examples=50)
@given(books())
def test_cumulants_and_support_are_those_of_all_the_futures(book):
    portfolio, lives = book
    totals, chances = every_future(lives)
    mean = totals @ chances
    m2, m3, m4, m5 = ((totals - mean) ** k @ chances for k in range(2, 6))
    expected, scale = [mean, m2, m3, m4 - 3 * m2**2, m5 - 10 * m3 * m2], np.abs(totals).max() + 1
    for order, (found, right) in enumerate(zip(portfolio.cumulants(5), expected, strict=True), start=1):
        assert found == pytest.approx(right, abs=1e-11 * scale**order)
    assert portfolio.support() == pytest.approx((totals[0], totals[-1]), abs=1e-11 * scale)


@pytest.mark.parametrize("census", CENSUSES.values(), ids=CENSUSES)
@pytest.mark.parametrize(
    "points",
    [np.linspace(-6, 6, 7), 0.4j * np.arange(1, 60), 2 + 0.3j * np.arange(30), 1j * np.geomspace(0.1, 9, 15)],
    ids=["real", "a comb", "a tilted comb", "scattered"],
)
def test_the_generating_function_is_the_product_over_the_lives(census, points):
    portfolio = curtate.read_census(census, BASIS)
    z = points / portfolio.std()
    assert np.exp(portfolio.log_mgf(z) - life_by_life(portfolio, z)) == pytest.approx(1, abs=1e-9)


@pytest.mark.parametrize("census", CENSUSES.values(), ids=CENSUSES)
def test_the_bound_on_the_characteristic_function_holds_at_every_frequency(census):
    portfolio = curtate.read_census(census, BASIS)
    step = 0.9 / portfolio.std()
    bound = portfolio.log_decay(step, np.full(1200, -30.0))
    assert (life_by_life(portfolio, 1j * step * np.arange(1, 1201)).real <= bound + 1e-9).all()
    assert bound.min() < -3


def test_the_bound_sees_a_large_books_function_come_back_near_a_lattice():
    amounts = 1000 + np.linspace(-1, 1, 40)
    portfolio = Portfolio([OneYearRisk(0.3, amount, count=100) for amount in amounts] * 6)
    t = 0.4 / portfolio.std() * np.arange(1, 4001)
    truth = 600 * np.log(np.abs(0.7 + 0.3 * np.exp(1j * np.outer(t, amounts)))).sum(axis=1)
    bound = portfolio.log_decay(t[0], np.full(len(t), -30.0))
    assert (truth <= bound + 1e-9).all()
    assert truth[1000:].max() > -1
    assert np.median(bound) < -30


@pytest.mark.parametrize("census", [annuitants(4), pensioners(3)], ids=["single", "couples"])
def test_the_bound_holds_for_continuous_payments(census):
    portfolio = curtate.read_census(census.assign(frequency="continuous", escalation=0.03), BASIS)
    t = 0.7 / portfolio.std() * np.arange(1, 301)
    bound = portfolio.log_decay(t[0], np.full(300, -30.0))
    assert (portfolio.log_mgf(1j * t).real <= bound + 1e-6).all()
    assert bound.min() < -3


def test_a_count_is_that_many_independent_lives():
    policy = Policy(Annuity(), Life(90, TABLE), 250)
    counted = Portfolio([Policy(Annuity(), Life(90, TABLE), 250, count=7)], 0.03)
    assert counted.lives == 7
    assert counted.cumulants(6) == pytest.approx(Portfolio([policy] * 7, 0.03).cumulants(6), rel=1e-12)
    assert counted.cumulants(6) == pytest.approx(7 * Portfolio([policy], 0.03).cumulants(6), rel=1e-12)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Portfolio([]), "one or more Policy"),
        (lambda: Portfolio([Policy(Annuity(), Life(90, TABLE))]), "rate of interest"),
        (lambda: Policy(Annuity, Life(90, TABLE)), "not a benefit"),
        (lambda: Policy(Annuity(), Life(90, TABLE), float("nan")), "amount is nan"),
        (lambda: Policy(Annuity(), Life(90, TABLE), count=-2), "count is -2\\. "),
        (lambda: OneYearRisk(0.7, 1, q_disability=0.4, disability_benefit=1), "sum to 1.1"),
        (lambda: Portfolio([OneYearRisk(0.1, 1)]).cumulants(17), "from 1 to 16"),
        (lambda: curtate.reserve("members.csv"), "read_census"),
    ],
)
def test_what_cannot_be_valued_is_refused_with_a_remedy(build, message):
    with pytest.raises(InputError, match=message):
        build()
