"""Policies with one `life_id` share one death and one spouse. Random persons, each against the brute force."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import curtate
from oracles import brute_force
from oracles.brute_force import flat
from support.random_persons import (
    SELDOM,
    assert_continuous,
    assert_periodic,
    assert_reserves,
    examples,
    mixed,
    person,
    several,
)
from support.random_policies import HE, RATES, SHE, assert_cumulants, people, terms


@examples(40)
@given(several(terms(), most=3), people(HE), RATES)
def test_periodic_policies_on_one_life(policies, member, rate):
    outcomes = brute_force.outcomes_together(policies, flat(rate), member)
    assert_periodic(curtate.Portfolio(person(policies, member), rate), *outcomes)


@examples(40)
@given(several(terms(SELDOM, spouse=True), terms(SELDOM)), people(HE), people(SHE), RATES)
def test_periodic_policies_that_share_a_spouse(policies, member, spouse, rate):
    outcomes = brute_force.outcomes_together(policies, flat(rate), member, spouse)
    assert_periodic(curtate.Portfolio(person(policies, member, spouse), rate), *outcomes)


@examples(15)
@given(mixed(terms(["continuous"]), terms()), people(HE), RATES)
def test_continuous_and_periodic_policies_on_one_life(policies, member, rate):
    assert_continuous(policies, rate, member, None, slices=600)


@examples(10)
@given(
    mixed(terms(["continuous"], spouse=True), terms(SELDOM, spouse=True) | terms(SELDOM)),
    people(HE),
    people(SHE),
    RATES,
)
def test_continuous_and_periodic_policies_that_share_a_spouse(policies, member, spouse, rate):
    assert_continuous(policies, rate, member, spouse, slices=24)


@examples(20)
@given(several(terms([1], spouse=True), terms([1]), most=1), several(terms([1, 2])), RATES, st.randoms())
def test_persons_are_independent_of_each_other_in_any_order_of_rows(his, hers, rate, random):
    policies = person(his, HE, SHE) + person(hers, SHE, life_id="B")
    random.shuffle(policies)
    first, p = brute_force.outcomes_together(his, flat(rate), HE, SHE)
    second, q = brute_force.outcomes_together(hers, flat(rate), SHE)
    totals, chances = np.add.outer(first, second).ravel(), np.outer(p, q).ravel()
    portfolio = curtate.Portfolio(policies, rate)
    assert portfolio.lives == 2
    assert_cumulants(portfolio, totals, chances)
    assert_reserves(portfolio, totals, chances)


@examples(20)
@given(several(terms(SELDOM, spouse=True), terms([*SELDOM, "continuous"])), RATES)
def test_a_count_makes_independent_persons_and_linking_changes_no_mean(policies, rate):
    one, seven = (curtate.Portfolio(person(policies, HE, SHE, count=count), rate) for count in (1, 7))
    apart = curtate.Portfolio(person(policies, HE, SHE, life_id=None), rate)
    scale = sum(row.amount + row.premium for row in policies) ** np.arange(1.0, 5)
    assert (one.lives, seven.lives, apart.lives) == (1, 7, len(policies))
    assert seven.cumulants(4) / scale == pytest.approx(7 * one.cumulants(4) / scale, rel=1e-9, abs=1e-9)
    assert one.mean() == pytest.approx(apart.mean(), abs=1e-7 * scale[0])


@examples(20)
@given(
    st.lists(st.tuples(st.integers(1, 50), st.integers(0, 50)), min_size=2, max_size=4),
    st.sampled_from([0, 0.07]),
)
def test_one_year_risks_of_one_person_add_their_sums(sums, q_disability):
    sums = [(1000.0 * death, 1000.0 * disability * bool(q_disability)) for death, disability in sums]
    portfolio = curtate.Portfolio(
        curtate.OneYearRisk(
            0.02, death, q_disability=q_disability, disability_benefit=disability, life_id="A"
        )
        for death, disability in sums
    )
    values, chances = np.append(0, np.sum(sums, axis=0)), np.array([0.98 - q_disability, 0.02, q_disability])
    assert_periodic(portfolio, values[chances > 0], chances[chances > 0])


@pytest.mark.parametrize("age", [30, 65, 80.5])
@pytest.mark.parametrize("method", ["exact", "normal", "pearson3", "monte-carlo"])
def test_an_annuity_due_of_4000_and_an_insurance_of_104000_at_4_percent_are_a_certain_104000(age, method):
    life = curtate.Life(age, curtate.load_table("gam-1971-male"))
    policies = [
        curtate.Policy(curtate.Annuity(), life, 4000, life_id="A"),
        curtate.Policy(curtate.Insurance(), life, 104_000, life_id="A"),
    ]
    portfolio = curtate.Portfolio(policies, 0.04)
    assert portfolio.std() == pytest.approx(0, abs=1e-6)
    assert portfolio.support() == pytest.approx((104_000, 104_000), abs=1e-6)
    assert curtate.reserve(portfolio, 0.995, method).reserve == pytest.approx(104_000, abs=1e-5)
