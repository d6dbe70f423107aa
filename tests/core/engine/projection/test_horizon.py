"""Persons at a horizon, against a brute force that averages over every future which looks the same by then."""

from dataclasses import replace

import attrs
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import curtate
from curtate_core.portfolio.portfolio import model_of
from oracles import brute_force
from oracles.brute_force import Terms, flat
from support.cells import ONLY, listed
from support.random_persons import (
    SELDOM,
    assert_periodic,
    assert_reserves,
    examples,
    person,
    several,
    size_of,
)
from support.random_policies import (
    HE,
    RATES,
    SHE,
    assert_cumulants,
    label,
    life_of,
    people,
    policy_of,
    terms_in_force,
)

HORIZONS = st.sampled_from([1, 1, 2, 3, 6])
LAPSING = terms_in_force((1, 2), lapsing=True)
SPOUSES = st.builds(replace, people(SHE), exists=st.sampled_from([1, 1, 0.7]))
LAST_HORIZON = 10


def assert_yearly_variances(policies, rate, tolerance=1e-9):
    """Those from one pass are the steps from each horizon's variance to the next, and end at the run-off's."""
    whole = curtate.Portfolio(policies, rate)
    model, size = model_of(whole), max(np.abs(whole.support()).max(), 1e-6)
    conditions = model.conditions(model.scenarios[0])
    years = sum(builder.yearly_variances(conditions, LAST_HORIZON) for builder in model.builders)
    found = np.array(
        [curtate.Portfolio(policies, rate, horizon=year).cumulants(2) for year in (1, 2, 4, LAST_HORIZON)]
    )
    assert found[:, 0] == pytest.approx(whole.mean(), abs=1e-12 * size)
    assert found[:, 1] == pytest.approx(np.cumsum(years)[[0, 1, 3, -1]], abs=tolerance * size**2)
    assert years.sum() == pytest.approx(whole.std() ** 2, abs=tolerance * size**2)
    assert years.min() > -1e-12 * size**2


@examples(25)
@given(several(terms_in_force((1, 2, 12)), LAPSING, most=1), people(HE), RATES, HORIZONS)
def test_a_person_with_policies_that_may_lapse(policies, member, rate, horizon):
    expected = brute_force.outcomes_at_horizon(horizon, policies, flat(rate), member)
    assert_periodic(curtate.Portfolio(person(policies, member), rate, horizon=horizon), *expected)
    assert_yearly_variances(person(policies, member), rate)


@examples(30)
@given(several(terms_in_force(SELDOM, spouse=True), LAPSING, most=1), people(HE), SPOUSES, RATES, HORIZONS)
def test_a_couple_whose_spouse_is_seen_only_if_certain_to_exist(policies, member, spouse, rate, horizon):
    expected = brute_force.outcomes_at_horizon(horizon, policies, flat(rate), member, spouse)
    assert_periodic(curtate.Portfolio(person(policies, member, spouse), rate, horizon=horizon), *expected)
    assert_yearly_variances(person(policies, member, spouse), rate)


@pytest.mark.parametrize("horizon", [1, None])
def test_a_large_surrender_value_that_the_member_cannot_live_to_take_costs_no_digits(horizon):
    policies = [
        Terms(spouse_fraction=0.6),
        Terms("pure-endowment", 1e5, term=2, lapse=(0.3,), surrender_value=(0.3,)),
    ]
    member = replace(HE, age=66.4)
    expected = brute_force.outcomes_at_horizon(horizon or 99, policies, flat(0.04), member, SHE)
    assert_periodic(curtate.Portfolio(person(policies, member, SHE), 0.04, horizon=horizon), *expected)


@pytest.mark.parametrize("horizon", [1, 2, 3])
def test_a_guarantee_that_starts_before_on_or_after_the_horizon(horizon):
    policies = [Terms(frequency=2, deferral=years, guarantee=2, spouse_fraction=0.6) for years in (2, 2.5)]
    expected = brute_force.outcomes_at_horizon(horizon, policies, flat(0.04), HE, SHE)
    assert_periodic(curtate.Portfolio(person(policies, HE, SHE), 0.04, horizon=horizon), *expected)
    assert_yearly_variances(person(policies, HE, SHE), 0.04)


@examples(20)
@given(terms_in_force(SELDOM), people(HE), people(SHE), st.sampled_from(["joint", "last-survivor"]), HORIZONS)
def test_each_death_in_a_status_is_known(terms, first, second, status, horizon):
    policies = [policy_of(terms, first, second, status)]
    expected = brute_force.outcomes_at_horizon(horizon, [terms], flat(0.04), first, second, status)
    assert_periodic(curtate.Portfolio(policies, 0.04, horizon=horizon), *expected)
    assert_yearly_variances(policies, 0.04)


