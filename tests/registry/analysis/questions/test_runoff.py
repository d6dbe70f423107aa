"""The one-year view of whole books: reserves at a horizon, and the run-off year by year."""

import attrs
import numpy as np
import pandas as pd
import pytest

import curtate
from oracles import brute_force
from oracles.brute_force import Person, Terms, flat
from support.random_persons import assert_reserves
from support.random_policies import HE, MEN, SHE, life_of, policy_of

RATE = 0.04
PENSION = Terms(frequency=4, timing="arrears", spouse_fraction=0.6, guarantee=2)
LAPSING = Terms("endowment", 9, 2, term=4, duration=0.5, premium=2, lapse=(0.3, 0.1), surrender_value=(0.2,))


def random_book(seed, size):
    rng = np.random.default_rng(seed)
    policies = []
    for _ in range(size):
        terms, spouse = (PENSION, SHE) if rng.random() < 0.5 else (LAPSING, None)
        scaled = {name: getattr(terms, name) * rng.lognormal() for name in ("amount", "premium")}
        policies.append((Terms(**vars(terms) | scaled), Person(60 + 3 * rng.random(), 60, MEN), spouse))
    return policies


def portfolio_of(book, **basis):
    return curtate.Portfolio([policy_of(*row) for row in book], RATE, **basis)


@pytest.mark.parametrize("giant", [1, 500])
@pytest.mark.parametrize("horizon", [1, 2])
def test_a_small_book_has_the_reserves_of_every_combination_of_its_persons(horizon, giant):
    book = [*random_book(horizon, 2), (Terms("insurance", giant), HE, None)]
    values, chances = np.zeros(1), np.ones(1)
    for terms, member, spouse in book:
        own = brute_force.outcomes_at_horizon(horizon, [terms], flat(RATE), member, spouse)
        values, chances = np.add.outer(values, own[0]).ravel(), np.outer(chances, own[1]).ravel()
    assert_reserves(portfolio_of(book, horizon=horizon), values, chances)


@pytest.mark.parametrize("giant", [1, 100])
def test_exact_agrees_with_simulation_on_a_larger_book(giant):
    portfolio = portfolio_of([*random_book(5, 150), (Terms(amount=giant), HE, None)], horizon=1)
    levels, trials = np.array([0.05, 0.5, 0.995]), 20_000
    reached = (portfolio.simulate(trials)[:, None] <= curtate.distribution(portfolio).ppf(levels)).mean(
        axis=0
    )
    assert np.all(np.abs(reached - levels) < 4 * np.sqrt(levels * (1 - levels) / trials))


@pytest.mark.parametrize(
    "shared", [{}, {"scenarios": [curtate.Scenario(0.5), curtate.Scenario(0.5, mortality_multiplier=1.3)]}]
)
def test_the_discounted_variances_add_up_to_each_horizons_and_the_mean_stays(shared):
    book = random_book(1, 30)
    whole = portfolio_of(book, **shared)
    found = curtate.runoff(whole, 0.75)
    reached = np.cumsum((found["year_std"] / (1 + RATE) ** found["year"]) ** 2).to_numpy()
    for horizon in (1, 2, 5):
        at_horizon = portfolio_of(book, horizon=horizon, **shared)
        assert at_horizon.cumulants(2) == pytest.approx([whole.mean(), reached[horizon - 1]], rel=1e-10)
    assert reached[-1] == pytest.approx(whole.std() ** 2, rel=1e-10)
    assert found["capital"][0] == curtate.reserve(portfolio_of(book, horizon=1, **shared)).contingency
    assert found["risk_adjustment"][0] == curtate.reserve(whole, 0.75).contingency


@pytest.mark.parametrize(
    "shared",
    [
        {"trend": "random-walk:volatility=3%,drift_std=1%"},
        {"economy": "hull-white:volatility=1%,reversion=0.1"},
    ],
)
def test_on_random_paths_the_years_add_up_nearly_to_each_horizon(shared):
    census, basis = (
        pd.DataFrame({"age": [65, 80], "sex": "M", "amount": 1, "count": 5000}),
        curtate.Basis("sult", RATE, **shared),
    )
    found = curtate.runoff(curtate.read_census(census, basis), method="normal")
    reached = np.sqrt(np.cumsum((found["year_std"] / (1 + RATE) ** found["year"]) ** 2))
    for horizon in (2, 8):
        at_horizon = curtate.read_census(census, attrs.evolve(basis, horizon=horizon))
        assert reached[horizon - 1] == pytest.approx(at_horizon.std(), rel=0.01)
    assert any("On random paths" in note for note in found.attrs["notes"])


