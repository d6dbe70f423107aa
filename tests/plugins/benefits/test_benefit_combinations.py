"""Random combinations of terms, lives and rates, each against the brute force."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import curtate
from oracles import brute_force
from oracles.brute_force import Terms, flat
from support.random_policies import (
    HE,
    RATES,
    SHE,
    assert_cumulants,
    assert_same_steps,
    people,
    policy_of,
    terms,
)


def examples(number):
    return settings(max_examples=number, derandomize=True, deadline=None, database=None)


def assert_periodic(policy, rate, values, chances):
    portfolio = curtate.Portfolio([policy], rate)
    assert_cumulants(portfolio, values, chances)
    assert_same_steps(curtate.present_value(policy, rate), values, chances)
    low, high = portfolio.support()
    size = max(np.abs(values).max(), 1e-6)
    assert low <= values.min() + 1e-9 * size
    assert high == pytest.approx(values.max(), abs=1e-9 * size)
    slopes = np.array([0.7, -1.3, 2j, 0.5 - 9j]) / size
    expected = np.exp(np.outer(slopes, values - values @ chances)) @ chances
    np.testing.assert_allclose(np.exp(portfolio.log_mgf(slopes)), expected, rtol=0, atol=1e-8)


def assert_continuous(policy, rate, values, chances, slices):
    """The brute force puts each slice's deaths at its middle, so its own error falls with the slice."""
    portfolio, found = curtate.Portfolio([policy], rate), curtate.present_value(policy, rate)
    # A value can cross its whole range in 0.3 years, and a slice's own variance is its width squared over 12.
    # The fourth moment takes that six times.
    assert_cumulants(portfolio, values, chances, tolerance=6 * (1 / 0.3 / slices) ** 2 / 12)
    size = max(np.abs(values).max(), 1e-6)
    points, gap = np.linspace(values.min(), values.max(), 23), 3 * size / slices
    below, above = (brute_force.cdf(values, chances, points + side * gap) for side in (-1, 1))
    assert np.all(found.cdf(points) >= below - 2 / slices)
    assert np.all(found.cdf(points) <= above + 2 / slices)


@examples(100)
@given(terms(), people(HE), RATES)
def test_periodic_terms_on_one_life(terms, member, rate):
    assert_periodic(policy_of(terms, member), rate, *brute_force.outcomes(terms, flat(rate), member))


@examples(60)
@given(terms(spouse=True), people(HE), people(SHE), RATES)
def test_periodic_terms_with_a_spouse(terms, member, spouse, rate):
    outcomes = brute_force.outcomes(terms, flat(rate), member, spouse)
    assert_periodic(policy_of(terms, member, spouse), rate, *outcomes)


@examples(50)
@given(terms(), people(HE), people(SHE), st.sampled_from(["joint", "last-survivor"]), RATES)
def test_periodic_terms_on_two_lives(terms, first, second, status, rate):
    outcomes = brute_force.outcomes(terms, flat(rate), first, second, status)
    assert_periodic(policy_of(terms, first, second, status), rate, *outcomes)


@examples(30)
@given(terms(["continuous"]), people(HE), RATES)
def test_continuous_terms_on_one_life(terms, member, rate):
    outcomes = brute_force.outcomes(terms, flat(rate), member, slices=600)
    assert_continuous(policy_of(terms, member), rate, *outcomes, slices=600)


@examples(12)
@given(terms(["continuous"], spouse=True), people(HE), people(SHE), RATES)
def test_continuous_terms_with_a_spouse(terms, member, spouse, rate):
    outcomes = brute_force.outcomes(terms, flat(rate), member, spouse, slices=30)
    assert_cumulants(
        curtate.Portfolio([policy_of(terms, member, spouse)], rate), *outcomes, tolerance=0.5 / 30**2
    )


def test_the_cdf_of_continuous_terms_with_a_spouse():
    terms = Terms(frequency="continuous", deferral=1.25, guarantee=1, spouse_fraction=0.6, premium=0.5)
    outcomes = brute_force.outcomes(terms, flat(0.04), HE, SHE, slices=100)
    assert_continuous(policy_of(terms, HE, SHE), 0.04, *outcomes, slices=100)


@examples(12)
@given(terms(["continuous"]), people(HE), people(SHE), st.sampled_from(["joint", "last-survivor"]), RATES)
def test_continuous_terms_on_two_lives(terms, first, second, status, rate):
    outcomes = brute_force.outcomes(terms, flat(rate), first, second, status, slices=60)
    assert_continuous(policy_of(terms, first, second, status), rate, *outcomes, slices=60)


@examples(25)
@given(st.lists(terms([1, 2]) | terms([1], spouse=True), min_size=2, max_size=3), people(HE), RATES)
def test_the_exact_reserve_of_mixed_benefits_is_that_of_every_combination_of_deaths(rows, member, rate):
    policies, totals, chances = [], np.zeros(1), np.ones(1)
    for row in rows:
        spouse = SHE if row.spouse_fraction else None
        policies.append(policy_of(row, member, spouse))
        values, own = brute_force.outcomes(row, flat(rate), member, spouse)
        values, which = np.unique(values, return_inverse=True)
        totals, chances = (
            np.add.outer(totals, values).ravel(),
            np.outer(chances, np.bincount(which, own)).ravel(),
        )
    cost, levels = curtate.distribution(curtate.Portfolio(policies, rate)), np.array([0.0513, 0.5017, 0.9949])
    order = np.argsort(totals)
    expected = totals[order][np.searchsorted(np.cumsum(chances[order]), levels)]
    assert np.all(np.abs(cost.ppf(levels) - expected) <= cost.error(levels) + 1e-9 * np.abs(totals).max())
