"""Terms that are seldom met together, and the largest and smallest sizes that the engine takes.

The mean comes three ways that share little code: from moments, from cash flows and from random draws. Run this with
NUMBA_BOUNDSCHECK=1 and a NUMBA_CACHE_DIR of its own after a change to the room that a kernel is given.
"""

import math
from typing import NamedTuple

import attrs
import numpy as np
import pytest

import curtate
from curtate import Annuity, Endowment, Insurance, JointLife, LastSurvivor, Leg, Life, Policy, Portfolio

TABLE = curtate.LifeTable("steep", 0, np.minimum(0.0006 * 1.07 ** np.arange(111), 1))
LAW = curtate.Makeham(0.0005, 3e-5, 1.1)
SHE = Life(58.7, LAW)


class Exponential:
    """A plugin's mortality, with only what the protocol asks for."""

    name, first_age, last_age = "exponential", 20, 99

    def survival(self, age, years):
        left = 100 - age
        return np.exp(-0.04 * years) * np.clip((left - years) / min(left, 1), 0, 1)


class Listing(NamedTuple):
    listed: tuple

    def legs(self):
        return self.listed


def lapsing(life, number, frequency=1, **more):
    benefit = (Insurance, Endowment)[number % 2](term=2 + number % 7, frequency=frequency)
    terms = {"premium": 30, "duration": number / 12, "lapse": (0.2, 0.1), "surrender_value": 0.05, **more}
    return Policy(benefit, life, 1000 + 37 * number, life_id="A", **terms)


def tranche(number, frequency):
    terms = {"deferral": 0.37 * number, "guarantee": 1 + number % 5, "spouse_fraction": 0.5}
    life = Life(60.2, TABLE, spouse=SHE, proportion_married=0.8)
    return Policy(Annuity(frequency=frequency, **terms), life, 100, life_id="A", spouse_start="at-death")


NEWBORN, LAST = Life(0, TABLE), Life(110.9, TABLE)
PAIR = [Life(60.5, TABLE), SHE]
PERSONS = {
    "daily from birth, guaranteed 200 years": [Policy(Annuity(frequency=365, guarantee=200), NEWBORN)],
    "daily, deferred and guaranteed": [Policy(Annuity(frequency=365, deferral=90, guarantee=200), NEWBORN)],
    "continuous, deferred and guaranteed": [
        Policy(Annuity(frequency="continuous", deferral=90, guarantee=200), NEWBORN, premium=0.01)
    ],
    "deferred past the table": [Policy(Annuity(deferral=200, guarantee=200), NEWBORN, premium=1)],
    "daily, lapsing": [
        Policy(Insurance(frequency=365), Life(100, TABLE), premium=0.3, lapse=0.1, expense=0.1)
    ],
    "income after death for 200 years": [
        Policy(Listing((Leg("dead", frequency=12, term=200),)), Life(90.3, TABLE), premium=1, lapse=0.2)
    ],
    "last age": [Policy(Annuity(frequency=12), LAST)],
    "last age, continuous": [Policy(Insurance(frequency="continuous"), LAST, premium=1)],
    "last age, with a baby for a spouse": [
        Policy(Annuity(spouse_fraction=1), attrs.evolve(LAST, spouse=NEWBORN))
    ],
    "no amount": [Policy(Annuity(), SHE, 0), Policy(Insurance(), SHE, 0, premium=1)],
    "nothing at all": [Policy(Annuity(frequency="continuous"), SHE, 0)],
    "never married": [Policy(Annuity(spouse_fraction=1), Life(70, TABLE, spouse=SHE, proportion_married=0))],
    "immortal until the end": [Policy(Annuity(), Life(70.5, TABLE, multiplier=0))],
    "dead within a year": [Policy(Annuity(frequency=4), Life(70.5, LAW, multiplier=1000))],
    "certain to lapse": [lapsing(SHE, 3, 4, lapse=1)],
    "joint, with premiums": [lapsing(JointLife(PAIR), 5, 12, commission=0.1, claim_timing="middle")],
    "last survivor, with premiums": [
        Policy(Insurance(frequency="continuous"), LastSurvivor(PAIR), premium=0.02)
    ],
    "thirty joint lives": [
        Policy(Annuity(frequency="continuous"), JointLife([Life(20 + n / 31, TABLE) for n in range(30)]))
    ],
    "a plugin's mortality while deferred": [
        Policy(Annuity(frequency=12, deferral=7.3), Life(50.4, LAW, deferred_table=Exponential()))
    ],
    "forty tranches": [tranche(number, 4) for number in range(40)],
    "continuous tranches": [tranche(number, "continuous") for number in range(5)],
    "forty policies that lapse": [lapsing(SHE, number) for number in range(40)],
    "a pension and two policies that lapse": [
        tranche(3, 1),
        *(lapsing(Life(60.2, TABLE), number) for number in range(2)),
    ],
}
RATES = [0.04, 0, -0.03, "segments:1%,9%,3%"]
TRIALS = 20_000


