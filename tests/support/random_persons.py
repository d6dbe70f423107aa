"""Draws random persons with several policies, and compares their distributions with the brute force's."""

import attrs
import numpy as np
from hypothesis import settings
from hypothesis import strategies as st

import curtate
from oracles import brute_force
from oracles.brute_force import flat
from support.random_policies import assert_cumulants, assert_same_steps, policy_of

LEVELS = np.array([0.0513, 0.5017, 0.9949])
# Few enough dates that every pair of a couple's deaths can be valued payment by payment.
SELDOM = (1, 2, 4)


def examples(number):
    return settings(max_examples=number, database=None)


def several(*kinds, most=2):
    """A policy of the first kind, and up to `most` more of any kind."""
    more = st.lists(st.one_of(*kinds), min_size=1, max_size=most)
    return st.builds(lambda first, rest: [first, *rest], kinds[0], more)


def mixed(continuous, periodic):
    return st.builds(lambda first, rest: [*rest, first], continuous, several(periodic, continuous, most=1))


def person(policies, member, spouse=None, life_id="A", count=1):
    """Only the policies that pay the spouse name one."""
    return [
        attrs.evolve(
            policy_of(row, member, spouse if row.spouse_fraction else None, count=count), life_id=life_id
        )
        for row in policies
    ]


def size_of(values):
    return max(np.abs(values).max(), 1e-6)


def assert_periodic(portfolio, values, chances):
    size = size_of(values)
    assert portfolio.lives == 1
    assert_cumulants(portfolio, values, chances)
    if np.ptp(values) > 1e-9 * size:
        assert_same_steps(curtate.distribution(portfolio), values, chances)
    low, high = portfolio.support()
    assert low <= values.min() + 1e-9 * size
    assert high >= values.max() - 1e-9 * size
    slopes = np.array([0.7, -1.3, 2j, 0.5 - 9j]) / size
    expected = np.exp(np.outer(slopes, values - values @ chances)) @ chances
    np.testing.assert_allclose(np.exp(portfolio.log_mgf(slopes)), expected, rtol=0, atol=1e-8)


def assert_reserves(portfolio, values, chances, moved=0.0):
    """`moved` is how far the brute force's own values may be out."""
    cost, order = curtate.distribution(portfolio), np.argsort(values)
    expected = values[order][np.searchsorted(np.cumsum(chances[order]), LEVELS)]
    assert np.all(np.abs(cost.ppf(LEVELS) - expected) <= cost.error(LEVELS) + moved + 1e-9 * size_of(values))


def assert_continuous(policies, rate, member, spouse, slices):
    """The brute force puts each slice's deaths at its middle, so its own error falls with the slice."""
    values, chances = brute_force.outcomes_together(policies, flat(rate), member, spouse, slices)
    portfolio = curtate.Portfolio(person(policies, member, spouse), rate)
    # No continuous value moves faster than this in a year: amounts rise by 30% at most, for under 8 years.
    speed = sum(
        row.amount * (1 + max(row.escalation, 0)) ** 8 * (1 + max(row.revaluation, 0)) ** row.deferral
        + row.premium
        + row.expense
        for row in policies
        if row.continuous
    )
    moved = 1.2 * speed / slices
    # A slice's own variance is its width squared over 12, and the fourth moment takes that six times.
    assert_cumulants(
        portfolio, values, chances, tolerance=1e-7 + (moved / size_of(values)) ** 2 + 0.1 / slices**2
    )
    assert_reserves(portfolio, values, chances, moved)
