"""Continuous cells against closed forms, and against the brute force with deaths in the middles of slices."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.integrate import quad

import curtate
from oracles import brute_force
from oracles.brute_force import Terms, flat
from support.cells import ONLY, assert_brackets, listed, person_of, size, source_of
from support.random_policies import HE, RATES, SHE, people, policy_of, terms

CONTINUOUS = terms(["continuous"]) | terms(["continuous"], spouse=True)
PERSONS = st.tuples(
    CONTINUOUS, st.lists(CONTINUOUS | terms([1, 4]) | terms([1, 4], spouse=True), max_size=2)
).map(lambda drawn: [drawn[0], *drawn[1]])
PENSION = Terms(frequency="continuous", spouse_fraction=0.6)
ONE = np.ones(1)


def transform(source, z):
    """E[exp(z x value)]."""
    return np.exp(source.log_mgfs(ONLY, ONE, z)[0] + z * source.moments(ONLY, 2)[0][0, 0])


def test_the_mean_of_a_couple_is_the_integral_of_who_is_alive():
    member = brute_force.Person(60.37, 60, HE.rates)

    def paid(t):
        return 1.04**-t * (member.alive(t) + 0.6 * (1 - member.alive(t)) * SHE.alive(t))

    expected = quad(paid, 0, 8, points=[*member.birthdays()[:7], *range(1, 8)], epsabs=1e-13)[0]
    source = source_of(person_of([PENSION], member, SHE), 0.04)[0]
    assert source.moments(ONLY, 2)[0][0] == pytest.approx(
        [expected, 0, (1 - 1.04**-8 * 0.6 - 1.04**-6.63 * 0.4) / np.log(1.04)], abs=1e-12
    )


@pytest.mark.parametrize("z", [0.5, -3, 2j, 1 + 40j])
def test_a_full_pension_on_two_uniform_lifetimes_has_the_transform_of_the_later_death(z):
    """At no interest the value is the later of two deaths, which has the density 2 t / 100 on 0 to 10."""
    table = curtate.LifeTable("uniform", 60, 1 / np.arange(10, 0, -1))
    life = curtate.Life(60, table, spouse=curtate.Life(60, table))
    source = source_of([curtate.Policy(curtate.Annuity(frequency="continuous", spouse_fraction=1), life)], 0)[
        0
    ]
    expected = (np.exp(10 * z) * (10 * z - 1) + 1) / (50 * z**2)
    assert transform(source, np.array([z], complex))[0] == pytest.approx(expected, rel=3e-7)


@settings(max_examples=25)
@given(PERSONS, people(HE), people(SHE), RATES)
def test_a_person_agrees_with_the_brute_force(rows, member, spouse, rate):
    slices = 24
    source, _, (scale,) = source_of(person_of(rows, member, spouse), rate)
    values, chances = brute_force.outcomes_together(rows, flat(rate), member, spouse, slices)
    values = values / scale
    largest = max(np.abs(values).max(), 1e-6)
    ((mean, low, high),), (moments,) = source.moments(ONLY, 3)
    central = moments[2:] * (max(high - mean, mean - low) / largest) ** np.arange(2, 4)
    expected = brute_force.cumulants(values / largest, chances)[:3]
    assert [mean / largest, *central] == pytest.approx(expected, abs=1 / slices**2)
    assert low - 1e-7 * largest <= values.min() <= values.max() <= high + 1e-7 * largest
    z = np.array([0.7, 2j]) / largest
    assert transform(source, z) == pytest.approx(np.exp(np.outer(z, values)) @ chances, abs=4 / slices**2)


@settings(max_examples=25)
@given(PERSONS, people(HE), people(SHE), RATES)
def test_a_listing_is_within_its_blur_of_a_far_finer_one_and_has_the_right_mean(rows, member, spouse, rate):
    source = source_of(person_of(rows, member, spouse), rate)[0]
    mean, low, high = source.moments(ONLY, 2)[0][0]
    resolution = (high - low or 1) / 40
    coarse, fine = listed(source, resolution), listed(source, resolution / 100)
    assert coarse.blur.max() <= resolution * (1 + 1e-12)
    assert len(coarse.values) <= size(source, resolution)
    assert fine.probabilities.sum() == pytest.approx(1, abs=1e-12)
    assert abs(fine.values @ fine.probabilities - mean) <= fine.blur @ fine.probabilities + 1e-12 * (
        1 + abs(mean)
    )
    assert_brackets(coarse, fine.values, fine.probabilities, gap=fine.blur.max() + 1e-9)


@settings(max_examples=25)
@given(PERSONS, people(HE), people(SHE), RATES)
def test_the_bound_on_the_characteristic_function_holds(rows, member, spouse, rate):
    source = source_of(person_of(rows, member, spouse), rate)[0]
    t = np.geomspace(1, 1000, 60) / (np.ptp(source.moments(ONLY, 2)[0][0]) or 1)
    assert np.all(np.abs(transform(source, 1j * t)) <= source.modulus_bounds(ONLY, ONE, t, t)[0] + 1e-9)


@pytest.mark.parametrize(("terms", "atoms"), [({}, 0), ({"guarantee": 1}, 0.08 * 0.05), ({"term": 2}, 0.736)])
def test_the_bound_for_a_couple_falls_to_the_mass_of_its_atoms(terms, atoms):
    row = Terms(frequency="continuous", spouse_fraction=0.6, **terms)
    t = np.array([1e4])
    bound = source_of(person_of([row], HE, SHE), 0.04)[0].modulus_bounds(ONLY, ONE, t, t)[0, 0]
    assert bound == pytest.approx(atoms, abs=1e-3)


def test_cells_valued_together_are_as_each_alone():
    rows = [
        PENSION,
        Terms("insurance", frequency="continuous", term=3, premium=0.1),
        Terms(frequency="continuous"),
    ]
    rows.append(Terms(frequency="continuous", deferral=1.25, guarantee=2, spouse_fraction=1))
    policies = [policy_of(row, HE, SHE if row.spouse_fraction else None) for row in rows]
    together, cells, _ = source_of(policies, 0.04)
    z, t = np.array([0.3, 9j]), np.array([50.0])

    def answers(source, which):
        ones = np.ones(len(which))
        listings = source.listings(which, 0.01 * ones, partial=False)
        return np.column_stack(
            [
                *source.moments(which, 4),
                source.log_mgfs(which, ones, z),
                source.modulus_bounds(which, ones, t, t),
                source.outcome_counts(which, 0.01 * ones, partial=False),
                [listing.values @ listing.probabilities for listing in listings],
            ]
        )

    alone = np.vstack([answers(source_of([policy], 0.04)[0], ONLY) for policy in policies])
    assert answers(together, np.arange(4))[cells] == pytest.approx(alone, abs=1e-11)


def test_random_deaths_of_a_couple_have_its_distribution():
    source = source_of(person_of([PENSION], HE, SHE), 0.04)[0]
    drawn = np.sort(source.simulate(ONLY, 2 * ONE, ONE, np.array([1], np.uint64), 40_000))
    values, chances, _ = listed(source, 1e-3)
    distance = np.abs(brute_force.cdf(2 * values, chances, drawn) - np.arange(40_000) / 40_000).max()
    # Kolmogorov's distance passes this one time in a thousand.
    assert distance < 1.95 / 40_000**0.5


@pytest.mark.parametrize("frequency", ["continuous", 365])
def test_exact_meets_its_tolerance_for_a_few_couples_with_too_many_pairs_to_list(frequency):
    table = curtate.load_table("gam-1971-male")
    life = curtate.Life(75, table, spouse=curtate.Life(72, table))
    pension = curtate.Annuity(frequency=frequency, spouse_fraction=0.5, guarantee=5)
    portfolio = curtate.Portfolio([curtate.Policy(pension, life, amount) for amount in (1000, 7000)], 0.04)
    cost = curtate.distribution(portfolio, "exact")
    assert cost.warnings == ()
    assert cost.error(0.995) <= 0.001 * portfolio.std()
    assert max(batch.blur.max() for batch in portfolio.outcomes(resolution=10)) <= 10 * (1 + 1e-12)