@pytest.mark.parametrize(("name", "rate"), [(name, RATES[n % 4]) for n, name in enumerate(PERSONS)])
def test_moments_cash_flows_and_draws_agree(name, rate):
    portfolio = Portfolio(PERSONS[name], rate)
    mean, std = portfolio.mean(), portfolio.std()
    rounding = 1e-9 * max(np.abs(portfolio.support()))
    assert curtate.cash_flows(portfolio)["present_value"].sum() == pytest.approx(mean, abs=rounding)
    assert portfolio.to_frame()["mean"].sum() == pytest.approx(mean, abs=rounding)
    totals = portfolio.simulate(TRIALS)
    assert totals.mean() == pytest.approx(mean, abs=5 * std / math.sqrt(TRIALS) + rounding)
    slope = 0.7j / (std or 1)
    drawn = np.exp(slope * (totals - mean)).mean()
    assert np.exp(portfolio.log_mgf(slope)) == pytest.approx(drawn, abs=5 / math.sqrt(TRIALS))


@pytest.mark.parametrize("name", [name for name in PERSONS if name != "forty tranches"])
def test_exact_reserves_are_those_of_the_draws(name):
    portfolio, levels = Portfolio(PERSONS[name], 0.03), np.array([0.1, 0.5, 0.9])
    cost, totals = curtate.distribution(portfolio), portfolio.simulate(TRIALS)[:, None]
    reserves, errors = cost.ppf(levels), cost.error(levels) + 1e-9 * np.abs(totals).max()
    noise = 2.5 / math.sqrt(TRIALS)
    assert np.all((totals <= reserves + errors).mean(axis=0) > levels - noise)
    assert np.all((totals < reserves - errors).mean(axis=0) < levels + noise)


def test_a_value_past_the_last_band_is_refused():
    with pytest.raises(curtate.InputError, match="too much to value"):
        Portfolio([Policy(Annuity(), NEWBORN, 1e6)], -0.5).mean()


def with_odds_doubled(mortality):
    """Its yearly rates as a table, after a departure of log 2."""
    ages = range(mortality.first_age, mortality.last_age)
    rates = 1 - np.array([mortality.survival(age, np.ones(1))[0] for age in ages])
    return curtate.LifeTable("doubled", mortality.first_age, [*(2 * rates / (1 + rates)), 1])


def test_a_trend_reaches_every_table_of_a_person_whose_policies_lapse():
    def policies(table, deferred, law):
        member = Life(50, table, deferred_table=deferred)
        married = attrs.evolve(member, spouse=Life(48, law))
        return [
            Policy(Annuity(deferral=10, spouse_fraction=0.5), married, 100, life_id="A"),
            Policy(Insurance(term=20), member, 1000, premium=20, lapse=0.1, life_id="A"),
            Policy(Insurance(), LastSurvivor([Life(70, table), Life(30, deferred)]), 500, premium=9),
        ]

    tables = TABLE, Exponential(), LAW
    doubling = curtate.Trend("doubling", lambda shocks, ages: np.full(len(shocks) - 1, math.log(2)))
    trended = Portfolio(policies(*tables), 0.03, trend=doubling)
    by_hand = Portfolio(policies(*map(with_odds_doubled, tables)), 0.03)
    assert trended.cumulants(3) == pytest.approx(by_hand.cumulants(3), rel=1e-9)
    assert curtate.cash_flows(trended)["net"].tolist() == pytest.approx(
        curtate.cash_flows(by_hand)["net"].tolist()
    )
    assert trended.to_frame()["share"].tolist() == pytest.approx(by_hand.to_frame()["share"].tolist())