def test_a_term_insurance_has_hattendorffs_closed_form():
    """A year's variance is the chance of reaching it, times p q, times the square of the discounted sum at risk."""
    q, v, premium = np.array(MEN[:3]), 1 / (1 + RATE), 0.1
    reserves = [0.0]
    for rate in q[::-1]:
        reserves.insert(0, v * (rate + (1 - rate) * reserves[0]) - premium)
    alive = np.cumprod([1, *(1 - q[:-1])])
    found = curtate.runoff(portfolio_of([(Terms("insurance", term=3, premium=premium), HE, None)] * 50))
    assert found["year"].tolist() == [0, 1, 2]
    assert found["lives"].to_numpy() == pytest.approx(50 * alive)
    assert found["best_estimate"].to_numpy() == pytest.approx(50 * alive * reserves[:3])
    stds = np.sqrt(50 * alive * q * (1 - q)) * v * (1 - np.array(reserves[1:]))
    assert found["year_std"].to_numpy() == pytest.approx(stds)
    assert found["capital"].to_numpy() == pytest.approx(found["capital"][0] * stds / stds[0])
    # In the last year, all that is left is that year's loss.
    multiple = found["risk_adjustment"][0] / np.sqrt(stds**2 @ v ** (2 * np.arange(3)))
    assert found["risk_adjustment"][2] == pytest.approx(multiple * stds[2])


@pytest.mark.parametrize("timing", ["advance", "arrears"])
def test_a_payment_on_an_anniversary_is_still_owed_then_only_if_it_is_in_advance(timing):
    certain = curtate.Annuity(timing=timing, term=3, guarantee=3)
    found = curtate.runoff(curtate.Portfolio([curtate.Policy(certain, life_of(HE))], 0))
    assert found["best_estimate"].to_numpy() == pytest.approx([3, 2, 1])
    assert found[["year_std", "capital", "risk_adjustment"]].to_numpy() == pytest.approx(0, abs=1e-12)


def test_a_first_year_without_risk_leaves_a_normal_curve_for_the_later_capital():
    found = curtate.runoff(portfolio_of([(Terms(), Person(59, 58, SHE.rates), None)]))
    assert found["capital"][0] == 0
    assert found["capital"][1] == pytest.approx(2.5758293 * found["year_std"][1])
    assert any("on a normal curve" in note for note in found.attrs["notes"])


def test_a_lumpy_book_is_told_that_its_scaled_capital_is_rough_and_a_horizon_that_it_is_not_used():
    rare = curtate.Life(60, curtate.LifeTable("rare", 60, [0.001, 0.1, 1]))
    notes = curtate.runoff(
        curtate.Portfolio([curtate.Policy(curtate.Insurance(term=2), rare)], 0, horizon=2)
    ).attrs["notes"]
    assert any("only a rough guide" in note for note in notes)
    assert any("horizon of 2 is not used" in note for note in notes)


def test_one_year_risks_have_one_row():
    portfolio = curtate.Portfolio([curtate.OneYearRisk(q_death=0.1, death_benefit=10, count=100)])
    assert curtate.runoff(portfolio).iloc[:, :4].to_numpy() == pytest.approx(np.array([[0, 100, 100, 30]]))


@attrs.frozen
class IncomeAfterDeath:
    name = "income"

    def legs(self):
        return [curtate.Leg("dead", term=3)]


def test_a_plugins_legs_take_a_horizon():
    """After a death in the first year, 2 is paid. A survivor leaves 1 with the second year's chance of death."""
    portfolio = curtate.Portfolio([curtate.Policy(IncomeAfterDeath(), life_of(HE))], 0, horizon=1)
    assert curtate.distribution(portfolio).ppf([0.9, 0.93]) == pytest.approx([MEN[1], 2])


def test_every_question_says_what_a_horizon_does_to_it(command):
    life = curtate.Life(60, curtate.LifeTable("short", 60, [0.1, 0.2, 1]))
    book = curtate.Portfolio([curtate.Policy(curtate.Annuity(), life)], 0, horizon=1)
    for unaffected in (curtate.cash_flows(book), curtate.scr(book)):
        assert "horizon of 1 is not used" in " ".join(unaffected.attrs["notes"])
    assert "At a horizon of 1" in " ".join(curtate.allocate(book).attrs["notes"])
    assert "At a horizon of 1" in command("life --age 90 --table sult --interest 4% --horizon 1").out