def test_cells_of_many_kinds_in_one_chunk_are_each_as_they_are_alone():
    three = curtate.LastSurvivor([life_of(replace(HE, age=age)) for age in (60, 61.5, 63)])
    policies = [
        policy_of(Terms(frequency=4), HE, SHE, "last-survivor", count=3),
        policy_of(Terms("insurance", 7, term=1), HE),
        policy_of(Terms("endowment", 5, 2, term=4, premium=1, lapse=(0.2,)), SHE, HE, "last-survivor"),
        policy_of(Terms(amount=2, spouse_fraction=0.5), HE, SHE),
        curtate.Policy(curtate.Insurance(), three, 9),
        curtate.OneYearRisk(q_death=0.1, death_benefit=3),
    ]
    alone = sum(curtate.Portfolio([policy], 0.04, horizon=2).cumulants(4) for policy in policies)
    assert curtate.Portfolio(policies, 0.04, horizon=2).cumulants(4) == pytest.approx(alone, rel=1e-10)
    assert_yearly_variances(policies, 0.04)


@pytest.mark.parametrize(
    ("terms", "other", "status"),
    [
        (Terms("insurance", frequency="continuous", premium=0.2), None, "spouse"),
        (Terms(frequency="continuous", deferral=2.5, guarantee=1, spouse_fraction=0.6), SHE, "spouse"),
        (Terms(frequency="continuous", spouse_fraction=1), replace(SHE, exists=0.7), "spouse"),
        (Terms(frequency="continuous"), SHE, "last-survivor"),
    ],
    ids=label,
)
def test_continuous_payments(terms, other, status):
    slices = 24
    values, chances = brute_force.outcomes_at_horizon(2, [terms], flat(0.04), HE, other, status, slices)
    policy = policy_of(terms, HE, other, status)
    portfolio = curtate.Portfolio([policy], 0.04, horizon=2)
    assert_cumulants(portfolio, values, chances, tolerance=1e-4)
    assert_reserves(portfolio, values, chances, moved=1 / slices)
    assert_yearly_variances([policy], 0.04, tolerance=1e-8)
    # The bounds that inversion rests on still hold, though most of the probability is now in a few atoms.
    many = curtate.Portfolio([attrs.evolve(policy, count=20)], 0.04, horizon=2)
    t = np.arange(1, 301) * 0.3 / size_of(values)
    assert np.all(many.log_mgf(1j * t).real <= many.log_decay(t[0], np.full(len(t), -99.0)) + 1e-6)


@examples(15)
@given(several(terms_in_force(SELDOM, spouse=True), LAPSING, most=2), people(HE), SPOUSES, HORIZONS)
def test_the_likeliest_outcomes_that_bound_a_transform_are_part_of_the_whole(
    policies, member, spouse, horizon
):
    model = model_of(curtate.Portfolio(person(policies, member, spouse), 0.04, horizon=horizon))
    source = model.builders[0].source(model.conditions(model.scenarios[0]))
    whole, ((values,), (chances,)) = listed(source), source.side_by_side(ONLY)
    gap = 1e-9 * size_of(whole.values)
    for value in values[chances > 0]:
        in_part = chances[np.abs(values - value) <= gap].sum()
        assert in_part <= whole.probabilities[np.abs(whole.values - value) <= 2 * gap].sum() + 1e-12


class WithOutcomesOnly:
    name = "listed"

    def outcomes(self, life, interest):
        return curtate.Outcomes([0, 1], [0.5, 0.5])


def test_a_benefit_with_only_outcomes_is_refused_with_the_reason():
    with pytest.raises(curtate.InputError, match=r"does not say when it pays\. Value it without a horizon"):
        curtate.Portfolio([curtate.Policy(WithOutcomesOnly(), life_of(HE))], 0.04, horizon=1).mean()


@pytest.mark.parametrize("horizon", [0, 1.5, 201, -1, "soon", True])
def test_a_horizon_must_be_a_whole_number_from_1_to_200(horizon):
    for make in (
        curtate.Basis,
        lambda horizon: curtate.Portfolio([policy_of(Terms(), HE)], 0.04, horizon=horizon),
    ):
        with pytest.raises(curtate.InputError, match="horizon"):
            make(horizon=horizon)
