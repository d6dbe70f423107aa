"""A person with several policies that lapse, against the brute force's list of every combination."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from oracles import brute_force
from oracles.brute_force import Terms, flat
from support.cells import ONLY, assert_brackets, listed, person_of, size, source_of
from support.random_policies import HE, RATES, SHE, people, terms_in_force

ONE = np.ones(1)
MOST_OUTCOMES = 20_000
LAPSING = terms_in_force((1, 2), lapsing=True)
PERSONS = st.tuples(LAPSING, LAPSING | terms_in_force((1, 2), spouse=True)) | st.tuples(*[LAPSING] * 3)
SAVINGS = Terms(
    "endowment", frequency=4, term=4, premium=0.2, lapse=(0.3, 0.2), surrender_value=(0.1, 0.4, 0.6)
)
THREE = [replace(SAVINGS, amount=amount, duration=amount - 1) for amount in (1, 1.37, 2.9)]


def truth(rows, member=HE, spouse=SHE, rate=0.04):
    """The source, and the brute force's values for one unit of its cell, with their chances."""
    source, _, (scale,) = source_of(person_of(rows, member, spouse), rate)
    values, chances = brute_force.outcomes_together(rows, flat(rate), member, spouse)
    return source, values / scale, chances


@settings(max_examples=25)
@given(PERSONS, people(HE), people(SHE), RATES)
def test_the_transform_and_the_bound_on_its_size(rows, member, spouse, rate):
    source, values, chances = truth(rows, member, spouse, rate)
    assume(len(values) < MOST_OUTCOMES)
    values = values - values @ chances
    t = np.linspace(0, 60, 121) / max(np.ptp(values[chances > 0]), 1e-3)
    for z in (1j * t, t[2] + 1j * t):
        expected = np.exp(np.outer(z, values)) @ chances
        assert np.exp(source.log_mgfs(ONLY, ONE, z)[0]) == pytest.approx(expected, abs=1e-8)
    sizes = np.abs(np.exp(np.outer(1j * t, values)) @ chances)
    largest = np.maximum.reduce([sizes[:-2], sizes[1:-1], sizes[2:]])
    assert np.all(largest <= source.modulus_bounds(ONLY, ONE, t[:-2], t[2:])[0] + 1e-9)


def test_the_spread_of_lapses_bounds_low_frequencies():
    source, values, _ = truth(THREE)
    t = np.array([4 / np.ptp(values)])
    assert source.modulus_bounds(ONLY, ONE, t, t)[0, 0] < 0.99


@pytest.mark.parametrize("rows", [THREE, [*THREE[:2], Terms(frequency=4, spouse_fraction=0.6, amount=0.3)]])
def test_a_grid_moves_no_outcome_by_more_than_the_resolution(rows):
    source, values, chances = truth(rows)
    resolution = np.ptp(values) / 200
    listing = listed(source, resolution)
    assert 0 < listing.blur.max() <= resolution * (1 + 1e-12)
    assert len(listing.values) <= size(source, resolution) < size(source) / 10
    assert listing.probabilities.sum() == pytest.approx(1, abs=1e-12)
    assert_brackets(listing, values, chances)
