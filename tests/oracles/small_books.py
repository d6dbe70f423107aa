"""Random portfolios small enough to list every future, and that list, made with dictionaries alone."""

import itertools
import math
from collections import defaultdict

import numpy as np
from hypothesis import strategies as st

import curtate

RATES = [0.1, 0.25, 0.4, 0.7, 1.0]
TABLE = curtate.LifeTable("short", 90, RATES)


def annuity(age, amount, interest):
    alive, paid, outcomes = 1.0, 0.0, []
    for year, q in enumerate(RATES[age - 90 :]):
        paid += amount / (1 + interest) ** year
        outcomes.append((paid, alive * q))
        alive *= 1 - q
    return outcomes


def insurance_less_premiums(age, amount, interest):
    paid_in = annuity(age, amount / 4, interest)
    return [(amount / (1 + interest) ** (year + 1) - paid, p) for year, (paid, p) in enumerate(paid_in)]


@st.composite
def books(draw, most=5):
    """A portfolio, and each of its lives' outcomes."""
    interest = draw(st.sampled_from([0.04, 0.0, -0.01, 0.12]))
    policies, lives = [], []
    for _ in range(draw(st.integers(1, most))):
        kind, age = draw(st.sampled_from(["annuity", "loss", "risk"])), draw(st.integers(90, 93))
        amount = draw(st.sampled_from([1.0, 1000.0, 1000.01, 250_000.0]) | st.floats(1, 5000))
        life = curtate.Life(age, TABLE)
        if kind == "annuity":
            policies.append(curtate.Policy(curtate.Annuity(), life, amount))
            lives.append(annuity(age, amount, interest))
        elif kind == "loss":
            policies.append(curtate.Policy(curtate.Insurance(), life, amount, premium=amount / 4))
            lives.append(insurance_less_premiums(age, amount, interest))
        else:
            q = draw(st.sampled_from([1e-6, 0.01, 0.3, 0.5, 0.85]))
            policies.append(curtate.OneYearRisk(q, amount, q_disability=0.1, disability_benefit=amount / 2))
            lives.append([(0.0, 0.9 - q), (amount, q), (amount / 2, 0.1)])
    return curtate.Portfolio(policies, interest), lives


def every_future(lives):
    """The possible totals, rising, and their probabilities."""
    totals = defaultdict(float)
    for future in itertools.product(*lives):
        totals[math.fsum(value for value, _ in future)] += math.prod(p for _, p in future)
    return np.array(sorted(totals.items())).T


def quantile(totals, chances, level):
    return totals[np.searchsorted(np.cumsum(chances), level - 1e-12)]
